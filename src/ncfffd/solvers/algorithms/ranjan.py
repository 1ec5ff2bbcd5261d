"""`ranjan`: the paper's baseline, in which Charlie lays out his levels as if Alice sent nothing.

The levels are the point-to-point ASK of Ranjan K. Mallik and Ross D. Murch, which the paper cites
under the first author's given name.
"""

import math

import numpy as np

from ncfffd._line import least_on
from ncfffd.model.constellation import Constellation, from_energies, named_order
from ncfffd.model.point_to_point import best_levels
from ncfffd.solvers.algorithms.paper_channel import for_paper_channel
from ncfffd.solvers.contract import ALPHA_OPTION, MOST_ALPHA, Problem, Solution, Solver
from ncfffd.solvers.hookspecs import hookimpl
from ncfffd.solvers.objective import Objective


def _levels(problem: Problem, alpha: float) -> Constellation:
    scenario, mean = problem.scenario, (1 + alpha) / 2
    ideal = best_levels(2 * scenario.M, scenario.noise / mean, scenario.nb)
    by_pair = np.array(ideal.energies)[np.argsort(named_order("interleaved", scenario.M))]
    return from_energies(1 - alpha, (mean * by_pair).tolist())


@for_paper_channel
def solve(problem: Problem) -> Solution:
    alpha = problem.options["alpha"]
    if alpha is None:
        log_sep, most = Objective(problem), 1 - problem.min_alpha
        least = max(1e-3 * min(problem.scenario.noise, most), 1 - MOST_ALPHA)
        scan = np.linspace(math.log(least), math.log(most), 25).tolist()
        log_beta, _ = least_on(
            lambda x: log_sep(_levels(problem, 1 - math.exp(x))), scan, tolerance=1e-7
        )
        alpha = 1 - math.exp(log_beta)
    return Solution(_levels(problem, alpha))


@hookimpl
def ncfffd_solvers() -> list[Solver]:
    summary = "The baseline: Charlie uses point-to-point levels and ignores Alice's own signal."
    return [Solver("ranjan", solve, summary, (ALPHA_OPTION,))]
