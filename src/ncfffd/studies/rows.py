"""The row of a table that stands for one attempt at a design."""

import math
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from ncfffd import _checks
from ncfffd._parameters import by_key
from ncfffd._threads import Progress, no_progress
from ncfffd.covert.energy import energy_detector
from ncfffd.covert.likelihood import hidden_for_mismatch, log_error_sum
from ncfffd.exceptions import NoDesignError, NotApplicableError, PluginError
from ncfffd.files.columns import Row, arranged
from ncfffd.model.arguments import DECODER, DELAY, SCRAMBLER, SOLVER
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.goals import (
    SIZES,
    Goals,
    chosen_emulate,
    default_order,
    default_scrambler,
    with_default_cover,
)
from ncfffd.solvers.host import design
from ncfffd.solvers.registry import find_solver

ERRORS = ("sep", "alice", "charlie", "p01", "p10", "log10_sep", "log10_alice", "log10_charlie")
_RESULTS = (
    "alpha", "eps", "eta", "order_made", *ERRORS, "nc_needed", "ed_worst_sum", "ed_margin",
    "lrt_both_worst_sum", "lrt_both_margin", "hidden_mismatch_low", "hidden_mismatch_high",
    "ed_p_fa", "ed_p_md",
)  # fmt: skip
_STATUS = {NoDesignError: "no_design", NotApplicableError: "not_applicable", PluginError: "failed"}


@dataclass(frozen=True)
class Request:
    """The arguments of one call of `design`. None stands for a default that follows the others."""

    scenario: Scenario
    solver: str = SOLVER.default
    order: str | None = None
    decoder: str = DECODER.default
    delay: int = DELAY.default
    options: Mapping[str, Any] = field(default_factory=dict)
    goals: Goals = field(default_factory=Goals)
    dave: Dave = field(default_factory=Dave)
    scrambler: str | None = None
    emulate: bool | None = None

    def settled(self) -> Self:
        """The request, checked and with its defaults filled in. They are the same for every
        solver, so that rows compare fairly, unless any order will do."""
        delay = DELAY.check(self.delay)
        emulate = chosen_emulate(self.emulate, self.scenario, self.goals, delay)
        order = default_order(self.goals, emulate) if self.order is None else self.order
        if self.order is None and order == "best":  # any order, so each solver may make its own
            order = default_order(self.goals, emulate, find_solver(self.solver).orders)
        return replace(
            self,
            scenario=with_default_cover(self.scenario, self.goals, emulate),
            order=order,
            decoder=DECODER.check(self.decoder),
            delay=delay,
            scrambler=SCRAMBLER.check(self.scrambler) or default_scrambler(self.goals),
            emulate=emulate,
        )


def with_stated_nc(scenario: Scenario) -> Scenario:
    """The scenario in which no solver chooses Charlie's antennas, so that all compare fairly."""
    _checks.instance("scenario", scenario, Scenario)
    return replace(scenario, nc=int(scenario.nc))


def blank_row(request: Request) -> Row:
    """What a settled request asks for, with None for each result."""
    goals = by_key(request.goals)
    del goals["covert"], goals["size"]  # the margin and the sized column show them
    row = asdict(request.scenario)
    row |= {name: getattr(request, name) for name in ("solver", "order", "decoder", "delay")}
    row |= {"status": "ok", **dict.fromkeys(_RESULTS), **by_key(request.dave)}
    row |= {"reason": "", "warnings": "", "scrambler": request.scrambler}
    row |= {"emulate": request.emulate, "alpha": request.options.get("alpha"), **goals}
    if request.goals.size:
        row[SIZES[request.goals.size]] = None  # a result, not a given
    return arranged(row)


def results(found: Design) -> Row:
    """The cells that a design fills in."""
    levels = found.constellation
    energy = energy_detector(found.scenario, levels.alpha, found.dave)
    optimal = math.exp(log_error_sum(found))
    hidden = hidden_for_mismatch(found) if found.scrambler == "keystream" else None
    row = asdict(found.scenario) | {name: getattr(found.errors, name) for name in ERRORS}
    return row | {
        "alpha": levels.alpha,
        "eps": list(levels.eps),
        "eta": list(levels.eta),
        "order_made": levels.order,
        "nc_needed": found.solver and found.solver.details.get("nc_needed"),
        "ed_worst_sum": energy.worst_sum,
        "ed_margin": energy.margin,
        "ed_p_fa": energy.p_fa,
        "ed_p_md": energy.p_md,
        "lrt_both_worst_sum": optimal,
        "lrt_both_margin": optimal - found.dave.required,
        "hidden_mismatch_low": hidden and hidden[0],
        "hidden_mismatch_high": hidden and hidden[1],
        "warnings": "; ".join(found.warnings),
    }


def attempt(request: Request, progress: Progress = no_progress) -> tuple[Row, Design | None, float]:
    """The row, the design, and the seconds that the design took. Where there is no design, the row
    keeps the reason, its results are None, and the design is the nearest found, if any."""
    request = request.settled()
    row, began = blank_row(request), time.perf_counter()
    try:
        found = design(**vars(request), progress=progress)
    except (NoDesignError, NotApplicableError, PluginError) as error:
        status = next(word for kind, word in _STATUS.items() if isinstance(error, kind))
        row |= {"status": status, "reason": str(error)}
        return row, getattr(error, "best", None), time.perf_counter() - began
    seconds = time.perf_counter() - began
    return row | results(found), found, seconds
