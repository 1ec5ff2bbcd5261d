"""The best levels and alpha for one order: descents from several starts, then between basins."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ncfffd._checks import Floats
from ncfffd._threads import no_progress
from ncfffd.model.constellation import Order
from ncfffd.model.design import merged_gaps
from ncfffd.model.evaluation import has_kernel
from ncfffd.model.scenario import on_paper_channel
from ncfffd.simulator.traffic import cover_energies
from ncfffd.solvers.algorithms.effort import EFFORT
from ncfffd.solvers.algorithms.local import LocalSearch
from ncfffd.solvers.algorithms.optimum import Optimum, best_of
from ncfffd.solvers.algorithms.paired_starts import paired_starts
from ncfffd.solvers.contract import Problem

_MANY_HOPS, _FEW_HOPS = 60, 10
_SHARP = 128  # antennas at Bob, over which the basins of tolerant symbols can win
_OVERLAP = 3  # standard deviations of Bob's energy between two levels
_PERIOD = 4  # the interleaved order's bits repeat after this many levels
_NEARBY = 1e-6  # a barrier that leaves Newton's method in the basin where it starts


class Search:
    """The search on one problem and order. alpha, if given, is held fixed."""

    def __init__(self, problem: Problem, order: Order, alpha: float | None = None) -> None:
        self.problem, self.order, self.alpha = problem, order, alpha
        self.local = LocalSearch(problem, order, alpha)
        self.parametrisation = self.local.parametrisation
        self.easier_evaluations = 0
        self.first_one = self.parametrisation.first_one
        self.usual_height = float(self.parametrisation.geometric()[max(self.first_one, 1)])

    @property
    def evaluations(self) -> int:
        return self.local.evaluations + self.easier_evaluations

    def _within_range(self, beta: float) -> float:
        return min(max(beta, self.local.beta_range[0]), self.local.beta_range[1])

    def start(self, beta: float, height: float) -> Floats:
        """Geometric levels whose lowest one with Alice's bit 1 stands at about this height."""
        beta = self._within_range(beta)
        levels = self.parametrisation.geometric(min(max(height, beta), 0.9))
        return self.parametrisation.coordinates(beta, levels)

    def _geometric_starts(self) -> list[Floats]:
        """Alice as strong as geometric levels allow, then stronger and weaker. Under delay her own
        signal interferes, so the starts that keep it under the noise come first."""
        height = self.usual_height
        choices = [(height, height), (0.3, 0.3), (height / 3, height / 3)]
        if self.problem.delay:
            faint = min(self.problem.scenario.noise, height)
            choices[:0] = [(faint / 10, height), (faint, height), (height / 10, height)]
        return [self.start(*choice) for choice in choices]

    def _cover_starts(self) -> list[Floats]:
        """Levels that Dave already sees, each as often as the 2M pairs allow. Alice's energy is the
        most that they leave her, and then less."""
        cover, size = cover_energies(self.problem.scenario), len(self.order)
        levels = cover[((np.arange(size) + 0.5) * len(cover) / size).astype(int)]
        most = min(max(levels[self.first_one], self.problem.scenario.noise), 0.5)
        betas = (self._within_range(most * share) for share in (0.7, 0.05))
        return [self.parametrisation.coordinates(beta, levels, 1e-2) for beta in betas]

    def _solve_easier(self, hops: int | None, **changes: Any) -> Optimum:
        """The optimum of a problem that is quicker to solve, scored on this one."""
        easier = replace(self.problem, progress=no_progress, **changes)
        search = Search(easier, self.order, self.alpha)
        optimum = search.run(hops)
        self.easier_evaluations += search.evaluations
        return self.local.scored(optimum)[0]

    def _near(self, optimum: Optimum) -> Floats:
        return self.parametrisation.coordinates(optimum.beta, optimum.levels)

    def run(self, hops: int | None = None) -> Optimum:
        """Descend from each start, then hop between basins where there is a sign of several.

        With many antennas at Bob, a level that Charlie's mistakes produce falls wholly into one
        decision interval or another, and each arrangement is a basin of its own. The
        interleaved order keeps those levels near their own, so it takes more antennas to get there.
        """
        problem, starts = self.problem, self._geometric_starts()
        papers = on_paper_channel(problem.scenario)
        if problem.decoder != "jd" and not has_kernel(problem.scenario, problem.decoder):
            # An evaluation costs ten of JD's, so there is one descent, from the better of two.
            guides = [self._solve_easier(hops, decoder="jd")]
            if has_kernel(papers, problem.decoder):
                guides.append(self._solve_easier(hops, scenario=papers))
            starts = [self._near(best_of(guides))]
        elif not self.local.compiled:
            relaxed = self._solve_easier(hops, scenario=papers, min_error_sum=None)
            if papers == problem.scenario and not relaxed.excess:
                return relaxed  # it hides as it is
            if problem.min_error_sum:
                starts = [*self._cover_starts(), self._near(relaxed)]
            else:
                starts.insert(0, self._near(relaxed))
        tried: list[Optimum] = []
        for z in starts:
            tried.append(self.local.descend(z))
            if self.local.spent > 2 * EFFORT:
                break
        best = best_of(tried)
        effort = EFFORT * max((hops or 0) / _MANY_HOPS, 1)
        if hops is None:
            effort /= 10 if self.local.newton and self.local.compiled and self._overlap(best) else 1
            hops = self._usual_hops(best, tried)
        if hops and self.local.newton and self.first_one == 1:
            best = self._slip(best, effort)
        best = self._hop(best, hops, effort) if hops else best
        sharp = self.first_one == problem.scenario.M and problem.scenario.nb > _SHARP
        return self._try_paired(best, effort) if sharp and hops >= _MANY_HOPS else best

    def _try_paired(self, best: Optimum, effort: float) -> Optimum:
        """Descend from the most promising start of each group of `paired_starts`."""
        found, limit = [best], self.local.spent + effort
        for group in paired_starts(self.problem.scenario.M, self.local.beta_range[1]):
            if self.local.spent > limit:
                break
            starts = (self.parametrisation.coordinates(self._within_range(b), x) for b, x in group)
            z = min(starts, key=lambda z: self.local.lagrangian(z)[0])
            found.append(self.local.descend(z, _NEARBY))
        better = best_of(found)
        return self._hop(better, _MANY_HOPS, limit + effort) if better.beats(best) else better

    def _overlap(self, best: Optimum) -> bool:
        """Whether neighbouring levels overlap at Bob. The SEP is then smooth, with few basins."""
        scenario = self.problem.scenario
        mean_log_ratio = math.log1p(best.levels[-1] / scenario.noise) / len(self.order)
        return mean_log_ratio * math.sqrt(scenario.nb) < _OVERLAP

    def _usual_hops(self, best: Optimum, tried: list[Optimum]) -> int:
        """More where several optima are more likely. A costly search has already hopped, on the
        easier problem that gave it a start."""
        scenario = self.problem.scenario
        if self.problem.min_error_sum:
            return 0
        if self.local.compiled and scenario.nb > (128 if self.first_one == 1 else 16):
            return _MANY_HOPS
        merged = self.local.compiled and merged_gaps(best.levels.tolist(), scenario.noise)
        return _FEW_HOPS if merged or any(best.beats(other) for other in tried) else 0

    def _slips(self, best: Optimum) -> Iterator[Floats]:
        """Move one period of the pattern of gaps from the lowest levels to the highest, or back.

        With many interleaved levels, the gaps repeat with the order's period, and change pattern at
        the level where they outgrow 1 - alpha. Neighbouring basins differ in how many periods lie
        under that level.
        """
        noise = self.problem.scenario.noise
        ratios = np.diff(np.log(best.levels + noise))
        low, high = 2 * _PERIOD, len(ratios) * 3 // 4
        for shift in (_PERIOD, -_PERIOD):
            moved = np.concatenate(
                [ratios[:low], ratios[low + shift : high + shift], ratios[high:]]
            )
            lowest = best.levels[0]
            levels = lowest + (lowest + noise) * np.expm1(np.append(0, moved.cumsum()))
            yield self.parametrisation.coordinates(best.beta, levels)

    def _slip(self, best: Optimum, effort: float) -> Optimum:
        """Slip for as long as that gains."""
        while self.local.spent < 2 * effort:
            found = (self.local.descend(z, _NEARBY) for z in self._slips(best))
            if (better := next((one for one in found if one.beats(best)), None)) is None:
                break
            best = better
        return best

    def _hop(self, best: Optimum, hops: int, effort: float) -> Optimum:
        """Alternate new starts with kicks to the best, until `hops` in a row gain nothing."""
        random = np.random.default_rng(0)
        floor = math.log(min(self.usual_height, 0.5) / 10)
        idle = 0
        while idle < hops and self.local.spent < effort:
            if idle % 3:
                height = math.exp(random.uniform(floor, 0))
                z = self.start(height * math.exp(min(0, random.uniform(-5, 5))), height)
            else:
                z = self._near(best)
                z[-1] += random.normal(0, 0.3)
            z[1:-2] += random.normal(0, random.choice([0.3, 1, 2]), len(z) - 3)
            found = self.local.descend(z)
            idle = 0 if found.beats(best) else idle + 1
            best = best_of([best, found])
        return best
