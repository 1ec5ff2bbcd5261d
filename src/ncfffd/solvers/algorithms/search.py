"""The best levels and alpha for one given order, with or without caps on each user's errors."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.bfgs import Bfgs
from ncfffd._fast.parametrisation import Lagrangian, Parametrisation
from ncfffd.model.constellation import Constellation, Order, from_energies
from ncfffd.model.design import merged_gaps
from ncfffd.model.evaluation import ALICE, CHARLIE, JOINT, make_link
from ncfffd.model.point_to_point import gap_bounds
from ncfffd.solvers.contract import MOST_ALPHA, Problem

_EFFORT = 1e6  # in the units of Search.cost
_DENSITIES = 200  # that the MAP decoder is allowed for each level, in an average evaluation
_INSIDE = 1e-6  # caps are aimed at from this far inside, in nats, so that they hold after rounding


@dataclass(frozen=True, eq=False)
class Optimum:
    """A local optimum. excess is how far the worst cap is missed, in nats, or 0."""

    excess: float
    log_sep: float
    order: Order
    beta: float
    energies: list[float]

    @property
    def rank(self) -> tuple[float, float]:
        return self.excess, self.log_sep

    def beats(self, other: "Optimum") -> bool:
        """Whether this is better by more than two descents to one optimum differ."""
        if abs(self.excess - other.excess) > 1e-4 or (self.excess == 0) != (other.excess == 0):
            return self.excess < other.excess
        return not self.excess and self.log_sep < other.log_sep - 1e-6 * max(1, -other.log_sep)

    @property
    def constellation(self) -> Constellation:
        return from_energies(self.beta, self.energies)

    @property
    def levels(self) -> Floats:
        """The rising levels, without noise."""
        half = len(self.energies) // 2
        return np.array([self.energies[pair] + self.beta * (pair >= half) for pair in self.order])


def best_of(found: Iterable[Optimum]) -> Optimum:
    return min(found, key=lambda one: one.rank)


class Search:
    """Descents on one problem and order. alpha, if given, is held fixed."""

    def __init__(self, problem: Problem, order: Order, alpha: float | None = None) -> None:
        self.problem, self.order = problem, order
        self.link = make_link(problem.scenario, problem.decoder, problem.delay)
        self.targets, self.multipliers = np.full(3, np.inf), np.zeros(3)
        self.parametrisation = Parametrisation(order, problem.scenario.M, problem.scenario.noise)
        self.lagrangian = Lagrangian(
            self.parametrisation, self.link, self.targets, self.multipliers
        )
        self.usual_height = float(
            self.parametrisation.geometric()[max(self.parametrisation.first_one, 1)]
        )
        low, high = gap_bounds(len(order))
        high[0] = 30
        least, most = (problem.min_alpha, MOST_ALPHA) if alpha is None else (alpha, alpha)
        self.beta_range = 1 - most, 1 - least
        low[-1], high[-1] = map(math.log, self.beta_range)
        self.bfgs = Bfgs(self.lagrangian, low, high)
        self.lowest = math.inf  # of the descents so far
        self.caps = {
            user: math.log(cap)
            for user, cap in ((ALICE, problem.max_alice), (CHARLIE, problem.max_charlie))
            if cap is not None
        }
        # Effort is counted in evaluations, not seconds, so that results repeat. cost is roughly
        # the microseconds that one takes.
        size = len(order)
        cost = size * (0.7 if problem.delay else 0.35)
        self.cost = cost * (1 + len(self.caps) * (1 + size / 64)) + size * size / 1200
        with_map = self.cost + (0.06 * _DENSITIES * size if problem.decoder == "map" else 0)
        self.budget = min(3000, max(150, int(_EFFORT / 2 / with_map)))

    @property
    def spent(self) -> float:
        for_density = 0.15 if self.problem.delay else 0.06
        return self.bfgs.evaluations * self.cost + for_density * self.link.densities

    def start(self, beta: float, height: float) -> Floats:
        """Geometric levels whose lowest one with Alice's bit 1 stands at about this height."""
        beta = min(max(beta, self.beta_range[0]), self.beta_range[1])
        return self.parametrisation.coordinates(
            beta, self.parametrisation.geometric(min(max(height, beta), 0.9))
        )

    def starts(self) -> list[Floats]:
        """Alice as loud as geometric levels allow, then louder and quieter. Under delay her own
        signal interferes, so the starts that hide it in the noise come first."""
        height = self.usual_height
        choices = [(height, height), (0.3, 0.3), (height / 3, height / 3)]
        if self.problem.delay:
            faint = min(self.problem.scenario.noise, height)
            choices[:0] = [(faint / 10, height), (faint, height), (height / 10, height)]
        return [self.start(*choice) for choice in choices]

    def descend(self, z: Floats) -> Optimum:
        """From z, in place, to the nearest optimum of the SEP that keeps the caps."""
        self.lagrangian.most_densities = self.link.densities + _DENSITIES * len(z) * self.budget
        if self.caps:
            return best_of(self._capped(z))
        value = self.bfgs.run(z, self.budget, 1e-12, self.lowest)
        self.lowest = min(self.lowest, value)
        return Optimum(0, value, self.order, *self.parametrisation.constellation(z))

    def _capped(self, z: Floats) -> Iterator[Optimum]:
        """The augmented-Lagrangian iterates. If no point keeps the caps, the growing penalty leads
        to the one that misses them by least."""
        self.multipliers[:] = 0
        for user, cap in self.caps.items():
            self.targets[user] = cap - _INSIDE
        self.lagrangian.penalty, previous = 10.0, math.inf
        stop = self.bfgs.evaluations + 3 * self.budget
        while self.lagrangian.penalty < 1e10 and self.bfgs.evaluations < stop:
            self.bfgs.run(z, self.budget // 3, 1e-14)
            beta, energies = self.parametrisation.constellation(z)
            self.link.load(beta, energies)
            excess = drift = 0.0
            for user, cap in self.caps.items():
                miss = self.link.log_probability(user) - cap
                step = max(miss + _INSIDE, -self.multipliers[user] / self.lagrangian.penalty)
                self.multipliers[user] += self.lagrangian.penalty * step
                excess, drift = max(excess, miss + _INSIDE / 10), max(drift, abs(step))
            yield Optimum(excess, self.link.log_probability(JOINT), self.order, beta, energies)
            if drift < _INSIDE / 2:
                return
            if drift > previous / 4:
                self.lagrangian.penalty *= 8
            previous = drift

    def run(self, hops: int | None = None) -> Optimum:
        """Descend from each start, then hop between basins where there is a sign of several.

        With many antennas at Bob, a level that Charlie's mistakes produce falls wholly into one
        decision interval or another, and each arrangement is a basin of its own. The
        interleaved order keeps those levels near their own, so it takes more antennas to get there.
        """
        tried: list[Optimum] = []
        for z in self.starts():
            tried.append(self.descend(z))
            if self.spent > 2 * _EFFORT:
                break
        best = best_of(tried)
        scenario = self.problem.scenario
        if hops is None and scenario.nb > (128 if self.parametrisation.first_one == 1 else 16):
            hops = 60
        elif hops is None:
            merged = merged_gaps(best.levels.tolist(), scenario.noise)
            hops = 10 if merged or any(best.beats(found) for found in tried) else 0
        return self._hop(best, hops) if hops else best

    def _hop(self, best: Optimum, hops: int) -> Optimum:
        """Alternate new starts with kicks to the best, until `hops` in a row gain nothing."""
        random = np.random.default_rng(0)
        floor = math.log(min(self.usual_height, 0.5) / 10)
        idle = 0
        while idle < hops and self.spent < _EFFORT * max(hops / 60, 1):
            if idle % 3:
                height = math.exp(random.uniform(floor, 0))
                z = self.start(height * math.exp(min(0, random.uniform(-5, 5))), height)
            else:
                z = self.parametrisation.coordinates(best.beta, best.levels)
                z[-1] += random.normal(0, 0.3)
            z[1:-1] += random.normal(0, random.choice([0.3, 1, 2]), len(z) - 2)
            found = self.descend(z)
            idle = 0 if found.beats(best) else idle + 1
            best = best_of([best, found])
        return best
