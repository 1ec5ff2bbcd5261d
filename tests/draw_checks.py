"""Checks on the simulator's random energies, shared with the aarch64 tests."""

from functools import cache

import numpy as np
from scipy import stats

POWERS = 0.3, 1.2, 0.01  # of the two signals and the noise
# Bins of known probability, down to 1e-5 in each tail.
TAIL = np.array([1e-5, 1e-4, 1e-3, 1e-2])
QUANTILES = np.concatenate([[0], TAIL, np.arange(1, 40) / 40, 1 - TAIL[::-1], [1]])


def seed_for(iq, antennas):
    return np.random.SeedSequence([iq, antennas]).generate_state(12, np.uint64)


def check_gamma_law(values, antennas):
    """Each bin holds its share of Gamma(antennas), and so do all together."""
    count, shares = len(values), np.diff(QUANTILES)
    counts, _ = np.histogram(values, stats.gamma.ppf(QUANTILES, antennas))
    low, high = stats.binom.interval(1 - 1e-5, count, shares)
    assert counts.sum() == count
    assert np.all((low <= counts) & (counts <= high)), (low, counts, high)
    assert stats.chisquare(counts, count * shares).pvalue > 1e-4


@cache
def from_numpy_sfc64(antennas, count):
    """-ln of products of uniforms, from NumPy's own SFC64, for 1 or 4 antennas."""
    words = []
    for state in seed_for(False, antennas).reshape(3, 4).T:
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": np.append(state, np.uint64(1))}}
        words.append(generator.random_raw(antennas * count // 8))
    halves = np.stack(words, axis=1).astype("<u8").view("<u4").reshape(-1, antennas, 8)
    return -np.log(((halves >> 1) + 0.5) / 2**31).sum(axis=1).ravel()
