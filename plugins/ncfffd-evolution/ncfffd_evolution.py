"""SciPy's differential evolution on the exact SEP.

It shares neither starts, coordinates nor optimiser with `joint`, so it is a check on it.
"""

import numpy as np
from numpy.typing import NDArray

from ncfffd import Constellation
from ncfffd.plugin import NotApplicableError, Objective, Option, Problem, Solution, Solver, hookimpl

LARGEST_M = 8


def least_gap(problem: Problem) -> float:
    return min(problem.scenario.noise, 1) / 400  # Bob cannot tell so small a gap from none


def constellation(problem: Problem, genes: NDArray[np.float64]) -> Constellation:
    """genes[0] is 1 - alpha as a share of the most that fits. The rest are the log gap under each
    level, where the least gap under the lowest level stands for 0."""
    levels = np.maximum(np.cumsum(np.exp(genes[1:])) - least_gap(problem), 0)
    levels /= levels.mean()
    lowest = levels[1 if problem.order == "interleaved" else problem.scenario.M]
    energy = max(genes[0] * min(lowest, 1 - problem.min_alpha), 2e-16)
    return Constellation.from_levels(1 - energy, levels, problem.order)


def solve(problem: Problem) -> Solution:
    from scipy.optimize import differential_evolution

    if problem.scenario.M > LARGEST_M:
        raise NotApplicableError(f"it is too slow above M = {LARGEST_M}")
    log_sep, options = Objective(problem), problem.options
    deepest = np.log(least_gap(problem))
    result = differential_evolution(
        lambda genes: log_sep(constellation(problem, genes)),
        [(1e-4, 1), *[(deepest, 0)] * (2 * problem.scenario.M)],
        maxiter=options["generations"],
        popsize=options["population"],
        tol=0,
        atol=1e-6,
        seed=options["seed"],
    )
    return Solution(constellation(problem, result.x), details={"evaluations": result.nfev})


@hookimpl
def ncfffd_solvers() -> list[Solver]:
    options = (
        Option("generations", int, 300, "The most generations.", 1, 10**6),
        Option("population", int, 10, "Candidates for each variable.", 2, 1000),
        Option("seed", int, 0, "Seed of the random draws.", 0, 2**32 - 1),
    )
    summary = "SciPy's differential evolution on the exact SEP: slow, and independent of joint."
    return [Solver("evolution", solve, summary, options, ("interleaved", "stacked"))]
