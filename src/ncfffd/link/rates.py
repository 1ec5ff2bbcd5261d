"""Counted rates and their confidence intervals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.model.evaluation import Errors

Interval = tuple[float, float]

Z95 = 1.959963984540054
AGREEMENT = 0.999  # three rates at 95% would disagree by chance in one run of eight


def clopper_pearson(errors: int, trials: int, confidence: float = 0.95) -> Interval:
    """The exact two-sided interval for a binomial probability.

    >>> [f"{end:.3e}" for end in clopper_pearson(100, 10**6)]
    ['8.136e-05', '1.216e-04']
    """
    from scipy.special import betainccinv, betaincinv

    trials = _checks.whole("trials", trials, 1, 2**63)
    errors = _checks.whole("errors", errors, 0, trials)
    tail = (1 - _checks.fraction("confidence", confidence)) / 2
    low = betaincinv(float(errors), trials - errors + 1.0, tail) if errors else 0
    high = betainccinv(errors + 1.0, float(trials - errors), tail) if errors < trials else 1
    return float(low), float(high)


def wilson(count: int, trials: int) -> Interval:
    """Wilson's 95% score interval."""
    half = Z95 * math.sqrt(count * (trials - count) / trials + Z95**2 / 4)
    centre, total = count + Z95**2 / 2, trials + Z95**2
    return max(centre - half, 0) / total, min((centre + half) / total, 1)


def sum_interval(*parts: tuple[float, Interval]) -> Interval:
    """Newcombe's interval for a sum of independent rates, from each one's own."""
    total = sum(rate for rate, _ in parts)
    below = math.hypot(*(rate - low for rate, (low, _) in parts))
    above = math.hypot(*(high - rate for rate, (_, high) in parts))
    return max(total - below, 0), total + above


@dataclass(frozen=True)
class Rate:
    """A counted error rate beside its exact value.

    interval is Clopper and Pearson's at 95%. agrees says that the exact value lies inside the
    99.9% interval.
    """

    errors: int
    rate: float
    interval: Interval
    exact: float
    log10_exact: float
    agrees: bool


def counted_rate(errors: int, trials: int, log10_exact: float) -> Rate:
    exact, (low, high) = 10**log10_exact, clopper_pearson(errors, trials, AGREEMENT)
    interval = clopper_pearson(errors, trials)
    return Rate(errors, errors / trials, interval, exact, log10_exact, low <= exact <= high)


def user_rates(confusion: NDArray[np.int64], exact: Errors) -> tuple[Rate, Rate, Rate]:
    """The joint rate, Alice's and Charlie's, from counts by pair sent and pair decided."""
    half, total = len(confusion) // 2, int(confusion.sum())
    split = confusion.reshape(2, half, 2, half)
    joint, alice, charlie = (
        counted_rate(total - int(np.einsum(right, split)), total, log10)
        for right, log10 in (
            ("ijij->", exact.log10_sep),
            ("ijik->", exact.log10_alice),
            ("ijkj->", exact.log10_charlie),
        )
    )
    return joint, alice, charlie
