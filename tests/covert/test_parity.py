"""The parity check for the Gold sequence."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from watched_designs import PAPER

from ncfffd import Dave, Scenario, gold_sequence
from ncfffd.covert.detector import Assessment
from ncfffd.covert.parity import (
    BLIND_CHECK,
    CHECK,
    SHORTEST_FRAME,
    Parity,
    parity_roc,
    parity_statistic,
)

import oracle


def parity(design, length, trials=3000, **settings):
    task = Assessment(replace(design, dave=Dave(length)), trials=trials, **settings)
    return Parity().assess(task).get("parity")


@given(st.integers(0, 2**31 - 1), st.integers(0, 2**50))
def test_every_gold_sequence_passes_every_check(c_init, start):
    energies = gold_sequence(c_init, 200, start)[None] + 1e-8
    assert parity_statistic(energies, 1e-8, 1) == pytest.approx([200 - 62], rel=1e-5)
    public = gold_sequence(0, 200, start)
    assert parity_statistic(energies, 1e-8, 1, public) == pytest.approx([200 - 31], rel=1e-5)


def test_the_check_is_the_product_of_the_two_registers():
    first, second = (np.bincount(taps) for taps in ([0, 3, 31], [0, 1, 2, 3, 31]))
    assert tuple(np.flatnonzero(np.convolve(first, second) % 2)) == BLIND_CHECK
    second = oracle.gold(162, 100) ^ oracle.gold(0, 100)
    assert second[np.add(CHECK, 17)].sum() % 2 == 0
    assert oracle.gold(162, 100)[np.add(BLIND_CHECK, 17)].sum() % 2 == 0


@pytest.mark.parametrize(("noise", "antennas"), [(0.003, 1), (0.5, 4), (1000, 1)])
def test_the_statistic_is_the_sum_of_soft_checks(noise, antennas):
    random = np.random.default_rng(0)
    energies = random.gamma(antennas, (noise + random.integers(2, size=(3, 80))) / antennas)
    zero, one = (
        stats.gamma.logpdf(energies, antennas, 0, m / antennas) for m in (noise, noise + 1)
    )
    soft = np.tanh((zero - one) / 2)
    expected = sum(soft[:, np.add(BLIND_CHECK, n)].prod(axis=1) for n in range(18))
    assert parity_statistic(energies, noise, antennas) == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("length", "expected", "within"), [(40, 0.14, 0.03), (62, 0.02, 0.012), (150, 0, 0.005)]
)
def test_the_default_design_is_found_within_one_frame(length, expected, within):
    found = parity(PAPER, length)
    assert found.worst_sum == pytest.approx(expected, abs=within)
    assert found.verdict == "exposed"


def test_one_check_without_errors_fires_on_half_of_alices_frames():
    clean = replace(PAPER, scenario=Scenario(snr_db=80))
    assert parity(clean, SHORTEST_FRAME - 1) is None
    assert parity(clean, SHORTEST_FRAME).worst_sum == pytest.approx(0.5, abs=0.04)


def test_the_keystream_gives_nothing_away():
    design = replace(PAPER, scrambler="keystream")
    seeded, keyed = parity(design, 150), parity(design, 150, key="k")
    assert min(seeded.interval[1], keyed.interval[1]) == 1
    assert seeded == parity(design, 150, threads=1) != keyed


def test_the_roc_runs_from_corner_to_corner_past_the_best_sum():
    p_fa, p_d = parity_roc(Assessment(replace(PAPER, dave=Dave(40)), trials=3000))
    assert (p_fa[0], p_d[0], p_fa[-1], p_d[-1]) == (0, 0, 1, 1)
    assert min(1 + p_fa - p_d) == pytest.approx(0.14, abs=0.03)
