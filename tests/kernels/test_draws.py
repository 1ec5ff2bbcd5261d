"""The simulator's random energies against SciPy's gamma distribution, on every vector path."""

import numpy as np
import pytest
from draw_checks import POWERS, check_gamma_law, from_numpy_sfc64, seed_for
from scipy import stats
from vector_paths import every_vector_path

from ncfffd._fast.link import Simulator, draw_energies


def draws(iq, antennas, count):
    energies = draw_energies(seed_for(iq, antennas), iq, antennas, POWERS, count)
    return energies.astype(float) / sum(POWERS)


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


def counted(iq, m, nb, nc, count):
    """A block of a link with geometric levels: a checksum of its counts, and its relay errors."""
    levels = np.geomspace(0.01, 2, 2 * m)
    simulator = Simulator(
        iq=iq, nb=nb, nc=nc, noise=0.01, interference=0.001, to_charlie=0.02, to_bob=0.005,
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
