"""The probability that Bob decides wrongly: Eq. (12), (13) and (14), for any decision regions."""

from typing import NamedTuple

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.decoders.regions import Regions
from ncfffd.model.received_energy import Indices, ReceivedEnergy

MANY_TAILS = 1000  # from this many on, a table of the law repays its making


class ErrorProbability(NamedTuple):
    """A log error probability, and its derivatives while the rest is held still."""

    log_value: float
    by_signal: Floats
    by_log_weight: Floats
    by_threshold: Floats


def error_probability(
    received: ReceivedEnergy, regions: Regions, labels: Indices
) -> ErrorProbability:
    r"""The probability that the decided pair's label is not the sent pair's.

    With a label for each pair this is the SEP, $P_e$ of Eq. (14). With Alice's bits or Charlie's
    symbols as the labels, it is that user's own error probability. By Eq. (12),

    $$P_e = \frac{1}{2M} \sum_{\ell} \sum_{e} \Pr(e \mid \ell) \Pr(\text{wrong} \mid \ell, e).$$

    The last factor, Eq. (13), is a sum of tails, with one at each threshold where the decision
    turns from right to wrong or back. Only the smaller tail at a threshold is ever used, so the
    sum keeps its relative accuracy however small it is.
    """
    channel, (pairs, components) = received.channel, received.signal.shape
    wrong = (labels[:, None] != labels[regions.owners]).astype(np.int8)  # by pair and region
    turns = np.diff(wrong)
    pair, threshold = np.nonzero(turns)
    turn = turns[pair, threshold, None]  # +1 where a rising energy turns the decision wrong
    law = channel.table if len(pair) * components >= MANY_TAILS else channel.law
    at = law.values(regions.thresholds[threshold, None], received.signal[pair], channel.noise)

    def by_pair(terms: Floats) -> Floats:
        sums = np.zeros((pairs, components))
        np.add.at(sums, pair, terms)
        return sums

    # Pr(wrong) = wrong at energy 0 + sum(turn * upper tail), and an upper tail is 1 - lower tail.
    # The whole numbers add up to 1 if the component's median is decided wrongly, and else to 0.
    use_lower = at.log_lower < at.log_upper
    whole = wrong[:, :1] + by_pair(turn * use_lower)
    log_whole = np.where(whole != 0, received.log_weight, -np.inf)
    log_tails = received.log_weight[pair] + np.minimum(at.log_lower, at.log_upper)
    unit = max(log_whole.max(), log_tails.max(initial=-np.inf))
    tails = np.where(use_lower, -turn, turn) * np.exp(log_tails - unit)
    masses = whole * np.exp(log_whole - unit) + by_pair(tails)
    total = masses.sum()

    flux = turn * np.exp(received.log_weight[pair] + at.log_density - unit) / total
    outflow = np.bincount(threshold, flux.sum(axis=1), len(regions.thresholds))
    return ErrorProbability(
        min(float(unit + np.log(total / pairs)), 0.0),
        by_signal=by_pair(flux * at.signal_drift),
        by_log_weight=masses / total,
        by_threshold=-outflow.astype(float),
    )
