"""The vector code, cross-compiled for aarch64 and run under qemu-user, against independent values.

Only the C in _fast/simd runs there. The Cython and Python round it are not cross-compiled.
"""

import ctypes
import subprocess
from pathlib import Path

import mpmath
import numpy as np
import pytest
from draw_checks import (
    POWERS,
    check_gamma_law,
    correlation_matrix,
    from_numpy_sfc64,
    plain_energies,
    seed_for,
)
from scipy import stats

from ncfffd._fast import gamma

from oracle import gamma_tails
from support import ROOT

pytestmark = pytest.mark.interop

SIMD = ROOT / "src/ncfffd/_fast/simd"
CHUNK, QUERIES = 256, 8
GAMMA, MODES, SAMPLES = range(3)  # Draw in kernels.h
SHAPE_DOUBLES = 3 + 28 + 2 * 104  # the size of Shape in kernels.h


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Call a kernel of kernel_driver.c with numbers and arrays, and get an array back."""
    program = tmp_path_factory.mktemp("aarch64") / "driver"
    sources = Path(__file__).with_name("kernel_driver.c"), *SIMD.glob("*.c")
    flags = "-O3", "-fno-math-errno", "-Wall", "-Werror", "-static", f"-I{SIMD}"
    subprocess.run(["aarch64-linux-gnu-gcc", *flags, *sources, "-lm", "-o", program], check=True)

    def call(kernel, numbers, arrays, dtype):
        command = "qemu-aarch64", program, kernel, *(repr(float(n)) for n in numbers)
        given = b"".join(array.tobytes() for array in arrays)
        return np.frombuffer(subprocess.check_output(command, input=given), dtype)

    return call


def prepared_shape(n):
    """The coefficients that gamma.pyx gives the vector code, from this machine's build."""
    capsule, api = ctypes.py_object(gamma.__pyx_capi__["prepare"]), ctypes.pythonapi
    api.PyCapsule_GetName.restype = api.PyCapsule_GetPointer.restype = ctypes.c_void_p
    address = api.PyCapsule_GetPointer(capsule, ctypes.c_void_p(api.PyCapsule_GetName(capsule)))
    shape = np.full(2 * SHAPE_DOUBLES, np.nan)
    ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double)(address)(shape.ctypes.data, n)
    assert np.isfinite(shape).sum() == SHAPE_DOUBLES
    return shape[:SHAPE_DOUBLES]


def random_state(iq, antennas):
    return np.append(seed_for(iq, antennas), np.ones(4, np.uint64))


@pytest.mark.parametrize("n", [1, 2, 8, 64, 100, 101, 630, 10_000])
def test_both_gamma_tails_match_mpmath(run, n):
    spread = np.exp(np.linspace(-8, 8, 21) / np.sqrt(n + 8))
    x = n * np.concatenate([spread, [1e-3, 0.4, 2.2, 5] if n <= 100 else []])
    exact = np.array([gamma_tails(n, value) for value in x], float)
    for upper in (0, 1):
        tails = run("gamma", [upper, len(x)], [prepared_shape(n), x], float)
        np.testing.assert_allclose(tails, exact[:, upper], rtol=1e-12, atol=1e-305)


def test_thresholds_match_mpmath(run):
    a = np.full(8, 0.3)
    b = a * (1 + np.array([1e-15, 1e-12, 1e-8, 1e-4, 0.1, 1, 1e3, 1e9]))
    with mpmath.workdps(60):
        pairs = zip(map(mpmath.mpf, a), map(mpmath.mpf, b), strict=True)
        exact = [float(8 * p * q * mpmath.log(q / p) / (q - p)) for p, q in pairs]
    np.testing.assert_allclose(run("thresholds", [8, 8], [a, b], float), exact, rtol=1e-14)


def brute_force(points, k):
    """The distances [2, N, N] along each axis, and each point's radius [N, 1]."""
    along = abs(points[:, :, None] - points[:, None])
    return along, np.sort(along.max(axis=0))[:, [k]]


@pytest.mark.parametrize(("size", "k"), [(9, 1), (37, 3), (150, 2), (150, 8), (1024, 4)])
def test_ksg_counts_of_a_short_frame_equal_brute_force(run, size, k):
    points = np.random.default_rng(size).exponential(size=(2, size))
    along, radius = brute_force(points / points.std(axis=1, keepdims=True), k)
    counts = run("marginal_counts", [size, k], [points], np.int32).reshape(2, size)
    settled = counts[0] > 0
    assert settled.mean() > 0.98
    np.testing.assert_array_equal(counts[:, settled], (along < radius).sum(axis=2)[:, settled])


@pytest.mark.parametrize("k", [1, 2, 3, 4, 5, 9])
def test_ksg_neighbours_in_double_precision_equal_brute_force(run, k):
    points = np.random.default_rng(k).random((2, 301))
    along, radius = brute_force(points, k)
    extents = np.where(along.max(axis=0) <= radius, along, 0).max(axis=2)
    counts = (along[0] < radius).sum(axis=1), (along[0] <= radius).sum(axis=1)
    boxes = np.array([[0, 1, 0, 1], [3, 4, 0, 1]], float)
    *found, touched = run("neighbours", [301, k], [points, boxes], float).reshape(6, QUERIES)
    np.testing.assert_array_equal(found, np.stack([radius[:, 0], *extents, *counts])[:, :QUERIES])
    assert touched[:2].tolist() == [1, 0]


def ideal_array(iq, antennas, noise):
    """The numbers of an Antennas on the paper's channel."""
    return SAMPLES if iq else GAMMA, antennas, noise, 2, 0, 0, 0, 0, 1, 1


def draws(run, iq, antennas, chunks):
    numbers = *ideal_array(iq, antennas, POWERS[2]), chunks, *POWERS[:2]
    energies = run("receive", numbers, [random_state(iq, antennas)], np.float32)
    assert len(energies) == chunks * CHUNK
    return energies.astype(float) / sum(POWERS)


@pytest.mark.parametrize("antennas", [1, 4])
def test_the_draws_are_those_of_numpys_sfc64(run, antennas):
    expected = from_numpy_sfc64(antennas, 80 * CHUNK)
    np.testing.assert_allclose(draws(run, False, antennas, 80), expected, rtol=3e-6)


@pytest.mark.parametrize(
    ("iq", "antennas"), [(False, 1), (False, 7), (False, 33), (False, 10**6), (True, 1), (True, 3)]
)
def test_energies_follow_the_gamma_law(run, iq, antennas):
    check_gamma_law(draws(run, iq, antennas, 800), antennas)


@pytest.mark.parametrize(
    ("draw", "correlation", "k"), [(MODES, 0, 0), (MODES, 0.8, 0), (SAMPLES, 0.8, 3)]
)
def test_other_channels_match_plain_numpy(run, draw, correlation, k):
    antennas, channel = 4, (2, 5, 3, correlation, k)
    modes = np.linalg.eigvalsh(correlation_matrix(antennas, correlation)) if correlation else [1]
    numbers = draw, antennas, POWERS[2], *channel, len(modes), *modes, 400, *POWERS[:2]
    energies = run("receive", numbers, [random_state(True, antennas)], np.float32)
    assert stats.ks_2samp(energies, plain_energies(100_000, antennas, *channel)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("iq", "log2_m", "nb", "nc", "delay"),
    [(0, 1, 8, 1, 0), (0, 2, 40, 2, 1), (0, 3, 5, 1, 0), (0, 6, 8, 3, 0), (1, 1, 2, 1, 1)],
)
def test_a_simulation_matches_the_exact_confusion_matrix(run, iq, log2_m, nb, nc, delay):
    count, m = 200_003, 2**log2_m
    noise, self_interference, to_charlie, to_bob, nu = 0.01, 0.002, 0.05, 0.02, 0.025 * nc
    energy = np.geomspace(0.01, 2, 2 * m).reshape(m, 2).T  # by Charlie's decision and his symbol
    thresholds = nb * (noise + 1.1 * np.sort(energy, axis=None)[:-1])
    receivers = *ideal_array(iq, nc, noise), *ideal_array(iq, nb, noise)
    numbers = count, *receivers, log2_m, self_interference, to_charlie, to_bob, nu, delay
    arrays = random_state(iq, nb), energy.astype(np.float32), thresholds.astype(np.float32)
    *counts, relay_errors = run("simulate", numbers, arrays, np.int64)

    zero = stats.gamma.cdf(nu, nc, scale=noise + self_interference + to_charlie * np.arange(2))
    decides = np.transpose([zero, 1 - zero])  # by Alice's bit and Charlie's decision
    direct = np.full((2, 2), 0.5) if delay else np.eye(2)  # by her bit and that on the direct path
    scales = noise + to_bob * np.arange(2)[:, None, None] + energy
    bounds = np.concatenate([[0], thresholds, [np.inf]])
    intervals = np.diff(stats.gamma.cdf(bounds, nb, scale=scales[..., None]))
    shares = np.einsum("ia,ic,acjk->ijk", direct, decides, intervals).ravel() / (2 * m)
    shares = np.append(shares, (decides[0, 1] + decides[1, 0]) / 2)
    low, high = stats.binom.interval(1 - 1e-4 / len(shares), count, shares)
    seen = np.append(counts, relay_errors)
    assert sum(counts) == count
    assert np.all((low <= seen) & (seen <= high))
