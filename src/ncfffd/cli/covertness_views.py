"""How a document's `covertness` looks on a screen."""

import math
from collections.abc import Iterator

from ncfffd._number_text import probability_text
from ncfffd.cli.terminal import Margin, note, section, table, verdict
from ncfffd.covert.likelihood import INDEPENDENT_SYMBOLS, UNPREDICTABLE_BITS
from ncfffd.covert.registry import DETECTORS
from ncfffd.files.designs import Document
from ncfffd.model.design import Design

_ASSUMPTIONS = {
    UNPREDICTABLE_BITS: ("*", "Assumes unpredictable dummy bits, but Gold bits can be predicted."),
    INDEPENDENT_SYMBOLS: ("^", "Ignores that delay ties each of Alice's bits to two symbols."),
}
_MOST_COVER_LEVELS = 8  # that are listed


def _sum_text(entry: Document) -> str:
    worst, interval = entry["worst_sum"], entry.get("interval")
    if interval:  # with no errors counted, only an upper bound is known
        return f"{worst:.3f}" if worst else f"< {math.ceil(1000 * interval[1]) / 1000:.3f}"
    if (log10 := entry.get("log10_worst_sum")) is not None and log10 < -1:
        return probability_text(log10)
    return f"{worst:.4f}"


def _cells(entry: Document, required: float) -> list[object]:
    """The sum, the margin, the verdict and the interval."""
    if not entry["applies"]:
        return ["-", "-", "frames too short", ""]
    if entry["worst_sum"] is None:
        return ["see `covert`", "-", verdict(entry["verdict"]), ""]
    marks = "".join(_ASSUMPTIONS[name][0] for name in entry.get("assumptions", ()))
    return [
        _sum_text(entry),
        Margin(entry["margin"], required),
        verdict(entry["verdict"]).append(f" {marks}".rstrip()),
        "{:.3f} to {:.3f}".format(*entry["interval"]) if entry.get("interval") else "",
    ]


def _entries(covertness: Document) -> Iterator[tuple[str, Document]]:
    for detector in DETECTORS:
        for index, (name, title) in enumerate(detector.titles.items()):
            if name not in covertness:
                continue
            if index:
                yield f"  {title}", covertness[name]
            else:
                yield f"{title} (paper)" if detector.paper else title, covertness[name]


def detector_rows(design: Design, covertness: Document) -> list[list[object]]:
    return [[title, *_cells(entry, design.dave.required)] for title, entry in _entries(covertness)]


def detector_notes(covertness: Document) -> list[str]:
    """What the detectors' figures assume. The screen and the page both put it under the rows."""
    assumed = {name for _, entry in _entries(covertness) for name in entry.get("assumptions", ())}
    return [f"{mark} {text}" for name, (mark, text) in _ASSUMPTIONS.items() if name in assumed]


def say_detectors(design: Design, covertness: Document, intervals: bool = False) -> None:
    """A row for each detector, and what their figures assume."""
    dave = design.dave
    antennas = f" on {dave.antennas} antennas" if dave.antennas > 1 else ""
    section(f"Covertness against Dave, over frames of L = {dave.L} symbols{antennas}")
    note(
        "His error sum is the least P_FA + P_MD, false alarms plus missed detections. It is 1 if "
        f"he can only guess, and {dave.required:g} is required."
    )
    headers = ["Detector", "Error sum", "Margin", "Verdict"]
    if intervals:
        headers.append("95% interval")
    table(headers, [row[: len(headers)] for row in detector_rows(design, covertness)], left=1)
    for text in detector_notes(covertness):
        note(text)


def grounds(design: Design, covertness: Document) -> str:
    """What follows the overall verdict: its grounds, or its remedy."""
    overall, assumed = covertness["verdict"], covertness["lrt_both"]["assumptions"]
    if overall == "exposed":
        stealth = design.solver is not None and design.solver.goals.get("stealth")
        return "." if stealth else ". `design --stealth` designs against all four."
    if not assumed:
        return ". With the keystream, no test beats the likelihood ratio."
    if overall == "hidden":
        return " from these detectors; a better one may exist."
    if INDEPENDENT_SYMBOLS in assumed and covertness["lrt_both"]["verdict"] == "undecided":
        return ". A test that exploits the note above can do better."
    if UNPREDICTABLE_BITS in assumed:
        return ". --scrambler keystream makes the bits unpredictable."
    return ". `ncfffd covert --trials` narrows the intervals."


def say_verdict(design: Design, covertness: Document) -> None:
    overall = covertness["verdict"]
    note(f"Overall: {overall}{grounds(design, covertness)}", overall)


def say_price(covertness: Document) -> None:
    """What a cover of other than M levels costs Charlie."""
    if not (cover := covertness["cover"]):
        return
    count, plain, bits = cover["levels"], cover["m_ask"], cover["bits_given_up"]
    levels = [f"{energy:.3g}" for energy in cover["energies"]]
    if count > _MOST_COVER_LEVELS:
        levels[4:-2] = ["..."]
    section("The price of Charlie's cover")
    note(f"Before the attack he sends {count} energy levels ({count}-ASK): {', '.join(levels)}")
    note(
        f"Its SEP is {probability_text(cover['log10_sep'])}, where {plain['levels']}-ASK has "
        f"{probability_text(plain['log10_sep'])}."
    )
    note(
        f"While he helps Alice he {'gives up' if bits > 0 else 'gains'} {abs(bits):.3g} "
        f"bit{'' if abs(bits) == 1 else 's'} a symbol: {math.log2(count):.3g} before, "
        f"{math.log2(plain['levels']):g} after."
    )
