"""Stealth for a Charlie who emulates, from about ten evaluations of Dave's sum for each order.

Under delay that sum costs as much as hundreds of SEPs. Its exposure, though, is nearly linear in
the logarithms of the levels and of beta, since all that Dave can see is the mismatch on Alice's
share of each level. So the search runs on the exact SEP with a quadratic model of the exposure,
and the model is fitted again at each optimum that it leads to.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.model.evaluation import Link
from ncfffd.solvers.algorithms.local import LocalSearch
from ncfffd.solvers.algorithms.optimum import Optimum, best_of
from ncfffd.solvers.contract import Problem
from ncfffd.solvers.stealth import DAVE, ExposureLink

_FIRST_STEP = 10  # nats from its centre at which the first model has its minimum
_REACH = 1  # nats from its centre, within which a model is trusted
_DAMPING = 0.2  # one update keeps at least this share of the curvature along its step
_SETTLED = 1e-4  # the change of the log SEP at which a descent ends
_SAME_POINT = 1e-8  # over so short a step the model is exact, and its change of slope is rounding
_MOST_FITS = 25  # in one descent; most take under 10


class ModelledLink:
    """A link whose user DAVE is a quadratic in u: log beta, and the log of each pair's level."""

    centre: Floats  # u at the last fit, where the quadratic has this value, slope and curvature
    value: float
    slope: Floats
    curvature: Floats

    def __init__(self, link: Link, problem: Problem) -> None:
        self.link, self.exact = link, ExposureLink(link, problem)
        self.noise, self.bits = problem.scenario.noise, np.repeat([0.0, 1.0], problem.scenario.M)
        self.fits = 0

    @property
    def densities(self) -> int:
        return self.link.densities

    def load(self, beta: float, energy: Sequence[float] | Floats) -> None:
        self.link.load(beta, energy)
        self.point = np.concatenate([[beta], energy + (self.noise + beta * self.bits)])

    def log_probability(self, user: int) -> float:
        self.user = user
        if user != DAVE:
            return self.link.log_probability(user)
        step = np.log(self.point) - self.centre
        self.by_u = self.slope + self.curvature @ step
        return float(self.value + (self.slope + self.by_u) @ step / 2)

    def gradient(self) -> tuple[float, Floats]:
        if self.user != DAVE:
            return self.link.gradient()
        by_point = self.by_u / self.point
        return by_point[0] + by_point[1:] @ self.bits, by_point[1:]

    def intervals(self) -> tuple[Floats, NDArray[np.intp]]:
        return self.link.intervals()

    def fit(self, at: Optimum) -> None:
        """Take the exact exposure and its slope here, and learn the curvature from the last fit."""
        self.load(at.beta, at.energies)
        centre = np.log(self.point)
        if self.fits and np.abs(centre - self.centre).max() < _SAME_POINT:
            return
        self.exact.load(at.beta, at.energies)
        self.value = self.exact.log_probability(DAVE)
        by_beta, by_energy = self.exact.gradient()
        slope = self.point * np.append(by_beta - by_energy @ self.bits, by_energy)
        if self.fits:
            self._update(centre - self.centre, slope - self.slope)
        else:
            self.curvature = np.linalg.norm(slope) / _FIRST_STEP * np.eye(len(slope))
        self.centre, self.slope, self.fits = centre, slope, self.fits + 1

    def _update(self, step: Floats, change: Floats) -> None:
        """The BFGS update. Where the exposure is hardly convex, the curvature only shrinks."""
        expected = self.curvature @ step
        if step @ change < _DAMPING * (step @ expected):
            change = _DAMPING * expected
        if step @ expected > 0:  # not so if the sum is 1 whatever the design
            self.curvature += np.outer(change, change) / (step @ change)
            self.curvature -= np.outer(expected, expected) / (step @ expected)


class ModelledSearch(LocalSearch):
    """Descents under the goal `stealth` that follow a ModelledLink."""

    inside = 5e-5  # more than the model's error after a short step, so that its optima hide
    first_penalty = 0.5  # light, so that a start far over the cap is not thrown into another basin

    def _watched(self, link: Link) -> Link:
        self.model = ModelledLink(link, self.problem)
        return self.model

    @property
    def spent(self) -> float:
        return super().spent + self.model.fits * self.costs.dave

    def scored(self, optimum: Optimum) -> Optimum:
        self.model.fit(optimum)
        return super().scored(optimum)

    def descend(self, z: Floats, barrier: float = 0, tolerance: float = 0) -> Optimum:
        return best_of(self._iterates(self.scored_at(z)))

    def _iterates(self, current: Optimum) -> Iterator[Optimum]:
        """From the point of the last fit, each optimum of the model with its exact excess."""
        cap = self.caps[DAVE]
        yield current
        for _ in range(_MOST_FITS):
            # A distant cap is approached in stages, each within the reach of the model.
            reach = _REACH * float(np.linalg.norm(self.model.slope))
            self.caps[DAVE] = max(cap, self.model.value - reach)
            self.lowest = math.inf  # optima of an earlier model say nothing of this one's
            step = super().descend(self.near(current))
            self.caps[DAVE] = cap
            previous, current = current, self.scored(step)
            yield current
            settled = abs(current.log_sep - previous.log_sep) < _SETTLED
            if settled and (not current.excess or step.excess):
                return
