"""The stealth goal: Dave's min(P_FA + P_MD), by the likelihood-ratio test, is at least required."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.covert.likelihood import ErrorSum, log_error_sum
from ncfffd.covert.parity import SHORTEST_FRAME
from ncfffd.exceptions import InputError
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
    """A link with one more user, DAVE, whose error probability is min(P_FA + P_MD)."""

    def __init__(self, link: Link, problem: Problem) -> None:
        self.link = link
        self.error_sum = ErrorSum(problem.scenario, problem.dave, problem.delay)
        self.slopes: tuple[float, Floats] | None = None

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
        log_sum, d_beta, d_energies = self.error_sum.log_gradient(self.beta, self.energies)
        self.slopes = d_beta, d_energies
        return log_sum

    def intervals(self) -> tuple[Floats, NDArray[np.intp]]:
        return self.link.intervals()

    def gradient(self) -> tuple[float, Floats]:
        return self.slopes or self.link.gradient()


class ExposureLink(WatchedLink):
    """The same, with the exposure in place of Dave's log probability."""

    def log_probability(self, user: int) -> float:
        value = super().log_probability(user)
        if self.slopes is None:
            return value
        factor = 1 / value if value < -_NEAREST_ONE else 0
        self.slopes = factor * self.slopes[0], factor * self.slopes[1]
        return exposure(value)


def check_scrambler(scrambler: str, dave: Dave) -> None:
    if scrambler == "gold" and dave.L >= SHORTEST_FRAME:
        raise InputError(
            "stealth needs the keystream scrambler: every Gold sequence obeys a parity check "
            f"that Dave can test on frames of {SHORTEST_FRAME} symbols or more, and L is {dave.L}"
        )


def is_hidden(design: Design) -> bool:
    return math.exp(log_error_sum(design)) >= design.dave.required
