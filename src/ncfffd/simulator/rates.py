"""Error rates, counted or weighted, and their confidence intervals."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._display import display
from ncfffd.model.evaluation import Errors

Interval = tuple[float, float]

Z95 = 1.959963984540054
AGREEMENT = 0.999  # three rates at 95% would disagree by chance in one run of eight


def clopper_pearson(errors: int, trials: int, confidence: float = 0.95) -> Interval:
    r"""Clopper and Pearson's two-sided confidence interval for a binomial probability.

    With $k$ errors in $n$ trials and the confidence $c$, its ends are the probabilities $p$ at
    which $\Pr(X \ge k)$ and $\Pr(X \le k)$ equal $(1 - c) / 2$, for a binomial count $X$. It holds
    the true probability at least as often as the confidence says.

    Parameters
    ----------
    errors : int
        The count $k$, from 0 to `trials`.
    trials : int
        The number of independent trials $n$, at least 1.
    confidence : float, default 0.95
        The confidence $c$, strictly between 0 and 1.

    Returns
    -------
    tuple of float
        The lower and the upper end.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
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


@display("rate", "errors", "exact", "agrees")
@dataclass(frozen=True)
class Rate:
    r"""A measured error rate beside its exact value.

    Parameters
    ----------
    errors : int
        The errors counted. Under importance sampling they are those among the tilted symbols, so
        they say nothing of the rate.
    rate : float
        The errors over the symbols. Under importance sampling, each error counts by its weight.
    interval : tuple of float
        The 95% confidence interval of the rate: Clopper and Pearson's for a count, and one from the
        spread of the weights under importance sampling. That one allows for an unseen error of the
        largest weight, and is 0 to 1 if no error had any weight.
    exact : float
        The model's error probability. If `agrees` is None, it is for Rayleigh fading, which is not
        the channel that was simulated.
    log10_exact : float
        Its base-10 logarithm, which stays right where `exact` underflows to 0.
    agrees : bool or None
        Whether the 99.9% interval holds `exact`. None where no exact value applies.
    effective_errors : float, optional
        Under importance sampling, $(\sum w)^2 / \sum w^2$ over the errors' weights $w$: the count
        of rare errors at which a plain run would be as precise. Otherwise None.
    log10_rate : float, optional
        The base-10 logarithm of `rate`, which stays right where that underflows. None if no error
        was found.
    log10_interval : tuple of float, optional
        The same for `interval`.

    Examples
    --------
    >>> import ncfffd
    >>> rate = ncfffd.simulate(ncfffd.design(ncfffd.Scenario()), 10**5, seed=1).alice
    >>> rate.rate == rate.errors / 10**5, rate.agrees
    (True, True)
    """

    errors: int
    rate: float
    interval: Interval
    exact: float
    log10_exact: float
    agrees: bool | None
    effective_errors: float | None = None
    log10_rate: float | None = None
    log10_interval: Interval | None = None


def counted_rate(errors: int, trials: int, log10_exact: float) -> Rate:
    exact, (low, high) = 10**log10_exact, clopper_pearson(errors, trials, AGREEMENT)
    interval = clopper_pearson(errors, trials)
    rate = Rate(errors, errors / trials, interval, exact, log10_exact, low <= exact <= high)
    if not errors:
        return rate
    log10_interval = math.log10(interval[0]), math.log10(interval[1])
    return replace(rate, log10_rate=math.log10(rate.rate), log10_interval=log10_interval)


def effective_errors(total: float, squares: float) -> float:
    """From the sum of the errors' weights, and the sum of their squares."""
    return float(total * total / squares) if squares else 0.0


def weighted_rate(
    counted: Rate, trials: int, total: float, squares: float, log_unit: float
) -> Rate:
    """A count among tilted symbols, weighted back. The weights are in units of exp(log_unit), which
    is about the largest that one can be.

    The interval is from a gamma law with the mean and variance of the sum of the weights. Its upper
    end allows for one more error of the largest weight, as a Poisson interval allows for one more
    count, which keeps it safe in a short run. In a long one it is the normal interval.
    """
    from scipy.special import gammainccinv, gammaincinv

    effective = effective_errors(total, squares)
    if not effective:
        return Rate(counted.errors, 0.0, (0.0, 1.0), counted.exact, counted.log10_exact, True, 0.0)
    variance = squares - total * total / (trials + 1)

    def log10_of(weight: float) -> float:
        return min((math.log(weight / trials) + float(log_unit)) / math.log(10), 0.0)

    def log10_ends(confidence: float) -> Interval:
        tail, scale, wider = (1 - confidence) / 2, variance / total, (variance + 1) / (total + 1)
        low = scale * float(gammaincinv(total / scale, tail))
        high = wider * float(gammainccinv((total + 1) / wider, tail))
        return log10_of(low), log10_of(high)

    (low, high), (least, most) = log10_ends(0.95), log10_ends(AGREEMENT)
    return replace(
        counted,
        rate=10 ** log10_of(total),
        interval=(10**low, 10**high),
        agrees=least <= counted.log10_exact <= most,
        effective_errors=effective,
        log10_rate=log10_of(total),
        log10_interval=(low, high),
    )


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
