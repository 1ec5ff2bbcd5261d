from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ncfffd
from ncfffd import Dave, Scenario, energy_detector
from ncfffd.covert.energy import longest_frame

from oracle import REFERENCE
from support import near


@pytest.mark.parametrize("entry", REFERENCE["energy_detector"])
@pytest.mark.parametrize("model", ["exact", "paper"])
def test_reference_values(entry, model):
    dave = Dave(entry["L"], entry["tau"], entry["mismatch"])
    found = energy_detector(Scenario(snr_db=entry["snr_db"]), entry["alpha"], dave, model)
    assert {"p_fa": found.p_fa, "p_md": found.p_md} == near(entry[model], 1e-8)


@pytest.mark.parametrize("length", [1, 3, 150, 20_000, 10**6])
def test_the_papers_form_is_its_binomial_sum(length):
    dave, noise = Dave(length, 0.9 / length**0.5), 1e-5
    reach = 1 + 6 * round(length**0.5)  # twelve standard deviations
    ones = np.arange(max(length // 2 - reach, 1), min(length // 2 + reach, length) + 1)
    low, high = (length * (noise + 0.5 + side * dave.tau) for side in (-1, 1))
    outside = stats.gamma.cdf(low, ones) + stats.gamma.sf(high, ones)
    expected = stats.binom.pmf(ones, length, 0.5) @ outside + 0.5**length * (low > 0)
    assert energy_detector(Scenario(snr_db=50), 0.9, dave, "paper").p_fa == near(expected, 1e-8)


def test_frames_of_real_gold_bits_agree():
    scenario, dave, frames = Scenario(snr_db=5), Dave(50, 0.1, 0.4, si_db=-10), 100_000
    bits = ncfffd.gold_sequence(162, frames * dave.L).reshape(frames, -1)
    fading = np.random.default_rng(1).standard_exponential(bits.shape)
    noise, found = 10**-0.5 + 0.1, energy_detector(scenario, 0.6, dave)
    for on, expected in ((1, found.p_fa), (1 + 0.4 * 0.4, 1 - found.p_md)):
        alarms = abs(((noise + on * bits) * fading).mean(axis=1) - noise - 0.5) > dave.tau
        assert alarms.mean() == pytest.approx(expected, abs=4 * 0.5 / frames**0.5)


watched = st.tuples(st.floats(-30, 80), st.floats(0.01, 0.99), st.floats(0, 6), st.floats(0, 3))


@given(watched, st.sampled_from(["exact", "paper"]))
def test_without_mismatch_dave_can_only_guess(drawn, model):
    snr_db, alpha, log_length, tau = drawn
    dave = Dave(int(10**log_length), tau, mismatch=0)
    found = energy_detector(Scenario(snr_db=snr_db), alpha, dave, model)
    assert found.p_fa + found.p_md == pytest.approx(1, abs=1e-15)
    assert (found.worst_sum, found.verdict) == (1, "hidden")


@given(watched, st.floats(-1, 3), st.sampled_from(["exact", "paper"]))
def test_no_threshold_beats_the_worst_sum(drawn, mismatch, model):
    snr_db, alpha, log_length, factor = drawn
    scenario, dave = Scenario(snr_db=snr_db), Dave(int(10**log_length), mismatch=mismatch)
    found = energy_detector(scenario, alpha, dave, model)
    for tau in (factor, factor * found.worst_tau, 1.01 * found.worst_tau):
        other = energy_detector(scenario, alpha, replace(dave, tau=tau), model)
        assert 0 <= found.worst_sum <= other.p_fa + other.p_md + 1e-9


def test_the_longest_frame_is_where_the_margin_ends():
    longest = longest_frame(Scenario(), 0.586)
    holds, fails = (energy_detector(Scenario(), 0.586, Dave(L=longest + n)) for n in (0, 1))
    assert holds.margin >= 0 > fails.margin


def binomial_alarms(dave, noise, on, model):
    """By the count of ones, and for each by integrating over the zeros' total energy."""
    length, shape = dave.L, dave.antennas
    ones, floor = np.arange(length + 1)[:, None], noise * (model == "exact")
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    zeros = stats.gamma.isf(stats.norm.sf(nodes), np.maximum(length - ones, 1e-9) * shape) * floor
    outside = 0
    for side, tail in ((-1, stats.gamma.cdf), (1, stats.gamma.sf)):
        edge = length * shape * (noise + 0.5 + side * dave.tau)
        given = tail((edge - zeros) / (floor + on), np.maximum(ones, 1e-30) * shape)
        given[0] = tail(edge / floor, length * shape) if floor else side * edge < 0
        outside += given @ weights / weights.sum()
    return stats.binom.pmf(ones[:, 0], length, 0.5) @ outside


@pytest.mark.parametrize("model", ["exact", "paper"])
@pytest.mark.parametrize(
    ("length", "antennas"),
    [(1, 2), (4, 1024), (150, 4), (99, 2), (100, 2), (400, 100), (700, 256)],
)
def test_several_antennas_give_the_binomial_sum(length, antennas, model):
    dave = Dave(length, 0.48 / length**0.5, 0.4, antennas=antennas)
    found = energy_detector(Scenario(snr_db=25), 0.6, dave, model)
    expected = [binomial_alarms(dave, 10**-2.5, on, model) for on in (1, 1.16)]
    assert [found.p_fa, 1 - found.p_md] == near(expected, 1e-7)


@pytest.mark.parametrize(("length", "antennas"), [(3, 1024), (10, 8), (40, 64)])
def test_several_antennas_in_strong_noise_agree_with_drawn_frames(length, antennas):
    random, frames, noise = np.random.default_rng(2), 40_000, 10**0.3
    dave = Dave(length, 0.15, 0.5, antennas=antennas)
    found = energy_detector(Scenario(snr_db=-3), 0.5, dave)
    ones = random.binomial(length, 0.5, frames)
    zeros, marks = (random.standard_gamma(n * antennas) / antennas for n in (length - ones, ones))
    before, after = (
        np.sort(abs((noise * zeros + (noise + on) * marks) / length - noise - 0.5))
        for on in (1, 1.25)
    )
    shares = np.mean(before > dave.tau), np.mean(after <= dave.tau)
    assert (found.p_fa, found.p_md) == pytest.approx(shares, abs=0.01)
    least = 1 - stats.ks_2samp(before, after, alternative="greater", method="asymp").statistic
    assert found.worst_sum == pytest.approx(least, abs=0.01)
