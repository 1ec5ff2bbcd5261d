"""Designs side by side: every solver on one scenario, and a better order than the one asked for."""

import importlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ncfffd._threads import Progress, no_progress
from ncfffd.covert.energy import energy_detector
from ncfffd.exceptions import NoDesignError
from ncfffd.files.tables import Row
from ncfffd.model.design import Design
from ncfffd.model.evaluation import checked_receiver
from ncfffd.model.point_to_point import best_levels, point_to_point
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.goals import Goals
from ncfffd.solvers.host import design
from ncfffd.solvers.options import share_options
from ncfffd.solvers.registry import installed_solvers
from ncfffd.studies.rows import attempt, with_stated_nc

_CLEARLY = math.log10(1.25)


def compare(
    scenario: Scenario,
    order: str = "interleaved",
    *,
    decoder: str = "jd",
    delay: int = 0,
    options: Mapping[str, Any] | None = None,
    dave: Dave | None = None,
    progress: Progress = no_progress,
) -> list[Row]:
    """A row for each installed solver, all at the scenario's nc, best first.

    Rows are as in `sweep`, with `seconds`, and with `ratio` and `log10_ratio` of the SEP to the
    best one. An option goes to each solver that has it, or as "grid.points" to one.

    >>> compare(Scenario(M=2, snr_db=25))[0]["ratio"]
    1.0
    """
    scenario = with_stated_nc(scenario)
    solvers = [installed.solver for installed in installed_solvers()]
    # No solver's time should include an import, or leave out work that another has cached.
    importlib.import_module("scipy.optimize")
    rows: list[Row] = []
    for solver, own in zip(solvers, share_options(solvers, options or {}), strict=True):
        best_levels.cache_clear()
        row, _, seconds = attempt(
            scenario, solver.name, order, *checked_receiver(decoder, delay), options=own, dave=dave
        )
        rows.append(row | {"seconds": seconds})
        progress(len(rows) / len(solvers))
    # Rounding keeps the registry's order among solvers that reach one optimum.
    rows.sort(key=lambda row: round(row["log10_sep"], 9) if row["status"] == "ok" else math.inf)
    for row in rows:
        gap = max(row["log10_sep"] - rows[0]["log10_sep"], 0.0) if row["status"] == "ok" else None
        row |= {"ratio": None if gap is None or gap > 300 else 10**gap, "log10_ratio": gap}
    return rows


@dataclass(frozen=True)
class BetterOrder:
    """Another order's design, with its gain and the figures that it pays with."""

    order: str
    log10_gain: float
    log10_sep: float
    log10_charlie: float
    alpha: float
    ed_margin: float


def better_order(current: Design) -> BetterOrder | None:
    """What `joint` finds in another order under the same goals, if its SEP is 1.25 times lower."""
    scenario, asked, best = current.scenario, current.solver, None
    if asked is None or asked.name != "joint" or asked.order == "best":
        return None
    floor = point_to_point(2 * scenario.M, scenario.snr_db, scenario.nb).log10_sep
    goals, to_beat = replace(Goals(**asked.goals), size=None), current.errors.log10_sep - _CLEARLY
    # The full search is affordable here only where it takes a few hundredths of a second.
    quick = scenario.M <= 4 and current.decoder == "jd" and not asked.goals
    for order in ("stacked", "best") if quick else ("stacked",):
        if order == asked.order or to_beat < floor:
            continue
        try:
            other = design(
                scenario, "joint", order, decoder=current.decoder, delay=current.delay,
                options={**asked.options, "hops": 0}, goals=goals, dave=current.dave,
            )  # fmt: skip
        except NoDesignError:
            continue
        errors, alpha = other.errors, other.constellation.alpha
        if errors.log10_sep < to_beat:
            gain = current.errors.log10_sep - errors.log10_sep
            margin = energy_detector(scenario, alpha, current.dave).margin
            best = BetterOrder(order, gain, errors.log10_sep, errors.log10_charlie, alpha, margin)
            to_beat = errors.log10_sep - _CLEARLY
    return best
