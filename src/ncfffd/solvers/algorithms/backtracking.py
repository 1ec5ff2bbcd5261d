"""`eb` and `dt-eb`: Energy Backtracking, Algorithm 2, and its delay-tolerant form of Section V.

Both take the best point-to-point levels at Bob, Eq. (22), and work back to what the users send.
EB gives Alice all the energy that the second level allows, which Theorem 4 shows to be best.
Charlie then gets the fewest antennas that bring the SEP within Delta_RE of the point-to-point one,
which Proposition 1 shows to exist.
"""

import math
from dataclasses import replace

from ncfffd._bisect import doubling, least_enough
from ncfffd._checks import MOST_SAMPLES
from ncfffd._number_text import probability_text
from ncfffd.exceptions import NoDesignError
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import merged_gaps, merging_remedy
from ncfffd.model.evaluation import JOINT, LN10, compiled_link, load
from ncfffd.model.point_to_point import best_levels
from ncfffd.solvers.algorithms.paper_channel import for_paper_channel
from ncfffd.solvers.contract import MOST_ALPHA, Option, Problem, Solution, Solver
from ncfffd.solvers.hookspecs import hookimpl


def _backtrack(problem: Problem, bob_noise: float, beta: float | None) -> Solution:
    """beta is 1 - alpha; None takes the most that the second level allows."""
    scenario, tolerance = problem.scenario, problem.options["delta_re"]
    ideal = best_levels(2 * scenario.M, bob_noise, scenario.nb)
    second = ideal.energies[1]
    if merged_gaps(ideal.energies[:2], bob_noise):
        raise NoDesignError(
            "the two lowest point-to-point levels merge, which leaves Alice no energy (alpha = 1): "
            f"{merging_remedy(scenario.M)}",
            "M",
        )
    beta = second if beta is None else beta
    if not 1 - MOST_ALPHA <= beta <= second or beta >= 1:
        raise NoDesignError(
            f"1 - alpha = delta_dt * N0 = {beta:.3g} must lie between 1e-12 and the second level, "
            f"{second:.3g}; change delta_dt",
            "delta_dt",
        )
    constellation = Constellation.from_levels(1 - beta, ideal.energies)

    def enough(nc: int) -> bool:
        link = load(
            compiled_link(replace(scenario, nc=nc), bob_noise=bob_noise), scenario, constellation
        )
        return link.log_probability(JOINT) <= ideal.log10_sep * LN10 + math.log1p(tolerance)

    needed = least_enough(enough, doubling(MOST_SAMPLES))
    details = {"nc_needed": needed, "target_sep": ideal.sep, "log10_target_sep": ideal.log10_sep}
    if needed is not None:
        return Solution(constellation, needed, details)
    shortfall = (
        f"no nc up to {MOST_SAMPLES:,} brings the SEP within delta_re = {tolerance:g} of the "
        f"point-to-point {probability_text(ideal.log10_sep)}"
    )
    if not scenario.nc_stated:
        raise NoDesignError(f"{shortfall}; state nc to get the levels anyway", "nc")
    return Solution(constellation, None, details, (shortfall,))


@for_paper_channel
def solve_eb(problem: Problem) -> Solution:
    """Algorithm 2."""
    return _backtrack(problem, problem.scenario.noise, None)


@for_paper_channel
def solve_dt_eb(problem: Problem) -> Solution:
    """Algorithm 2 with 1 - alpha = Delta_DT N0, and that much more noise assumed at Bob."""
    noise, delta = problem.scenario.noise, problem.options["delta_dt"]
    return _backtrack(problem, noise * (1 + delta), noise * delta)


@hookimpl
def ncfffd_solvers() -> list[Solver]:
    delta_re = Option(
        "delta_re", float, 0.01, "Size nc to come this near the point-to-point SEP.", 1e-9, 1e6
    )
    delta_dt = Option("delta_dt", float, 0.1, "1 - alpha, as a multiple of N0.", 1e-9, 1e6)
    return [
        Solver(
            "eb",
            solve_eb,
            "The paper's Energy Backtracking: point-to-point levels, and the antennas they need.",
            (delta_re,),
        ),
        Solver(
            "dt-eb",
            solve_dt_eb,
            "The paper's delay-tolerant EB, which keeps Alice's own signal under Bob's noise.",
            (delta_re, delta_dt),
        ),
    ]
