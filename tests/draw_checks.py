"""Checks on the simulator's random energies, shared with the aarch64 tests."""

from functools import cache

import numpy as np
from scipy import linalg, stats

POWERS = 0.3, 1.2, 0.01  # of the two signals and the noise
# Bins of known probability, down to 1e-5 in each tail.
TAIL = np.array([1e-5, 1e-4, 1e-3, 1e-2])
QUANTILES = np.concatenate([[0], TAIL, np.arange(1, 40) / 40, 1 - TAIL[::-1], [1]])


def seed_for(iq, antennas):
    return np.random.SeedSequence([iq, antennas]).generate_state(12, np.uint64)


def check_gamma_law(values, antennas):
    check_bins(values, stats.gamma.ppf(QUANTILES, antennas), np.diff(QUANTILES))


def check_law(values, cdf):
    grid = np.geomspace(values.min(), values.max(), 200)
    edges = np.interp(QUANTILES[1:-1], np.maximum.accumulate(cdf(grid)), grid)
    check_bins(values, [0, *edges, np.inf], np.diff(cdf(edges), prepend=0, append=1))


def check_bins(values, edges, shares):
    """Each bin holds its share, and so do all together."""
    count = len(values)
    counts, _ = np.histogram(values, edges)
    low, high = stats.binom.interval(1 - 1e-5, count, shares)
    assert counts.sum() == count
    assert np.all((low <= counts) & (counts <= high)), (low, counts, high)
    assert stats.chisquare(counts, count * shares).pvalue > 1e-4


def correlation_matrix(antennas, correlation):
    return linalg.toeplitz(correlation ** np.arange(antennas))


def plain_energies(
    count, antennas, fading_paths, noise_error_db, gain_error_db, correlation, rician_k
):
    """Eq. (1) or Eq. (4) for POWERS in plain NumPy, with a Cholesky factor for the correlation."""
    rng = np.random.default_rng(antennas)

    def normal():
        return rng.normal(0, 0.5**0.5, (count, antennas, 2)) @ [1, 1j]

    def error(decibels):
        return 10 ** (rng.uniform(-decibels, decibels, (count, 1)) / 10)

    def fading():
        scattered = normal() @ np.linalg.cholesky(correlation_matrix(antennas, correlation)).T
        sight = np.exp(2j * np.pi * rng.random((count, 1)))
        return (rician_k**0.5 * sight + scattered) / (rician_k + 1) ** 0.5

    first, second, noise = np.sqrt(POWERS)
    gain = error(gain_error_db) ** 0.5
    samples = first * gain * fading() + noise * error(noise_error_db) ** 0.5 * normal()
    samples += second * (gain * fading() if fading_paths == 2 else normal())
    return (abs(samples) ** 2).sum(axis=1)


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
