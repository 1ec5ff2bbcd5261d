"""The probability that Bob decides wrongly: Eq. (12), (13) and (14), for any decision regions."""

import numpy as np

from ncfffd.model.decoders.regions import Regions
from ncfffd.model.received_energy import Indices, ReceivedEnergy


def log_error_probability(received: ReceivedEnergy, regions: Regions, labels: Indices) -> float:
    r"""The log probability that the decided pair's label is not the sent pair's.

    With a label for each pair this is the SEP, $P_e$ of Eq. (14). With Alice's bits or Charlie's
    symbols as the labels, it is that user's own error probability. By Eq. (12),

    $$P_e = \frac{1}{2M} \sum_{\ell} \sum_{e} \Pr(e \mid \ell) \Pr(\text{wrong} \mid \ell, e).$$

    The last factor, Eq. (13), is a sum of tails, with one at each threshold where the decision
    turns from right to wrong or back. Only the smaller tail at a threshold is ever used, so the
    sum keeps its relative accuracy however small it is.

    The compiled twin, which also gives the gradient, is _fast/mixture.pyx.
    """
    channel, pairs = received.channel, len(received.signal)
    wrong = (labels[:, None] != labels[regions.owners]).astype(int)  # by pair and region
    turns = np.diff(wrong)
    pair, threshold = np.nonzero(turns)
    turn = turns[pair, threshold, None]  # +1 where a rising energy turns the decision wrong
    log_lower, log_upper = channel.law.log_tails(
        regions.thresholds[threshold, None], received.signal[pair], channel.noise
    )

    # Pr(wrong) = wrong at energy 0 + sum(turn * upper tail), and an upper tail is 1 - lower tail.
    # The whole numbers add up to 1 if the component's median is decided wrongly, and else to 0.
    use_lower = log_lower < log_upper
    whole = np.broadcast_to(wrong[:, :1], received.signal.shape).copy()
    np.add.at(whole, pair, np.where(use_lower, turn, 0))
    log_wholes = received.log_weight[whole == 1]
    log_tails = received.log_weight[pair] + np.minimum(log_lower, log_upper)
    signs = np.where(use_lower, -turn, turn)

    unit = np.append(log_wholes, log_tails).max()
    total = np.exp(log_wholes - unit).sum() + (signs * np.exp(log_tails - unit)).sum()
    return min(float(unit + np.log(total / pairs)), 0.0)
