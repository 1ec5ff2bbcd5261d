"""The paper's solvers rest on its closed forms, so they design for its channel."""

from collections.abc import Callable
from dataclasses import replace

from ncfffd.model.scenario import is_paper_channel, on_paper_channel
from ncfffd.solvers.contract import Problem, Solution

Solve = Callable[[Problem], Solution]

_WARNING = (
    "this solver designs for the paper's channel, without correlation or calibration error; its "
    "levels are scored on the channel asked for, which joint designs for"
)


def for_paper_channel(solve: Solve) -> Solve:
    """The same solver, given the scenario without its impairments, and saying so."""

    def wrapped(problem: Problem) -> Solution:
        if is_paper_channel(problem.scenario):
            return solve(problem)
        solution = solve(replace(problem, scenario=on_paper_channel(problem.scenario)))
        return replace(solution, warnings=(*solution.warnings, _WARNING))

    return wrapped
