"""Each kernel beside its peer, on one thread. The answers must agree."""

import subprocess
import sys
from pathlib import Path

import numba_peers
import numpy as np
import pytest
import release
from ennemi import estimate_mi
from scipy.special import gammaincc
from sklearn.feature_selection import mutual_info_regression

import ncfffd
from ncfffd import Scenario
from ncfffd.solvers.algorithms.grid import search_rows
from ncfffd.special import gamma_q

import peers


def skewed_energies(*shape):
    """Dave's view of on-off keying that is repeated on both bands."""
    random = np.random.default_rng(0)
    return random.exponential(size=(2, *shape)) * (0.003 + random.integers(2, size=shape))


@pytest.mark.parametrize(("shape", "target"), [(1, 10), (8, 10), (64, 10), (1024, 2), (10**5, 2)])
def test_gamma(race, shape, target):
    x = np.random.default_rng(0).standard_gamma(shape, 10**6)
    name = f"gamma Q, shape {shape:,}"
    ours, theirs = race(name, target, lambda: gamma_q(shape, x), lambda: gammaincc(shape, x))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


def test_ksg_batch_on_numba(race):
    x, y = skewed_energies(2000, 150)
    ours, theirs = race(
        "KSG, 2,000 frames of 150, on Numba",
        3,
        lambda: ncfffd.mutual_information_batch(x, y, threads=1),
        lambda: numba_peers.ksg_frames(x, y),
        rounds=21,
    )
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)


def test_ksg_frame_on_numba(race):
    frames = list(zip(*skewed_energies(1000, 150), strict=True))
    ours, theirs = race(
        "KSG, 1,000 calls on 150, on Numba",
        2,
        lambda: [ncfffd.mutual_information(x, y) for x, y in frames],
        lambda: [numba_peers.ksg(x, y) for x, y in frames],
        rounds=21,
    )
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)


@pytest.mark.parametrize(("size", "target"), [(150, 30), (100_000, 10)])
def test_ksg(race, size, target):
    x, y = skewed_energies(size)
    ours, *theirs = race(
        f"KSG, {size:,} samples",
        target,
        lambda: ncfffd.mutual_information(x, y, k=2),
        lambda: mutual_info_regression(x[:, None], y, n_neighbors=2, random_state=0)[0],
        lambda: estimate_mi(y, x, k=2, max_threads=1).item(),
        rounds=100 if size < 1000 else 3,
        iterations=30 if size < 1000 else 1,
    )
    assert theirs == pytest.approx([ours] * 2, abs=1e-3)  # both peers add noise of their own


@pytest.mark.parametrize("generator", numba_peers.LINKS)
def test_simulation_on_numba(race, generator):
    design, symbols = ncfffd.design(Scenario(M=2, nb=8, nc=1)), 2**25
    ours, theirs = race(
        f"simulation, energy, on Numba, {generator}",
        10,
        lambda: ncfffd.simulate(design, symbols, 1, 1).sep,
        lambda: numba_peers.simulate(design, symbols, generator),
        rounds=5,
    )
    assert ours == pytest.approx(theirs, abs=6 * np.sqrt(2 * ours / symbols))


@pytest.mark.parametrize(("level", "symbols", "target"), [("energy", 2**23, 10), ("iq", 2**19, 4)])
def test_simulation(race, level, symbols, target):
    design = ncfffd.design(Scenario(M=2, nb=8, nc=1))
    ours, theirs = race(
        f"simulation, {level}, on NumPy",
        target,
        lambda: ncfffd.simulate(design, symbols, 1, 1, level).sep,
        lambda: peers.simulate(design, symbols, level),
    )
    assert ours == pytest.approx(theirs, abs=6 * np.sqrt(2 * ours / symbols))


@pytest.mark.parametrize(("level", "symbols"), [("energy", 2**26), ("iq", 2**22)])
def test_two_threads(race, level, symbols):
    design = ncfffd.design(Scenario(M=2, nb=8, nc=1))
    two, one = race(
        f"simulation, {level}, 2 threads on 1",
        1.7,
        lambda: ncfffd.simulate(design, symbols, 1, 2, level),
        lambda: ncfffd.simulate(design, symbols, 1, 1, level),
        rounds=7,
    )
    assert two == one


@pytest.mark.parametrize(("symbols", "nb"), [(4, 8), (16, 8), (16, 128)])
def test_joint(race, symbols, nb):
    scenario = Scenario(M=symbols, snr_db=25, nb=nb)
    ours, theirs = race(
        f"joint, M = {symbols}, N_B = {nb}",
        20,
        lambda: ncfffd.design(scenario).errors.sep,
        lambda: peers.joint(scenario),
        iterations=20,
    )
    assert theirs * (1 - 1e-4) <= ours <= theirs * (1 + 1e-6)


@pytest.mark.parametrize(("symbols", "snr", "nb"), [(64, 25, 256), (256, 35, 4096)])
def test_joint_on_the_release(race, symbols, snr, nb):
    scenario = {"M": symbols, "snr_db": snr, "nb": nb}
    with release.running() as evaluate:
        ours, theirs = race(
            f"joint, M = {symbols}, N_B = {nb:,}, on 1.1.0",
            1,
            lambda: ncfffd.design(Scenario(**scenario)).errors.sep,
            lambda: evaluate(f"design(Scenario(**{scenario})).errors.sep"),
            rounds=3,
        )
    assert ours <= theirs * (1 + 1e-12)  # the accuracy of the SEP itself


def test_grid(race):
    scenario, points = Scenario(), 60
    axes = np.array([np.geomspace(1e-3, 0.5, points), *[np.linspace(0.01, 0.99, points)] * 2])
    ours, theirs = race(
        "grid, 216,000 candidates",
        10,
        lambda: np.exp(search_rows(scenario, axes, range(points**2))[0]),
        lambda: peers.grid(scenario, axes),
    )
    assert ours == pytest.approx(theirs, rel=1e-10)


def test_whole_process(race, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # as after any install
    arguments = "design", "--M", "4", "--snr", "25"
    design = Path(sys.executable).with_name("ncfffd"), *arguments
    bare = sys.executable, Path(__file__).with_name("bare_typer.py"), *arguments
    screen, table = race(
        "design --M 4, on a bare Typer program",
        1 / 1.5,
        lambda: subprocess.check_output(design, text=True),
        lambda: subprocess.check_output(bare, text=True),
        rounds=11,
    )
    assert "0.1977" in screen
    assert "0.0031623" in table
