"""Equally spaced ASK: Bob receives 2M levels that climb in equal steps."""

import numpy as np

from ncfffd import Constellation
from ncfffd.plugin import Objective, Option, Problem, Solution, Solver, hookimpl


def solve(problem: Problem) -> Solution:
    levels = np.linspace(0, 2, 2 * problem.scenario.M)  # a mean of 1 spends the energy budget
    # Alice's own energy, 1 - alpha, must fit under the lowest level that carries her 1.
    lowest = levels[1 if problem.order == "interleaved" else problem.scenario.M]
    most = min(lowest, 1 - problem.min_alpha)
    candidates = [
        Constellation.from_levels(1 - energy, levels, problem.order)
        for energy in np.geomspace(most, most / 1000, problem.options["points"])
    ]
    return Solution(min(candidates, key=Objective(problem)))


@hookimpl
def ncfffd_solvers() -> list[Solver]:
    points = Option("points", int, 60, "Values of alpha to try.", low=1, high=10_000)
    summary = "Equally spaced levels, with the best alpha of a scan."
    return [Solver("uniform", solve, summary, (points,), ("interleaved", "stacked"))]
