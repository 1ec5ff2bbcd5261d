"""How a document's `covertness` looks on a screen."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from ncfffd._number_text import probability_text
from ncfffd.cli.terminal import Margin, note, section, table, verdict
from ncfffd.covert import mismatch
from ncfffd.covert.registry import DETECTORS
from ncfffd.files.designs import Document
from ncfffd.model.design import Design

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
    return [
        _sum_text(entry),
        Margin(entry["margin"], required),
        verdict(entry["verdict"]).append(" *" if entry.get("assumptions") else ""),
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


def hidden_range_text(low: float, high: float) -> str:
    """A range of mismatch to three digits, rounded inwards so that both ends still hide."""
    first, last = (
        float(Context(3, rounding).create_decimal(f"{end:.12g}"))
        for end, rounding in ((low, ROUND_CEILING), (high, ROUND_FLOOR))
    )
    return f"{first:+g} to {last:+g}" if first <= last else f"{low:+g} to {high:+g}"


def _range_notes(design: Design, covertness: Document) -> Iterator[str]:
    dave, hidden = design.dave, covertness["hidden_for_mismatch"]
    if dave.mismatch_error:
        ends = "{:+g} to {:+g}".format(*mismatch.ends(dave))
        yield f"Each sum is the least for any mismatch of Dave's gains from {ends}."
    if error_db := design.scenario.noise_error_db:
        yield f"The likelihood ratio's is the least for any noise error within {error_db:g} dB."
    if hidden:
        claim = "The likelihood ratio's sum is enough"
        if design.scrambler == "keystream":
            claim = "The design stays hidden"
        yield f"{claim} for a mismatch of Dave's gains from {hidden_range_text(*hidden)}."
    elif design.scrambler == "keystream":
        yield f"It is not hidden at the stated mismatch of Dave's gains, {dave.mismatch:+g}."


def detector_notes(design: Design, covertness: Document) -> list[str]:
    """What the detectors' figures assume. The screen and the page both put it under the rows."""
    notes, optimal = [], covertness["lrt_both"]
    if optimal["assumptions"]:
        notes.append("* Assumes unpredictable dummy bits, but Gold bits can be predicted.")
    if optimal["interval"]:
        notes.append(
            "The likelihood ratio's sum was simulated; its 95% interval is "
            "{:.3f} to {:.3f}.".format(*optimal["interval"])
        )
    return [*notes, *_range_notes(design, covertness)]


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
    for text in detector_notes(design, covertness):
        note(text)


def grounds(design: Design, covertness: Document) -> str:
    """What follows the overall verdict: its grounds, or its remedy."""
    overall, assumed = covertness["verdict"], covertness["lrt_both"]["assumptions"]
    if overall == "exposed":
        stealth = design.solver is not None and design.solver.goals.get("stealth")
        return "." if stealth else ". `design --stealth` designs against all four."
    if assumed:
        return ". --scrambler keystream makes the bits unpredictable."
    return ". With the keystream, no test beats the likelihood ratio."


def say_verdict(design: Design, covertness: Document) -> None:
    overall = covertness["verdict"]
    note(f"Overall: {overall}{grounds(design, covertness)}", overall)


def price_notes(design: Design, covertness: Document) -> list[str]:
    """What emulation, or a cover of other than M levels, costs Charlie."""
    if not (cover := covertness["cover"]):
        return []
    count, plain, bits = cover["levels"], cover["m_ask"], cover["bits_given_up"]
    if design.emulate:
        before = "Charlie plays both parts, with an extra bit of his own for Alice's."
    else:
        levels = [f"{energy:.3g}" for energy in cover["energies"]]
        if count > _MOST_COVER_LEVELS:
            levels[4:-2] = ["..."]
        before = f"he sends {count} energy levels ({count}-ASK): {', '.join(levels)}"
    return [
        f"Before the attack {before}",
        f"His everyday SEP is {probability_text(cover['log10_sep'])}, where {plain['levels']}-ASK "
        f"has {probability_text(plain['log10_sep'])}.",
        f"While he helps Alice he {'gives up' if bits > 0 else 'gains'} {abs(bits):.3g} "
        f"bit{'' if abs(bits) == 1 else 's'} a symbol: {math.log2(count):.3g} before, "
        f"{math.log2(plain['levels']):g} after.",
    ]


def say_price(design: Design, covertness: Document) -> None:
    if texts := price_notes(design, covertness):
        section("The price of emulation" if design.emulate else "The price of Charlie's cover")
        for text in texts:
            note(text)
