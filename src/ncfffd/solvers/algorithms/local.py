"""Descend from one start to the nearest optimum of Eq. (15), for one order and any goals."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.bfgs import Bfgs
from ncfffd._fast.parametrisation import Lagrangian, Parametrisation
from ncfffd._fast.sep import Link as CompiledLink
from ncfffd._fast.sep import PythonLink
from ncfffd.model.constellation import Order
from ncfffd.model.evaluation import ALICE, CHARLIE, JOINT, Link, has_gamma_kernel, make_link
from ncfffd.solvers.algorithms.effort import DENSITIES, EFFORT, Costs
from ncfffd.solvers.algorithms.optimum import Optimum, best_of
from ncfffd.solvers.contract import MOST_ALPHA, Problem
from ncfffd.solvers.stealth import DAVE, ExposureLink, exposure

_ROUNDING = 1e-7  # a cap is kept with this many nats to spare, so that it holds after rounding
_FIRST_SHIFT = 0.1  # the most nats by which a multiplier that is taken over moves its cap
_HEAVY_PENALTY, _LAST_PENALTY = 1e4, 1e10
_ALMOST_ONE = 1 - 1e-12  # a required sum of 1 is taken as this, so that a sum of 1 is inside it
_COARSE, _FINE = 1e-6, 1e-10  # the gains, in nats, at which a costly round of BFGS ends
# From this many levels Newton's method is the quicker. Its own overhead counts for less beside an
# error probability on a real channel.
_NEWTON_LEVELS, _NEWTON_LEVELS_WHEN_COSTLY = 128, 32
_WIDEST_BAND = 6  # both named orders fit


class _ReportingLink:
    """A link that reports progress each time it is loaded."""

    def __init__(self, link: Link, report: Callable[[], None]) -> None:
        self.link, self.report = link, report

    def load(self, beta: float, energy: Sequence[float] | Floats) -> None:
        self.report()
        self.link.load(beta, energy)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.link, name)


class LocalSearch:
    """A point z is in the coordinates of Parametrisation. alpha, if given, is held fixed.

    The method is BFGS, inside an augmented Lagrangian if there are caps. For many levels under JD
    without caps, it is Newton's method on the banded Hessian.
    """

    inside = 10 * _ROUNDING  # caps are aimed at from this far inside, in nats
    first_penalty = 10.0  # the log SEP moves by about a nat for a nat of cap

    def __init__(self, problem: Problem, order: Order, alpha: float | None = None) -> None:
        self.problem, self.order = problem, order
        scenario, size = problem.scenario, len(order)
        self.caps = {
            user: math.log(cap)
            for user, cap in ((ALICE, problem.max_alice), (CHARLIE, problem.max_charlie))
            if cap is not None
        }
        self.link = make_link(scenario, problem.decoder, problem.delay)
        if problem.min_error_sum:
            self.link = self._watched(self.link)
            self.caps[DAVE] = exposure(math.log(min(problem.min_error_sum, _ALMOST_ONE)))
        self.compiled = has_gamma_kernel(scenario, problem.decoder) and not problem.min_error_sum
        if not self.compiled:
            self.link = _ReportingLink(self.link, self._report)
        least, most = (problem.min_alpha, MOST_ALPHA) if alpha is None else (alpha, alpha)
        self.beta_range = 1 - most, 1 - least
        self.parametrisation = Parametrisation(order, scenario.M, scenario.noise)
        self.targets, self.multipliers = np.full(DAVE + 1, np.inf), np.zeros(DAVE + 1)
        self.lagrangian = Lagrangian(
            self.parametrisation,
            self.link if isinstance(self.link, CompiledLink) else PythonLink(self.link, size),
            self.targets,
            self.multipliers,
        )
        self.bfgs = Bfgs(self.lagrangian, *self.parametrisation.bounds(self.beta_range))
        self.newton = None
        if (
            size >= (_NEWTON_LEVELS if self.compiled else _NEWTON_LEVELS_WHEN_COSTLY)
            and problem.decoder == "jd"
            and not self.caps
        ):
            from ncfffd.solvers.algorithms.hessian import BandedModel
            from ncfffd.solvers.algorithms.newton import Newton

            if (model := BandedModel(self.link, scenario, order)).width <= _WIDEST_BAND:
                self.newton = Newton(model, self.beta_range)
        self.lowest = math.inf  # the least log SEP of the descents so far
        self.best_multipliers = self.multipliers.copy()
        self.costs = Costs(problem, len(self.caps))
        self.budget = self.costs.evaluations_per_descent

    def _watched(self, link: Link) -> Link:
        return ExposureLink(link, self.problem)

    @property
    def evaluations(self) -> int:
        return self.bfgs.evaluations + (self.newton.model.evaluations if self.newton else 0)

    @property
    def spent(self) -> float:
        """The effort so far."""
        spent = self.bfgs.evaluations * self.costs.evaluation
        spent += self.link.densities * self.costs.density
        if self.newton:
            spent += self.newton.model.evaluations * self.costs.link
            spent += self.newton.steps * self.costs.newton_step
        return spent

    def _report(self) -> None:
        """The total is not known beforehand, so the fraction nears 1 without reaching it."""
        halfway = max(EFFORT, self.budget * self.costs.evaluation) / 2
        self.problem.progress(self.spent / (self.spent + halfway))

    def _begin(self, z: Floats) -> None:
        self._report()
        self.lagrangian.most_densities = self.link.densities + DENSITIES * len(z) * self.budget

    def descend(self, z: Floats, barrier: float = 1e-3, tolerance: float = 0) -> Optimum:
        """From z, which is overwritten. A smaller barrier keeps Newton's method nearer to z. BFGS
        ends once its steps gain less than the tolerance, or than the SEP's own accuracy."""
        self._begin(z)
        if self.caps:
            return best_of(self._capped(z, self.first_penalty))
        budget = self.budget
        if self.newton:
            start = self._optimum(z, math.nan)
            beta, levels, converged = self.newton.run(
                start.beta, start.levels, barrier, self.lowest
            )
            z = self.parametrisation.coordinates(beta, levels, 1e-16)
            budget = 0 if converged else budget // 4
        accuracy = 1e-12 if self.compiled else 1e-9
        value = self.bfgs.run(z, budget, max(tolerance, accuracy), self.lowest)
        if not tolerance:  # later descents may stop at a finished optimum only
            self.lowest = min(self.lowest, value)
        return self._optimum(z, value)

    def descend_within_caps(self, z: Floats) -> Optimum:
        """The usual light penalty lets every start slide towards the uncapped optimum. This heavy
        one meets the caps near z first, and so reaches optima that only the caps create."""
        self._begin(z)
        return best_of(self._capped(z, _HEAVY_PENALTY))

    def near(self, optimum: Optimum) -> Floats:
        """A start with the levels of an optimum in any order, and its merged levels parted."""
        return self.parametrisation.coordinates(optimum.beta, optimum.levels)

    def _optimum(self, z: Floats, log_sep: float) -> Optimum:
        return Optimum(0, log_sep, self.order, *self.parametrisation.constellation(z))

    def scored(self, optimum: Optimum) -> Optimum:
        """A design with its SEP and excess under this problem."""
        return self._measured(optimum)[0]

    def scored_at(self, z: Floats) -> Optimum:
        """The same for the design at z."""
        return self.scored(self._optimum(z, math.nan))

    def _measured(self, optimum: Optimum) -> tuple[Optimum, dict[int, float]]:
        """The same on this search's link, and how far it is over each cap."""
        self.link.load(optimum.beta, optimum.energies)
        over = {user: self.link.log_probability(user) - cap for user, cap in self.caps.items()}
        excess = max([0.0, *(miss + _ROUNDING for miss in over.values())])
        return replace(optimum, excess=excess, log_sep=self.link.log_probability(JOINT)), over

    def _capped(self, z: Floats, penalty: float) -> Iterator[Optimum]:
        """The augmented-Lagrangian iterates. If no point keeps the caps, the growing penalty leads
        to the one that misses them by least.

        Where evaluations are costly, each round keeps the last one's Hessian, and is solved only as
        finely as the multipliers are known. A later start takes over the multipliers of the best
        optimum so far, so that its first round already tells whether it can win.
        """
        costly = not self.compiled
        self.multipliers[:] = self.best_multipliers
        for user, cap in self.caps.items():
            self.targets[user] = cap - self.inside
        penalty = max(penalty, self.multipliers.max() / _FIRST_SHIFT)
        previous, warm = math.inf, False
        stop = self.bfgs.evaluations + 3 * self.budget
        while penalty < _LAST_PENALTY and self.bfgs.evaluations < stop:
            self.lagrangian.penalty = penalty
            tolerance = min(max(1e-3 * previous**2, _FINE), _COARSE) if costly else 1e-14
            value = self.bfgs.run(z, self.budget // 3, tolerance, warm=warm)
            value -= float(self.multipliers @ self.multipliers) / (2 * penalty)  # the dual function
            optimum, over = self._measured(self._optimum(z, math.nan))
            drift = 0.0
            for user, miss in over.items():
                step = max(miss + self.inside, -self.multipliers[user] / penalty)
                self.multipliers[user] += penalty * step
                drift = max(drift, abs(step))
            yield optimum
            if drift < self.inside / 2 and tolerance <= _FINE:
                if costly and optimum.log_sep < self.lowest:
                    self.lowest, self.best_multipliers = optimum.log_sep, self.multipliers.copy()
                return
            if costly and value > self.lowest - 10 * _COARSE:
                return
            if costly and penalty > 1e3 and 1e-3 < previous * 0.999 < drift:
                return  # a heavier penalty has brought the caps no nearer
            if drift > max(previous / 4, self.inside / 2):
                penalty *= 8
            previous, warm = drift, costly
