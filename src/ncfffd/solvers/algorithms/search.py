"""The best levels and alpha for one order: descents from several starts, then between basins."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ncfffd._checks import Floats
from ncfffd._threads import no_progress
from ncfffd.model.constellation import Order
from ncfffd.model.design import merged_gaps
from ncfffd.model.evaluation import has_gamma_kernel
from ncfffd.model.scenario import on_paper_channel
from ncfffd.simulator.traffic import cover_energies
from ncfffd.solvers.algorithms import patterns
from ncfffd.solvers.algorithms.effort import EFFORT
from ncfffd.solvers.algorithms.local import LocalSearch
from ncfffd.solvers.algorithms.modelled import ModelledSearch
from ncfffd.solvers.algorithms.optimum import Optimum, best_of
from ncfffd.solvers.algorithms.paired_starts import paired_starts
from ncfffd.solvers.contract import Problem

_MANY_HOPS, _FEW_HOPS = 60, 10
_SCATTERED, _CONFIRMED = 32, 6  # random starts under caps, until so many have ended at the best
_SCATTER = 2  # the deviation of the logarithm of their gaps from geometric ones
_LAST_RESORT_EFFORT = 6 * EFFORT  # for those starts, while no design keeps the caps
_SEVERAL_BASINS = 64  # antennas at Bob, over which a descent for stealth may end in the wrong one
_HIDING_HOP = EFFORT / 4  # for each restart under emulation, where none is made unless asked for
_SHARP = 128  # antennas at Bob, over which the basins of tolerant symbols can win
_OVERLAP = 3  # standard deviations of Bob's energy between two levels
_CROWDED_LEVELS, _CROWDED_OVERLAP = 32, 5  # from so many levels, this close, patterns decide
_CROWDED_EFFORT = EFFORT / 4
_ROUGH = 1e-7  # the gain, in nats, at which a descent that only compares patterns ends
_MERGED = 1e-12  # a relative gap that keeps merged levels merged
_OTHER_KIND = 10  # the ratio of Alice's energies from which two optima have other patterns
_NEARBY = 1e-6  # a barrier that leaves Newton's method in the basin where it starts


class Search:
    """The search on one problem and order. alpha, if given, is held fixed."""

    def __init__(self, problem: Problem, order: Order, alpha: float | None = None) -> None:
        self.problem, self.order, self.alpha = problem, order, alpha
        self.modelled = bool(problem.min_error_sum and problem.emulate)
        self.local = (ModelledSearch if self.modelled else LocalSearch)(problem, order, alpha)
        self.parametrisation = self.local.parametrisation
        self.easier: list[Search] = []
        self.only_a_guide = False  # whether it merely finds a start for a harder search
        self.first_one = self.parametrisation.first_one
        self.usual_height = float(self.parametrisation.geometric()[max(self.first_one, 1)])

    @property
    def evaluations(self) -> int:
        return self.local.evaluations + sum(search.evaluations for search in self.easier)

    @property
    def spent(self) -> float:
        return self.local.spent + sum(search.spent for search in self.easier)

    def _within_range(self, beta: float) -> float:
        return min(max(beta, self.local.beta_range[0]), self.local.beta_range[1])

    def start(self, beta: float, height: float) -> Floats:
        """Geometric levels whose lowest one with Alice's bit 1 stands at about this height."""
        beta = self._within_range(beta)
        levels = self.parametrisation.geometric(min(max(height, beta), 0.9))
        return self.parametrisation.coordinates(beta, levels)

    def _random_start(self, random: np.random.Generator) -> Floats:
        height = math.exp(random.uniform(math.log(min(self.usual_height, 0.5) / 10), 0))
        return self.start(height * math.exp(min(0, random.uniform(-5, 5))), height)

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
        self.easier.append(Search(easier, self.order, self.alpha))
        self.easier[-1].only_a_guide = True
        return self.local.scored(self.easier[-1].run(hops))

    def run(self, hops: int | None = None, rival: Optimum | None = None) -> Optimum:
        """Descend from each start, then hop between basins where there is a sign of several.

        With many antennas at Bob, a level that Charlie's mistakes produce falls wholly into one
        decision interval or another, and each arrangement is a basin of its own. The
        interleaved order keeps those levels near their own, so it takes more antennas to get there.

        A search for stealth ends early if it could not beat the rival even without that goal.
        """
        problem, starts = self.problem, self._geometric_starts()
        if hops is None and self._is_crowded():
            return self._run_crowded()
        papers = on_paper_channel(problem.scenario)
        if problem.decoder != "jd" and not has_gamma_kernel(problem.scenario, problem.decoder):
            # An evaluation costs ten of JD's, so it starts from the better of two easier optima.
            # Under delay JD is a poor guide, so one of the usual starts follows.
            guides = [self._solve_easier(hops, decoder="jd")]
            if has_gamma_kernel(papers, problem.decoder):
                guides.append(self._solve_easier(hops, scenario=papers))
            starts = [self.local.near(best_of(guides)), *(starts[:1] if problem.delay else [])]
        elif not self.local.compiled:
            relaxed = self._solve_easier(hops, scenario=papers, min_error_sum=None)
            if papers == problem.scenario and not relaxed.excess:
                return relaxed  # it hides as it is
            if papers == problem.scenario and rival and rival.beats(replace(relaxed, excess=0)):
                return relaxed
            if self.modelled:
                return self._hide(relaxed, hops, rival)
            if problem.min_error_sum:
                starts = [*self._cover_starts(), self.local.near(relaxed)]
            else:
                starts.insert(0, self.local.near(relaxed))
        tried: list[Optimum] = []
        for z in starts:
            tried.append(self.local.descend(z))
            if self.local.spent > 2 * EFFORT:
                break
        best = best_of(tried)
        scatter = self.local.caps and self.local.compiled and hops != 0 and not self.only_a_guide
        effort = EFFORT * max((hops or 0) / _MANY_HOPS, 1)
        if hops is None:
            if self.local.newton and self.local.compiled and self._spacing(best.levels) < _OVERLAP:
                effort /= 10
            hops = self._usual_hops(best, tried)
        if hops and self.local.newton and self.first_one == 1:
            best = self._slip(best, effort)
            # The descent from a strong Alice ends some slips from the best of its kind.
            strong = max(tried, key=lambda optimum: optimum.beta)
            if strong.beta > _OTHER_KIND * best.beta:
                best = best_of([best, self._slip(strong, effort + self.local.spent / 2)])
        best = self._hop(best, hops, effort) if hops else best
        best = self._scatter(best) if scatter else best
        if best.excess and problem.max_charlie:  # a silent Alice costs Charlie the fewest errors
            best = best_of([best, self.local.descend(self.start(0, self.usual_height))])
        sharp = self.first_one == problem.scenario.M and problem.scenario.nb > _SHARP
        return self._try_paired(best, effort) if sharp and hops >= _MANY_HOPS else best

    def _hide(self, relaxed: Optimum, hops: int | None, rival: Optimum | None) -> Optimum:
        """An emulating Charlie hides by making Alice quieter, or by raising the lowest level over
        her signal. Each can be a basin, so a design that leads so far gets further starts."""
        z = self.parametrisation.coordinates(relaxed.beta, relaxed.levels, _MERGED)
        found = self.local.descend(z)
        starts = (
            [] if rival and not found.beats(rival) else self._other_hiding_starts(relaxed, found)
        )
        found = best_of([found, *map(self.local.descend, starts)])
        if quiet := self._quietened(relaxed, best_of([found, rival or found])):
            found = best_of([found, self.local.descend(self.local.near(quiet))])
        return self._hop(found, hops, self.local.spent + hops * _HIDING_HOP) if hops else found

    def _other_hiding_starts(self, relaxed: Optimum, found: Optimum) -> list[Floats]:
        levels = found.levels
        levels[0] = min(2 * (levels[0] + found.beta), (levels[0] + levels[1]) / 2)
        starts = [self.parametrisation.coordinates(found.beta, levels)]
        if self.problem.scenario.nb > _SEVERAL_BASINS:  # the first step may have left the best one
            starts.append(self.parametrisation.coordinates(found.beta, relaxed.levels))
        return starts

    def _quietened(self, relaxed: Optimum, known: Optimum) -> Optimum | None:
        """The same levels with Alice turned down until they hide, if that beats the known design.
        A descent from far over the cap can be thrown past it, into a basin of merged levels."""
        beta = relaxed.beta
        while (beta := beta / 2) >= self.local.beta_range[0]:
            z = self.parametrisation.coordinates(beta, relaxed.levels, _MERGED)
            quiet = self.local.scored_at(z)
            if not replace(quiet, excess=0).beats(known):
                break
            if not quiet.excess:
                return quiet
        return None

    def _scatter(self, best: Optimum) -> Optimum:
        """Descend from random levels. A cap can be cheapest to keep by giving up some of the other
        user's symbols, and such optima lie far from geometric levels."""
        random, before, confirmed = np.random.default_rng(0), self.local.spent, 0
        for _ in range(_SCATTERED):
            effort = _LAST_RESORT_EFFORT if best.excess else EFFORT
            if confirmed == _CONFIRMED or self.local.spent - before > effort:
                break
            z = self._random_start(random)
            z[1:-2] += random.normal(0, _SCATTER, len(z) - 3)
            z[-2] = random.choice([0, math.log1p(math.exp(z[1]) / self.problem.scenario.noise)])
            found = self.local.descend_within_caps(z)
            confirmed = 0 if found.beats(best) else confirmed + (not best.beats(found))
            best = best_of([best, found])
        return best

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

    def _spacing(self, levels: Floats) -> float:
        """The mean gap between levels, in standard deviations of Bob's energy. Where they overlap,
        the SEP is smooth, with few basins."""
        scenario = self.problem.scenario
        return math.log1p(levels[-1] / scenario.noise) / len(levels) * math.sqrt(scenario.nb)

    def _is_crowded(self) -> bool:
        return (
            self.problem.decoder == "map"
            and self.local.compiled
            and not self.local.caps
            and len(self.order) >= _CROWDED_LEVELS
            and self._spacing(self.parametrisation.geometric()) < _CROWDED_OVERLAP
        )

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

    def _moved(self, best: Optimum, move: patterns.Move) -> Floats:
        noise, levels = self.problem.scenario.noise, best.levels
        return patterns.levels_from(move(patterns.log_gaps(levels, noise)), levels[0], noise)

    def _slip(self, best: Optimum, effort: float) -> Optimum:
        """Slip for as long as that gains."""
        while self.local.spent < 2 * effort:
            slipped = (self._moved(best, slip) for slip in patterns.SLIPS)
            starts = (self.parametrisation.coordinates(best.beta, levels) for levels in slipped)
            found = (self.local.descend(z, _NEARBY) for z in starts)
            if (better := next((one for one in found if one.beats(best)), None)) is None:
                break
            best = better
        return best

    def _run_crowded(self) -> Optimum:
        """The search under MAP for many levels that overlap at Bob. Its optima are close to each
        other, so rough descents compare them, and only the best is finished."""
        interleaved, starts = self.first_one == 1, self._geometric_starts()
        starts = starts[:2] if interleaved else starts  # its moves do more than further starts
        tried = [self.local.descend(z, tolerance=_ROUGH) for z in starts]
        best = best_of(tried)
        if self._usual_hops(best, tried):
            best = (
                self._reshape(best) if interleaved else self._hop(best, _FEW_HOPS, _CROWDED_EFFORT)
            )
        return self.local.descend(self.parametrisation.coordinates(best.beta, best.levels, _MERGED))

    def _reshape(self, best: Optimum) -> Optimum:
        """Try each move of `patterns` once, and a slip for as long as it gains."""
        tried: set[patterns.Move] = set()
        while self.local.spent < _CROWDED_EFFORT:
            moves = patterns.moves(patterns.log_gaps(best.levels, self.problem.scenario.noise))
            if (move := next((one for one in moves if one not in tried), None)) is None:
                break
            z = self.parametrisation.coordinates(best.beta, self._moved(best, move), _MERGED)
            found = self.local.descend(z, tolerance=_ROUGH)
            if not (isinstance(move, patterns.Slip) and found.beats(best)):
                tried.add(move)
            best = best_of([best, found])
        return best

    def _hop(self, best: Optimum, hops: int, effort: float) -> Optimum:
        """Alternate new starts with kicks to the best, until `hops` in a row gain nothing."""
        random = np.random.default_rng(0)
        idle = 0
        while idle < hops and self.local.spent < effort:
            if idle % 3:
                z = self._random_start(random)
            else:
                z = self.local.near(best)
                z[-1] += random.normal(0, 0.3)
            z[1:-2] += random.normal(0, random.choice([0.3, 1, 2]), len(z) - 3)
            found = self.local.descend(z)
            idle = 0 if found.beats(best) else idle + 1
            best = best_of([best, found])
        return best
