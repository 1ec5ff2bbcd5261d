"""The stealth goal: Dave's min(P_FA + P_MD), by the likelihood-ratio test, is at least required."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ncfffd._bisect import doubling, least_enough
from ncfffd._checks import Floats
from ncfffd._number_text import probability_text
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


def caveats(problem: Problem, scrambler: str, sized_alone: str | None) -> list[str]:
    """What the user of a stealth design must know about its assumptions.

    `sized_alone` is the quantity that is sized, if no goal limits the errors.
    """
    found = []
    if sized_alone in ("snr", "nb"):
        found.append(
            f"the least {sized_alone} that hides may give a useless link, since no goal limits the "
            "errors; add a target SEP"
        )
    if scrambler == "gold":
        found.append(
            "stealth assumes that Dave cannot predict the Gold sequence, which holds only if he "
            "never joins frames; the keystream scrambler needs no such assumption"
        )
    if problem.scenario.cover < 2 * problem.scenario.M:
        found.append(
            f"a cover of {problem.scenario.cover} levels leaves no room for 2M = "
            f"{2 * problem.scenario.M}, so hiding costs far more errors than with a cover of 2M"
        )
    if problem.delay:
        found.append(
            "under delay one of Alice's bits touches two symbols of Charlie's band; the "
            "likelihood-ratio figure ignores that. A test that follows her bits can do far "
            "better, so this design is not known to hide"
        )
    return found


def is_hidden(design: Design) -> bool:
    return math.exp(log_error_sum(design)) >= design.dave.required


def _sum_text(design: Design, band: str) -> str:
    return probability_text(log_error_sum(design, band) / math.log(10))


def shortfall(design: Design) -> str:
    """Dave's sum against a design that misses the goal."""
    required = design.dave.required
    return f"stealth at {required:g} binds: min(P_FA + P_MD) is {_sum_text(design, 'both')}"


def telling_band(design: Design) -> str:
    """Which band shows Dave more."""
    names = {"ab": "the jammed band", "cb": "Charlie's band"}
    worse, better = sorted(names, key=lambda band: log_error_sum(design, band))
    return (
        f"It is {names[worse]} that gives it away: the sum is {_sum_text(design, worse)} on that "
        f"band alone, and {_sum_text(design, better)} on {names[better]}"
    )


def remedies(design: Design, order: str, size: str | None) -> str:
    """What would help a design that misses the goal."""
    scenario, dave, found = design.scenario, design.dave, []
    if design.solver and design.solver.options.get("alpha") is not None:
        found.append("leaving alpha free")
    if scenario.cover != 2 * scenario.M:
        found.append(f"a cover of 2M = {2 * scenario.M} levels")
    if order != "best":
        found.append("the stacked order" if order == "interleaved" else "perhaps order best")
    if size != "nc":
        found.append("more antennas at Charlie, so that he errs less (size nc finds how many)")
    exposed = least_enough(
        lambda length: not is_hidden(replace(design, dave=replace(dave, L=length))),
        doubling(dave.L),
    )
    if exposed and exposed > 1:
        found.append(f"shorter frames (this design hides up to L = {exposed - 1:,})")
    return f"What would help: {'; '.join([*found, 'a lower required sum'])}."
