"""How the rows of `sweep`, `compare` and `frontier` look on a screen."""

from collections.abc import Collection, Iterable

from ncfffd._number_text import alpha_text, probability_text
from ncfffd.cli.covertness_views import hidden_range_text
from ncfffd.cli.terminal import Margin, say
from ncfffd.files.tables import Row
from ncfffd.model.scenario import Dave

MARGIN_HEADERS = ("ED", "LRT")
HIDDEN_HEADER = "hidden for\nmismatch"


def result_cells(row: Row) -> list[str]:
    """alpha and the three error probabilities."""
    if row["status"] != "ok":
        return ["-", row["status"].replace("_", " "), "-", "-"]
    errors = (probability_text(row[f"log10_{name}"]) for name in ("sep", "alice", "charlie"))
    return [alpha_text(row["alpha"]), *errors]


def margin_cells(row: Row) -> list[object]:
    """The margins against the energy detector and the likelihood-ratio test."""
    margins = row["ed_margin"], row["lrt_both_margin"]
    return ["-" if margin is None else Margin(margin, row["required"]) for margin in margins]


def hidden_range_cell(row: Row) -> str:
    """The range of mismatch in which a design with the keystream stays hidden."""
    low, high = row["hidden_mismatch_low"], row["hidden_mismatch_high"]
    return "-" if low is None else hidden_range_text(low, high)


def say_assumptions(gold: bool) -> None:
    """Where the likelihood-ratio test is not the best that Dave can do."""
    if gold:
        say(
            "LRT assumes dummy bits that Dave cannot predict. A parity check finds the Gold "
            "sequence, so no figure here shows that a design which uses it is hidden."
        )


def say_margins(dave: Dave, scrambler: str, varied: Collection[str] = ()) -> None:
    """The key to `margin_cells`. `varied` names the parameters that differ from row to row."""
    required = "the required sum" if "required" in varied else f"{dave.required:g}"
    length = "L symbols" if "L" in varied else f"L = {dave.L}"
    say("the symbol error probability; Alice and Charlie are each user's own", "SEP")
    say(
        "margins against the paper's energy detector and the likelihood-ratio test on both bands: "
        f"by how much min(P_FA + P_MD) exceeds {required} over frames of {length}. "
        "A design with either below 0 is exposed.",
        "ED, LRT",
    )
    if dave.mismatch_error or "mismatch_error" in varied:
        say("Each margin is the least over the range of the mismatch.")
    say_assumptions(scrambler == "gold")


def say_reasons(rows: Iterable[Row]) -> None:
    """Each distinct reason for a missing design."""
    for solver, reason in dict.fromkeys(
        (row["solver"], row["reason"]) for row in rows if row["reason"]
    ):
        say(reason if solver in reason.split()[:2] else f"{solver}: {reason}")
