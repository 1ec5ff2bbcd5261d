"""A row that another release left in a checkpoint is kept only as far as this release agrees.

Releases correct results, so no list of exceptions is kept: each such point is designed again.
What is saved is its simulation, which is the slow part.
"""

import math
from dataclasses import replace

from ncfffd.exceptions import InputError
from ncfffd.files.tables import Row
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design
from ncfffd.model.scenario import is_paper_channel
from ncfffd.studies.rows import ERRORS, results

_ROUNDING = 1e-9  # between releases and processors
_SAME_OPTIMUM = 1e-6  # in log10 SEP, between two searches that end at one optimum


def agree(stored: object, expected: object) -> bool:
    """Whether two cells are equal, apart from rounding."""
    if isinstance(stored, float) and isinstance(expected, float):
        return math.isclose(stored, expected, rel_tol=_ROUNDING)
    return type(stored) is type(expected) and stored == expected


def confirmed(old: Row, fresh: Row, design: Design) -> tuple[Row, Design]:
    """The row and the design of a point, from its old row and from this release's.

    The old levels stand if they still give their errors, and are as good as the fresh design.
    Their other cells, such as Dave's sums, are then evaluated again. The counts of a simulation
    stand only on the paper's channel: on the others, a seed now gives other draws.
    """
    try:
        kept = replace(design, constellation=Constellation(old["alpha"], old["eps"], old["eta"]))
    except InputError:
        return fresh, design
    same_errors = all(agree(old[name], getattr(kept.errors, name)) for name in ERRORS)
    if not same_errors or abs(old["log10_sep"] - fresh["log10_sep"]) > _SAME_OPTIMUM:
        return fresh, design
    row = fresh | results(kept)
    if fresh["stealth"] and row["lrt_both_margin"] < 0:
        return fresh, design
    row |= {name: value for name, value in old.items() if agree(value, row[name])}
    if old.get("sim_symbols") and is_paper_channel(design.scenario):
        counts = {name: value for name, value in old.items() if name.startswith("sim_")}
        row |= {name: value for name, value in counts.items() if value is not None}
    return row, kept


def differs(old: Row, row: Row) -> bool:
    """Whether any number of the old row has been replaced."""
    numbers = (name for name, value in old.items() if isinstance(value, int | float))
    return any(old[name] != row[name] for name in numbers)
