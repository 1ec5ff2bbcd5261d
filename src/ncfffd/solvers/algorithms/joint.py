"""`joint`: minimise the exact log SEP over every level and alpha at once, which is Eq. (15)."""

from ncfffd.model.constellation import named_order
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


def solve(problem: Problem) -> Solution:
    alpha, hops = problem.options["alpha"], problem.options["hops"]
    if problem.order == "best":
        found, count = best_order(problem, alpha, hops)
        details = {"orders_tried": count}
    else:
        search = Search(problem, named_order(problem.order, problem.scenario.M), alpha)
        found = search.run(hops)
        details = {"evaluations": search.evaluations}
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
