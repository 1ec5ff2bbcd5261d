"""The row of a table that stands for one attempt at a design."""

import math
import time
from dataclasses import fields, replace
from typing import Any

from ncfffd import _checks
from ncfffd.covert.energy import energy_detector
from ncfffd.covert.likelihood import log_error_sum
from ncfffd.exceptions import NoDesignError, NotApplicableError, PluginError
from ncfffd.files.tables import Row, arranged
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import SCRAMBLERS, Design
from ncfffd.model.scenario import Dave, Scenario, dave_fields, scenario_fields
from ncfffd.solvers.goals import (
    SIZES,
    Goals,
    chosen_emulate,
    default_order,
    default_scrambler,
    with_default_cover,
)
from ncfffd.solvers.host import design

SCENARIO_FIELDS = tuple(field.name for field in fields(Scenario))
_STATUS = {NoDesignError: "no_design", NotApplicableError: "not_applicable", PluginError: "failed"}
_ERRORS = ("sep", "alice", "charlie", "p01", "p10", "log10_sep", "log10_alice", "log10_charlie")
_RESULTS = (
    "alpha", "eps", "eta", "order_made", *_ERRORS, "nc_needed", "ed_worst_sum", "ed_margin",
    "lrt_both_worst_sum", "lrt_both_margin",
)  # fmt: skip


def with_stated_nc(scenario: Scenario) -> Scenario:
    """The scenario in which no solver chooses Charlie's antennas, so that all compare fairly."""
    _checks.instance("scenario", scenario, Scenario)
    return replace(scenario, nc=int(scenario.nc))


def checked_scrambler(scrambler: str | None, goals: Goals) -> str:
    """The scrambler that was stated, or else the default for these goals."""
    stated = default_scrambler(goals) if scrambler is None else scrambler
    return _checks.one_of("scrambler", stated, SCRAMBLERS)


def blank_row(
    scenario: Scenario,
    solver: str,
    order: str,
    decoder: str,
    delay: int,
    dave: Dave,
    goals: Goals,
    scrambler: str,
    emulate: bool = False,
) -> Row:
    """What was asked for, with None for each result."""
    row: Row = scenario_fields(with_default_cover(scenario, goals, emulate)) | {
        "solver": solver,
        "order": order,
    }
    row |= {"decoder": decoder, "delay": delay, "status": "ok", **dict.fromkeys(_RESULTS)}
    row |= dave_fields(dave) | {"reason": "", "warnings": ""}
    row |= {"scrambler": scrambler, "stealth": goals.stealth, "emulate": emulate}
    if goals.size:
        row[SIZES[goals.size]] = None  # a result, not a given
    return arranged(row)


def results(found: Design) -> Row:
    """The cells that a design fills in."""
    levels = found.constellation
    energy = energy_detector(found.scenario, levels.alpha, found.dave)
    optimal = math.exp(log_error_sum(found))
    row: Row = scenario_fields(found.scenario) | {
        name: getattr(found.errors, name) for name in _ERRORS
    }
    return row | {
        "alpha": levels.alpha,
        "eps": list(levels.eps),
        "eta": list(levels.eta),
        "order_made": levels.order,
        "nc_needed": found.solver and found.solver.details.get("nc_needed"),
        "ed_worst_sum": energy.worst_sum,
        "ed_margin": energy.margin,
        "lrt_both_worst_sum": optimal,
        "lrt_both_margin": optimal - found.dave.required,
        "warnings": "; ".join(found.warnings),
    }


def design_of(row: Row, dave: Dave) -> Design:
    """The design that a row holds, without its solver's record."""
    scenario = Scenario(**{name: row[name] for name in SCENARIO_FIELDS})
    levels = Constellation(row["alpha"], row["eps"], row["eta"])
    return Design(
        scenario, levels, row["decoder"], row["delay"], dave, None, row["scrambler"], row["emulate"]
    )


def attempt(
    scenario: Scenario,
    solver: str,
    order: str | None,
    decoder: str,
    delay: int,
    *,
    dave: Dave | None = None,
    goals: Goals | None = None,
    scrambler: str | None = None,
    options: dict[str, Any] | None = None,
    emulate: bool | None = None,
) -> tuple[Row, Design | None, float]:
    """The row, the design, and the seconds that the design took. Where there is no design, the row
    keeps the reason, its results are None, and the design is the nearest found, if any."""
    dave, goals = _checks.or_default("dave", dave, Dave), goals or Goals()
    scrambler = checked_scrambler(scrambler, goals)
    emulate = chosen_emulate(emulate, scenario, goals, delay)
    order = default_order(goals, emulate) if order is None else order
    row = blank_row(scenario, solver, order, decoder, delay, dave, goals, scrambler, emulate)
    began = time.perf_counter()
    try:
        found = design(
            scenario, solver, order, decoder=decoder, delay=delay, options=options, goals=goals,
            dave=dave, scrambler=scrambler, emulate=emulate,
        )  # fmt: skip
    except (NoDesignError, NotApplicableError, PluginError) as error:
        status = next(word for kind, word in _STATUS.items() if isinstance(error, kind))
        row |= {"status": status, "reason": str(error)}
        return row, getattr(error, "best", None), time.perf_counter() - began
    seconds = time.perf_counter() - began
    return row | results(found), found, seconds
