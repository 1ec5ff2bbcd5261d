"""How a document's `covertness` looks on a screen."""

import math
from collections.abc import Iterator

from ncfffd._number_text import probability_text
from ncfffd.cli.terminal import say
from ncfffd.covert.likelihood import INDEPENDENT_SYMBOLS, UNPREDICTABLE_BITS
from ncfffd.covert.registry import DETECTORS
from ncfffd.files.designs import Document
from ncfffd.model.design import Design

_ASSUMPTIONS = {
    UNPREDICTABLE_BITS: ("*", "Assumes unpredictable dummy bits, but Gold bits can be predicted."),
    INDEPENDENT_SYMBOLS: ("^", "Ignores that delay ties each of Alice's bits to two symbols."),
}
_TITLE_WIDTH = 30
_MOST_COVER_LEVELS = 8  # that are listed


def note(text: str) -> None:
    """An indented line under a heading."""
    say(text, " ", 2)


def _sum_text(entry: Document) -> str:
    worst, interval = entry["worst_sum"], entry.get("interval")
    if interval:  # with no errors counted, only an upper bound is known
        return f"{worst:.3f}" if worst else f"< {math.ceil(1000 * interval[1]) / 1000:.3f}"
    if (log10 := entry.get("log10_worst_sum")) is not None and log10 < -1:
        return probability_text(log10)
    return f"{worst:.4f}"


def _row(title: str, entry: Document, intervals: bool) -> str:
    start = f"  {title:<{_TITLE_WIDTH}}"
    if entry["worst_sum"] is None:
        if not entry["applies"]:
            return f"{start} does not apply to frames this short"
        return f"{start}{'see `ncfffd covert`':>20}   {entry['verdict']}"
    marks = "".join(_ASSUMPTIONS[name][0] for name in entry.get("assumptions", ()))
    verdict = f"{entry['verdict']} {marks}"
    text = f"{start}{_sum_text(entry):>11}   {entry['margin']:+.3f}   {verdict:<10}"
    if intervals and entry.get("interval"):
        text += " {:.3f} to {:.3f}".format(*entry["interval"])
    return text.rstrip()


def _entries(section: Document) -> Iterator[tuple[str, Document]]:
    for detector in DETECTORS:
        for index, (name, title) in enumerate(detector.titles.items()):
            if name in section:
                yield f"  {title}" if index else title + " (paper)" * detector.paper, section[name]


def say_detectors(design: Design, section: Document, intervals: bool = False) -> None:
    """A line for each detector, and what their figures assume."""
    dave, entries = design.dave, list(_entries(section))
    antennas = f" on {dave.antennas} antennas" * (dave.antennas > 1)
    say(
        f"Covertness over frames of L = {dave.L}{antennas}: min(P_FA + P_MD), where "
        f"{dave.required:g} is required"
    )
    if intervals:
        print(f"{'sum':>{_TITLE_WIDTH + 13}}   margin   verdict    95% interval")
    for title, entry in entries:
        print(_row(title, entry, intervals))
    assumed = {name for _, entry in entries for name in entry.get("assumptions", ())}
    for name, (mark, text) in _ASSUMPTIONS.items():
        if name in assumed:
            note(f"{mark} {text}")


def say_verdict(design: Design, section: Document) -> None:
    """The overall verdict, with its grounds or its remedy."""
    verdict, assumed = section["verdict"], section["lrt_both"]["assumptions"]
    stealth = design.solver is not None and design.solver.goals.get("stealth")
    if verdict == "exposed":
        note("Overall: exposed." + " `design --stealth` designs against all four." * (not stealth))
    elif not assumed:
        note("Overall: hidden. With the keystream, no test beats the likelihood ratio.")
    elif verdict == "hidden":
        note("Overall: hidden from these detectors; a better one may exist.")
    elif INDEPENDENT_SYMBOLS in assumed and section["lrt_both"]["verdict"] == "undecided":
        note("Overall: undecided. A test that exploits the note above can do better.")
    elif UNPREDICTABLE_BITS in assumed:
        note("Overall: undecided. --scrambler keystream makes the bits unpredictable.")
    else:
        note("Overall: undecided. `ncfffd covert --trials` narrows the intervals.")


def say_price(section: Document) -> None:
    """What a cover of other than M levels costs Charlie."""
    if not (cover := section["cover"]):
        return
    count, plain, bits = cover["levels"], cover["m_ask"], cover["bits_given_up"]
    levels = [f"{energy:.3g}" for energy in cover["energies"]]
    if count > _MOST_COVER_LEVELS:
        levels[4:-2] = ["..."]
    print("\nThe price of Charlie's cover")
    note(f"Before the attack he sends {count}-ASK: {', '.join(levels)}")
    note(
        f"Its SEP is {probability_text(cover['log10_sep'])}, where {plain['levels']}-ASK has "
        f"{probability_text(plain['log10_sep'])}."
    )
    note(
        f"While he helps Alice he {'gives up' if bits > 0 else 'gains'} {abs(bits):.3g} "
        f"bit{'s' * (abs(bits) != 1)} a symbol: {math.log2(count):.3g} before, "
        f"{math.log2(plain['levels']):g} after."
    )
