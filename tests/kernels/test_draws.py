"""The simulator's random energies against SciPy's gamma distribution."""

import numpy as np
import pytest
from scipy import stats

from ncfffd._fast.link import draw_energies

POWERS = 0.3, 1.2, 0.01
# Bins of known probability, down to 1e-5 in each tail.
TAIL = np.array([1e-5, 1e-4, 1e-3, 1e-2])
QUANTILES = np.concatenate([[0], TAIL, np.arange(1, 40) / 40, 1 - TAIL[::-1], [1]])


def draws(iq, antennas, count):
    seed = np.random.SeedSequence([iq, antennas]).generate_state(12, np.uint64)
    return draw_energies(seed, iq, antennas, POWERS, count).astype(float) / sum(POWERS)


@pytest.mark.parametrize(
    ("iq", "antennas", "count"),
    [
        *((False, n, 3_000_000) for n in (1, 2, 8, 32, 33, 630, 10**6)),
        (True, 1, 3_000_000),
        (True, 8, 1_000_000),
        (True, 630, 20_000),
    ],
)
def test_energies_follow_the_gamma_law_tails_included(iq, antennas, count):
    counts, _ = np.histogram(draws(iq, antennas, count), stats.gamma.ppf(QUANTILES, antennas))
    shares = np.diff(QUANTILES)
    assert counts.sum() == count
    for seen, share in zip(counts, shares, strict=True):
        low, high = stats.binom.interval(1 - 1e-5, count, share)
        assert low <= seen <= high
    assert stats.chisquare(counts, count * shares).pvalue > 1e-4


@pytest.mark.parametrize(("iq", "antennas"), [(False, 1), (False, 8), (False, 40), (True, 2)])
def test_neighbours_and_lanes_are_uncorrelated(iq, antennas):
    values = stats.zscore(draws(iq, antennas, 1_000_000))
    for lag in (1, 2, 3, 4, 8, 128, 256):
        assert abs(np.mean(values[lag:] * values[:-lag])) < 4.5e-3
