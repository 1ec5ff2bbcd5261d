"""The paper's table and figures, by name and by their numbers in the paper."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from ncfffd import _checks
from ncfffd.studies.paper import backtracked, covertness, m2
from ncfffd.studies.paper.figure import Figure


class Entry(NamedTuple):
    """Where a figure stands in the paper, and the function that computes it."""

    place: str
    compute: Callable[[], Figure]


FIGURES = {
    "table2": Entry("Table II", m2.table),
    "terms-eta2": Entry("Fig. 4", m2.terms_eta2),
    "terms-alpha": Entry("Fig. 5", m2.terms_alpha),
    "tlgd": Entry("Fig. 6", m2.tlgd),
    "helper-antennas": Entry("Fig. 7", m2.relay_antennas),
    "alice": Entry("Fig. 8", m2.alice),
    "eb-m2": Entry("Fig. 9", partial(backtracked.errors, "eb", 2)),
    "eb-m4": Entry("Fig. 10", partial(backtracked.errors, "eb", 4)),
    "eb-antennas": Entry("Fig. 11", partial(backtracked.antennas, "eb")),
    "delay": Entry("Fig. 12", partial(backtracked.delay, "eb")),
    "relay-error": Entry("Fig. 13", backtracked.relay_error),
    "dt-eb-m2": Entry("Fig. 14", partial(backtracked.errors, "dt-eb", 2)),
    "dt-eb-m4": Entry("Fig. 15", partial(backtracked.errors, "dt-eb", 4)),
    "dt-eb-antennas": Entry("Fig. 16", partial(backtracked.antennas, "dt-eb")),
    "dt-eb-delay": Entry("Fig. 17", partial(backtracked.delay, "eb", "dt-eb")),
    "energy-detector": Entry("Fig. 18", covertness.energy),
    "scatter": Entry("Fig. 19a-c", covertness.scatter),
    "mutual-information": Entry("Fig. 19d", covertness.information),
    "correlation-detector": Entry("Fig. 19e", covertness.detection),
}


def _spellings(place: str) -> set[str]:
    """The ways to ask for a place, without "Fig.": 19a-c is also 19, 19a, 19b and 19c."""
    if not (match := re.fullmatch(r"Fig\. (\d+)(\w?)-?(\w?)", place)):
        return {"tableii", "table2", "ii"}
    number, first, last = match.groups()
    parts = [part for part in "abcde" if first <= part <= (last or first)]
    return {number, place.removeprefix("Fig. "), *(number + part for part in parts)}


def _named_by(asked: object) -> list[str]:
    text = re.sub(r"^fig(ure)?\.?|[\s()]", "", str(asked).strip().lower())
    names = [name for name, entry in FIGURES.items() if text in {name, *_spellings(entry.place)}]
    if names:
        return names
    rule = f"one of {', '.join(FIGURES)}, or the number of a figure in the paper, from 4 to 19"
    raise _checks.refuse("figure", rule, asked)


def figure_names(asked: object) -> list[str]:
    """The names that one or many names or numbers stand for, each once. None stands for all."""
    if asked is None:
        return list(FIGURES)
    many = asked if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
    return list(dict.fromkeys(name for one in many for name in _named_by(one)) or FIGURES)
