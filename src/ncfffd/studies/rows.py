"""One tidy row for one attempt at a design."""

import time
from dataclasses import asdict, replace
from typing import Any

from ncfffd import _checks
from ncfffd.covert.energy import energy_detector
from ncfffd.exceptions import NoDesignError, NotApplicableError, PluginError
from ncfffd.files.tables import Row
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario, dave_fields
from ncfffd.solvers.goals import SIZES, Goals
from ncfffd.solvers.host import design

_STATUS = {NoDesignError: "no_design", NotApplicableError: "not_applicable", PluginError: "failed"}
_ERRORS = ("sep", "alice", "charlie", "p01", "p10", "log10_sep", "log10_alice", "log10_charlie")
_RESULTS = ("alpha", "eps", "eta", "order_made", *_ERRORS, "nc_needed", "ed_worst_sum", "ed_margin")


def with_stated_nc(scenario: Scenario) -> Scenario:
    """The scenario in which no solver chooses Charlie's antennas, so that all compare fairly."""
    _checks.instance("scenario", scenario, Scenario)
    return replace(scenario, nc=int(scenario.nc))


def attempt(
    scenario: Scenario,
    solver: str,
    order: str,
    decoder: str,
    delay: int,
    *,
    dave: Dave | None = None,
    goals: Goals | None = None,
    **settings: Any,
) -> tuple[Row, Design | None, float]:
    """The row, the design, and the seconds that the design took. Where there is no design, the row
    keeps the reason, and its results are None."""
    row: Row = asdict(scenario) | {"solver": solver, "order": order}
    row |= {"decoder": decoder, "delay": delay, "status": "ok", **dict.fromkeys(_RESULTS)}
    row |= dave_fields(_checks.or_default("dave", dave, Dave))
    row |= {"reason": "", "warnings": ""}
    if goals and goals.size:
        row[SIZES[goals.size]] = None  # a result, not a given
    began = time.perf_counter()
    try:
        result = design(
            scenario,
            solver,
            order,
            decoder=decoder,
            delay=delay,
            dave=dave,
            goals=goals,
            **settings,
        )
    except (NoDesignError, NotApplicableError, PluginError) as error:
        status = next(word for kind, word in _STATUS.items() if isinstance(error, kind))
        return row | {"status": status, "reason": str(error)}, None, time.perf_counter() - began
    levels, seconds = result.constellation, time.perf_counter() - began
    ed = energy_detector(result.scenario, levels.alpha, result.dave)
    row |= asdict(result.scenario) | {name: getattr(result.errors, name) for name in _ERRORS}
    row |= {
        "alpha": levels.alpha,
        "eps": list(levels.eps),
        "eta": list(levels.eta),
        "order_made": levels.order,
        "nc_needed": result.solver and result.solver.details.get("nc_needed"),
        "ed_worst_sum": ed.worst_sum,
        "ed_margin": ed.margin,
        "warnings": "; ".join(result.warnings),
    }
    return row, result, seconds
