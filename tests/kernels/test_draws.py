"""The simulator's random energies against SciPy's laws and plain NumPy, on every vector path."""

import numpy as np
import pytest
from draw_checks import (
    POWERS,
    check_gamma_law,
    check_law,
    correlation_matrix,
    from_numpy_sfc64,
    plain_energies,
    seed_for,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats
from vector_paths import every_vector_path

from ncfffd._fast.link import AntennaArray, Simulator, draw_energies

SIGNAL, NOISE = sum(POWERS[:2]), POWERS[2]


def energies(draw, antennas, count, noise=NOISE, **channel):
    if correlation := channel.get("correlation"):
        channel["eigenvalues"] = linalg.eigvalsh(correlation_matrix(antennas, correlation))
    array = AntennaArray(draw, antennas, noise, **channel)
    seed = seed_for(draw == "samples", antennas)
    return draw_energies(seed, array, POWERS[:2], count).astype(float)


def draws(iq, antennas, count):
    return energies("samples" if iq else "gamma", antennas, count) / sum(POWERS)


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
    values = draws(iq, antennas, count)
    check_gamma_law(values, antennas)
    for path in every_vector_path():
        same = draws(iq, antennas, count // 10)
        np.testing.assert_allclose(same, values[: len(same)], rtol=1e-6, err_msg=path)


@pytest.mark.parametrize(("iq", "antennas"), [(False, 1), (False, 8), (False, 40), (True, 2)])
def test_neighbours_and_lanes_are_uncorrelated(iq, antennas):
    values = stats.zscore(draws(iq, antennas, 1_000_000))
    for lag in (1, 2, 3, 4, 8, 16, 128, 256):
        assert abs(np.mean(values[lag:] * values[:-lag])) < 4.5e-3


@pytest.mark.parametrize("antennas", [1, 4])
def test_the_draws_are_those_of_numpys_sfc64(antennas):
    expected = from_numpy_sfc64(antennas, 20_000)
    for path in every_vector_path():
        np.testing.assert_allclose(draws(False, antennas, 20_000), expected, 3e-6, err_msg=path)


@pytest.mark.parametrize("draw", ["modes", "samples"])
@pytest.mark.parametrize(("antennas", "correlation"), [(2, 0.999), (5, 0.7), (12, 0.3)])
def test_correlated_energies_follow_a_phase_type_law(draw, antennas, correlation):
    rates = 1 / (SIGNAL * linalg.eigvalsh(correlation_matrix(antennas, correlation)) + NOISE)
    chain = np.diag(rates[:-1], 1) - np.diag(rates)
    check_law(
        energies(draw, antennas, 1_000_000, correlation=correlation),
        lambda x: 1 - linalg.expm(x[:, None, None] * chain)[:, 0].sum(axis=1),
    )


@pytest.mark.parametrize(
    ("draw", "antennas"), [("samples", 3), *(("modes", n) for n in (1, 2, 32, 33, 200))]
)
def test_calibration_errors_give_a_mixture_of_gamma_laws(draw, antennas):
    nodes, weights = np.polynomial.legendre.leggauss(32)
    means = np.add.outer(SIGNAL * 10 ** (0.2 * nodes), 10 ** (0.3 * nodes))
    check_law(
        energies(draw, antennas, 1_000_000, noise=1, gain_error_db=2, noise_error_db=3),
        lambda x: stats.gamma.cdf(x[:, None, None] / means, antennas) @ weights @ weights / 4,
    )


@pytest.mark.parametrize("fading_paths", [1, 2])
@pytest.mark.parametrize(("antennas", "k"), [(1, 0.5), (4, 3), (2, 200)])
def test_rician_energies_follow_the_noncentral_law(antennas, k, fading_paths):
    first, second = np.array(POWERS[:2]) * k / (k + 1) * [1, fading_paths == 2]
    phase = np.pi * (np.arange(64) + 0.5) / 64  # between the two lines of sight
    variance = (sum(POWERS) - first - second) / 2
    centre = antennas * (first + second + 2 * np.sqrt(first * second) * np.cos(phase)) / variance
    check_law(
        energies("samples", antennas, 1_000_000, rician_k=k, fading_paths=fading_paths),
        lambda x: stats.ncx2.cdf(x[:, None] / variance, 2 * antennas, centre).mean(axis=1),
    )


@settings(max_examples=20)
@given(
    draw=st.sampled_from(["modes", "samples"]),
    antennas=st.integers(1, 9),
    fading_paths=st.sampled_from([1, 2]),
    noise_error_db=st.sampled_from([0, 10]),
    gain_error_db=st.floats(0, 10),
    correlation=st.floats(0, 0.999),
    rician_k=st.sampled_from([0, 2, 1e6]),
)
def test_any_channel_matches_plain_numpy_and_is_the_same_on_every_path(draw, antennas, **channel):
    if draw == "modes":
        channel["rician_k"] = 0
    first, *others = [energies(draw, antennas, 20_000, **channel) for _ in every_vector_path()]
    assert stats.ks_2samp(first, plain_energies(20_000, antennas, **channel)).pvalue > 1e-4
    for other in others:
        np.testing.assert_array_equal(other, first)


def counted(iq, m, nb, nc, count):
    """A block of a link with geometric levels: a checksum of its counts, and its relay errors."""
    levels = np.geomspace(0.01, 2, 2 * m)
    charlie, bob = (AntennaArray("samples" if iq else "gamma", n, 0.01) for n in (nc, nb))
    simulator = Simulator(
        charlie=charlie, bob=bob, interference=0.001, to_charlie=0.02, to_bob=0.005,
        charlie_threshold=0.018 * nc, energy=[*levels[::2], *levels[1::2]],
        edges=nb * (0.01 + 1.02 * levels[:-1]), key=7, delay=3,
    )  # fmt: skip
    counts, relay_errors, _ = simulator.run(seed_for(iq, nb), 1001, count)
    assert counts.sum() == count
    return int(counts.ravel() @ np.arange(counts.size) ** 2), relay_errors


# Every kind of draw and of decision, with blocks that end inside a vector.
RELEASED = {
    (False, 2, 8, 1, 5000): (436255, 1616),
    (False, 2, 1, 1, 3): (102, 2),
    (False, 4, 13, 3, 2061): (2840241, 419),
    (False, 8, 33, 40, 1031): (23376596, 1),
    (False, 32, 64, 2, 777): (4236235924, 195),
    (False, 128, 5, 1, 1500): (2177327977810, 475),
    (True, 2, 3, 2, 1043): (91544, 253),
}


@pytest.mark.parametrize("case", RELEASED)
def test_a_seed_gives_the_counts_of_release_1_0_on_every_path(case):
    for path in every_vector_path():
        assert counted(*case) == RELEASED[case], path
