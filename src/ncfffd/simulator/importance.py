"""Importance sampling of the link, for errors too rare to count.

What can happen to a symbol is split into disjoint outcomes: the data sent, the bit that Charlie
hears, and the interval in which Bob's energy falls. Each symbol picks an outcome at random, and
both receivers' energies are tilted towards it. Charlie and Bob then decide from those energies. If
the outcome comes about, the symbol's weight is its true density over the density that it was drawn
from; if not, its weight is 0. The mean weight of the wrong decisions is an unbiased estimate of
their probability, however often each outcome is picked.

An outcome is picked in proportion to the typical weight of its draws, so that the outcomes that
make up a rate get the most symbols, and no weight is much larger than the rest. No error
probability enters, neither Charlie's nor Bob's.
"""

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.model.design import Design
from ncfffd.simulator.modes import Modes
from ncfffd.simulator.tally import Indices, Tally, Weights, cell_sums, decided_pairs
from ncfffd.simulator.tilting import Targets

# The shares of the symbols that go to the joint errors, Alice's, Charlie's and the relay's. The
# four can differ by many orders of magnitude. The rest is spread evenly over all the outcomes.
_SHARES = np.array([0.5, 0.15, 0.1, 0.1])
# Intervals further than this from a level's own are one target. Up to M = 8, JD has none so far.
_NEIGHBOURS = 16


def _errors(size: int, sent: Indices, decided: Indices, heard: Indices) -> NDArray[np.bool_]:
    """Rows: either user is wrong, Alice is, Charlie is, and Charlie misheard."""
    alice, charlie = sent // size != decided // size, sent % size != decided % size
    return np.array([alice | charlie, alice, charlie, heard != sent // size])


def _charlie_targets(design: Design) -> Targets:
    """Target 2 i + h is that Alice sends i and Charlie hears h."""
    scenario, alpha = design.scenario, design.constellation.alpha
    bit, heard = np.divmod(np.arange(4), 2)
    edges = np.array([0, design.relay_threshold, np.inf])
    signal = scenario.gain_ac * (1 - alpha) * bit
    return Targets.planned(Modes.charlie(scenario, alpha), signal, edges[heard], edges[heard + 1])


def _bob_targets(design: Design, signals: Floats) -> tuple[Targets, Indices, Indices]:
    """The intervals around each signal power; and for each target, its signal and interval."""
    scenario, thresholds = design.scenario, design.rule.thresholds
    own = np.searchsorted(thresholds, scenario.nb * (signals + scenario.noise))
    intervals = own[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    edges = np.concatenate([[0], thresholds, [np.inf]])
    lower, upper = edges.take(intervals, mode="clip"), edges.take(intervals + 1, mode="clip")
    lower[:, 0], upper[:, -1] = 0, np.inf
    kept = lower < upper
    level = np.nonzero(kept)[0]
    targets = Targets.planned(Modes.bob(scenario), signals[level], lower[kept], upper[kept])
    return targets, level, intervals[kept]


class ImportanceSampler:
    """Tilted draws of the received energies, for any scenario."""

    def __init__(self, design: Design) -> None:
        size, levels = design.scenario.M, design.constellation
        self.design, self.owners = design, decided_pairs(design)
        self.energies = np.array(levels.eps + levels.eta)
        # Bob's signal, by the bit on Alice's direct path, the bit heard and Charlie's symbol.
        signals = np.concatenate([self.energies, self.energies + (1 - levels.alpha)])
        self.at_charlie = _charlie_targets(design)
        self.at_bob, level, interval = _bob_targets(design, signals)
        direct, heard, symbol = np.unravel_index(level, (2, 2, size))

        # Under delay the direct path carries a later bit, which is independent of the relayed one.
        bit, target = np.nonzero((direct == np.array([[0], [1]])) | (design.delay > 0))
        log_prior = -np.log(2 * size * (2 if design.delay else 1))
        self.sent = bit * size + symbol[target]
        self.charlie_target, self.bob_target = 2 * bit + heard[target], target

        typical = log_prior + self.at_charlie.log_weight[self.charlie_target]
        typical += self.at_bob.log_weight[target]
        wrong = _errors(size, self.sent, self.owners[interval[target]], heard[target])
        wrong[~wrong.any(axis=1)] = True  # an error that only the distant intervals hold
        by_rate = np.where(wrong, typical, -np.inf)
        self.log_unit = np.logaddexp.reduce(by_rate, axis=1) - np.log(_SHARES)
        picks = np.exp(by_rate - self.log_unit[:, None]).sum(axis=0)
        picks += (1 - _SHARES.sum()) / len(picks)
        self.picks = picks / picks.sum()
        self.log_weight = log_prior - np.log(self.picks)

    def __call__(self, seed: np.random.SeedSequence, position: int, count: int) -> Tally:
        design, size, rng = self.design, self.design.scenario.M, np.random.default_rng(seed)
        outcome = np.repeat(np.arange(len(self.picks)), rng.multinomial(count, self.picks))
        sent = self.sent[outcome]
        at_charlie, charlie_weight = self.at_charlie.draw(rng, self.charlie_target[outcome])
        at_bob, bob_weight = self.at_bob.draw(rng, self.bob_target[outcome])
        log_weight = self.log_weight[outcome] + charlie_weight + bob_weight

        heard = (at_charlie > design.relay_threshold).astype(np.intp)
        interval = np.searchsorted(design.rule.thresholds, at_bob)
        wrong = _errors(size, sent, self.owners[interval], heard)
        scaled = np.exp(np.where(wrong, log_weight - self.log_unit[:, None], -np.inf))
        weight = np.exp(log_weight)
        # Charlie's energy is that of a perfect relay, plus what his mistakes change.
        change = self.energies[heard * size + sent % size] - self.energies[sent]
        return Tally(
            cell_sums(design, sent, interval),
            int(wrong[-1].sum()),
            float(count * self.energies.mean() + (weight * change).sum()),
            weights=Weights(
                scaled.sum(axis=1),
                (scaled * scaled).sum(axis=1),
                self.log_unit,
                cell_sums(design, sent, interval, weight).astype(np.float64),
            ),
        )
