"""Each kernel beside its peer, on one thread. The answers must agree."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ennemi import estimate_mi
from scipy.special import gammaincc
from sklearn.feature_selection import mutual_info_regression

import ncfffd
from ncfffd import Scenario
from ncfffd.solvers.algorithms.grid import search_rows
from ncfffd.special import gamma_q

import peers


@pytest.mark.parametrize(("shape", "target"), [(1, 10), (8, 10), (64, 10), (1024, 2), (10**5, 2)])
def test_gamma(race, shape, target):
    x = np.random.default_rng(0).standard_gamma(shape, 10**6)
    name = f"gamma Q, shape {shape:,}"
    ours, theirs = race(name, target, lambda: gamma_q(shape, x), lambda: gammaincc(shape, x))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@pytest.mark.parametrize(("size", "target"), [(150, 30), (100_000, 10)])
def test_ksg(race, size, target):
    random = np.random.default_rng(0)
    x, y = random.exponential(size=(2, size)) * (0.003 + random.integers(2, size=size))
    ours, *theirs = race(
        f"KSG, {size:,} samples",
        target,
        lambda: ncfffd.mutual_information(x, y, k=2),
        lambda: mutual_info_regression(x[:, None], y, n_neighbors=2, random_state=0)[0],
        lambda: estimate_mi(y, x, k=2, max_threads=1).item(),
        rounds=100 if size < 1000 else 5,
        iterations=30 if size < 1000 else 1,
    )
    assert theirs == pytest.approx([ours] * 2, abs=1e-3)  # both peers add noise of their own


@pytest.mark.parametrize(("level", "symbols", "target"), [("energy", 2**23, 10), ("iq", 2**19, 4)])
def test_simulation(race, level, symbols, target):
    design = ncfffd.design(Scenario(M=2, nb=8, nc=1))
    ours, theirs = race(
        f"simulation, {level}",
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
        rounds=15,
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
    design = [Path(sys.executable).with_name("ncfffd"), "design", "--M", "4", "--snr", "25"]
    imports = [sys.executable, "-c", "import scipy.optimize, typer, rich.table"]
    screen, _ = race(
        "design --M 4, on importing SciPy",
        1 / 1.4,
        lambda: subprocess.check_output(design, text=True),
        lambda: subprocess.check_output(imports),
    )
    assert "0.1977" in screen
