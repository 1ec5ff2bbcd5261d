"""The stealth goal: Dave's min(P_FA + P_MD), by the likelihood-ratio test, is at least required."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.covert.error_sum import ErrorSum
from ncfffd.covert.laws import Setting
from ncfffd.covert.likelihood import assured_log_sum
from ncfffd.covert.parity import SHORTEST_FRAME
from ncfffd.exceptions import InputError
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design
from ncfffd.model.evaluation import Link
from ncfffd.model.scenario import Dave
from ncfffd.solvers.contract import Problem

DAVE = 3  # the user after Bob's three
_NEAREST_ONE = 1e-14  # a sum closer to 1 than this is 1 to within its rounding


def exposure(log_sum: float) -> float:
    """ln(-ln min(P_FA + P_MD)). It changes at a similar pace whether the sum is near 1 or tiny,
    so it is the form in which the constraint is imposed."""
    return math.log(max(-log_sum, _NEAREST_ONE))


class WatchedLink:
    """A link with one more user, DAVE, whose error probability is min(P_FA + P_MD).

    By default that is the quick sum at the worst end of each range, which is smooth and nearly
    always the reported sum too. With `reported`, it is the reported sum, at several times the cost.
    """

    def __init__(self, link: Link, problem: Problem, reported: bool = False) -> None:
        self.link, self.worst = link, ErrorSum.worst if reported else ErrorSum.worst_corner
        self.setting = Setting(problem.scenario, problem.dave, problem.delay, problem.emulate)
        self.slopes: Callable[[], tuple[float, Floats]] | None = None

    @property
    def densities(self) -> int:
        return self.link.densities

    def load(self, beta: float, energy: Sequence[float] | Floats) -> None:
        self.beta, self.energies = beta, np.asarray(energy)
        self.link.load(beta, energy)

    def log_probability(self, user: int) -> float:
        self.slopes = None
        if user != DAVE:
            return self.link.log_probability(user)
        error_sum = ErrorSum(self.setting, self.beta, self.energies)
        truth, estimate = self.worst(error_sum)
        self.slopes = partial(error_sum.gradient, truth, estimate)
        return estimate.log_sum

    def intervals(self) -> tuple[Floats, NDArray[np.intp]]:
        return self.link.intervals()

    def gradient(self) -> tuple[float, Floats]:
        return (self.slopes or self.link.gradient)()


class ExposureLink(WatchedLink):
    """The same, with the exposure in place of Dave's log probability."""

    def log_probability(self, user: int) -> float:
        value = super().log_probability(user)
        if user != DAVE:
            self.factor = 1.0
            return value
        self.factor = 1 / value if value < -_NEAREST_ONE else 0
        return exposure(value)

    def gradient(self) -> tuple[float, Floats]:
        by_beta, by_energies = super().gradient()
        return self.factor * by_beta, self.factor * by_energies


def quick_and_reported(problem: Problem, levels: Constellation) -> tuple[float, float]:
    """The log sum that a search follows, and the one by which its result is judged."""
    scenario, dave, delay, emulate = problem.scenario, problem.dave, problem.delay, problem.emulate
    setting = Setting(scenario, dave, delay, emulate)
    _, quick = ErrorSum(setting, 1 - levels.alpha, levels.eps + levels.eta).worst_corner()
    design = Design(scenario, levels, delay=delay, dave=dave, emulate=emulate)
    return quick.log_sum, assured_log_sum(design)


def check_scrambler(scrambler: str, dave: Dave) -> None:
    if scrambler == "gold" and dave.L >= SHORTEST_FRAME:
        raise InputError(
            "stealth needs the keystream scrambler: the Gold sequence obeys a parity check "
            f"that Dave can test on frames of {SHORTEST_FRAME} symbols or more, and L is {dave.L}"
        )


def is_hidden(design: Design) -> bool:
    return math.exp(assured_log_sum(design)) >= design.dave.required
