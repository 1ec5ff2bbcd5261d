"""`joint`: minimise the exact log SEP over every level and alpha at once, which is Eq. (15)."""

import math
from dataclasses import replace

from ncfffd._threads import no_progress
from ncfffd.model.constellation import named_order
from ncfffd.solvers.algorithms.optimum import Optimum, best_of
from ncfffd.solvers.algorithms.orders import best_order
from ncfffd.solvers.algorithms.search import Search
from ncfffd.solvers.contract import (
    ALPHA_OPTION,
    LEAST_ALPHA,
    ORDERS,
    Option,
    Problem,
    Solution,
    Solver,
)
from ncfffd.solvers.hookspecs import hookimpl
from ncfffd.solvers.stealth import quick_and_reported

_MOST_CORRECTIONS = 5
_SPARE = 1e-3  # a log sum within this of the required one is close enough to it
_OVERSHOOT = 1.2  # a shortfall is corrected by this much more, as the difference itself moves


def _hidden_as_reported(problem: Problem, found: Optimum) -> Optimum:
    """The search follows a quick value of Dave's sum. Where the reported one differs, the sum that
    it aims at is moved by the difference, and it descends again."""
    required = aim = math.log(problem.min_error_sum or 1)
    hidden = []
    for _ in range(_MOST_CORRECTIONS):
        quick, reported = quick_and_reported(problem, found.constellation)
        if reported >= required:
            hidden.append(found)
            if reported < required + _SPARE or quick > aim + _SPARE:
                break  # it only just hides, or the goal costs nothing
            aim = quick - (reported - required) + _SPARE / 2
        else:
            aim = quick + _OVERSHOOT * (required - reported)
            if found.excess or aim >= 0:
                break
        posed = replace(problem, min_error_sum=math.exp(aim), progress=no_progress)
        search = Search(posed, found.order, problem.options["alpha"])
        found = search.local.descend(search.local.near(found))
    return best_of(hidden or [found])


def solve(problem: Problem) -> Solution:
    alpha, hops = problem.options["alpha"], problem.options["hops"]
    if problem.order == "best":
        found, count = best_order(problem, alpha, hops)
        details = {"orders_tried": count}
    else:
        search = Search(problem, named_order(problem.order, problem.scenario.M), alpha)
        found = search.run(hops)
        details = {"evaluations": search.evaluations}
    if problem.min_error_sum:
        found = _hidden_as_reported(problem, found)
    constellation = found.constellation
    warnings = []
    if alpha is None and constellation.alpha < 2 * LEAST_ALPHA:
        warnings.append(
            f"the optimum pushes alpha to 0, so it was stopped just inside, at {LEAST_ALPHA:g}: "
            "Alice leaves the jammed band to Charlie's dummy bits"
        )
    return Solution(constellation, details=details, warnings=tuple(warnings))


@hookimpl
def ncfffd_solvers() -> list[Solver]:
    hops = Option(
        "hops",
        int,
        None,
        "Restart until this many in a row gain nothing. Unset: 0, 10 or 60, by how likely "
        "several optima are.",
        0,
        100_000,
    )
    summary = (
        "Minimises the exact SEP over all levels and alpha, for any channel, decoder and goal."
    )
    return [Solver("joint", solve, summary, (ALPHA_OPTION, hops), ORDERS)]
