from dataclasses import replace

import numpy as np
import pytest

import ncfffd
from ncfffd import Dave, Scenario, covertness
from ncfffd.covert.correlation import correlation_detectors
from ncfffd.covert.likelihood import likelihood_ratio
from ncfffd.covert.report import quick_margins
from ncfffd.link.traffic import Traffic

import oracle


@pytest.fixture(scope="module")
def report(eb_design):
    return covertness(eb_design, trials=6000)


def test_repetition_coding_is_caught_and_the_gold_sequence_is_not(report):
    assert (report.cd.verdict, report.cd_repetition.verdict) == ("hidden", "exposed")
    assert report.cd.interval[1] == 1
    assert report.cd_repetition.interval[1] < 0.2


def test_the_estimates_have_the_expected_mean_and_spread(report):
    cases = report.cd.before, report.cd.after, report.cd_repetition.after
    assert [case.mean for case in cases] == pytest.approx([0, 0, 0.24], abs=0.01)
    for case in cases:
        assert 0.05 <= case.std <= 0.07
        assert case.p_alarm[0] == 1
        assert sorted(case.p_alarm, reverse=True) == list(case.p_alarm)


def test_choosing_and_scoring_apart_leaves_no_bias(eb_design):
    same = [correlation_detectors(eb_design, ("gold",), 90, seed=seed)[0] for seed in range(60)]
    assert np.mean([one.p_fa + one.p_md for one in same]) == pytest.approx(1, abs=0.03)


def test_a_margin_within_sampling_error_is_undecided(eb_design):
    found = correlation_detectors(eb_design, ("gold",), 30)[0]
    assert found.interval[0] < 0.9 < found.interval[1]
    assert found.verdict == "undecided"


def test_a_seed_repeats_on_any_number_of_threads(eb_design):
    one, three = (correlation_detectors(eb_design, ("gold",), 900, threads=n) for n in (1, 3))
    assert one == three
    assert quick_margins(eb_design) == quick_margins(eb_design)


def test_the_jammed_band_carries_real_gold_bits(eb_design):
    traffic = Traffic(eb_design, "gold", np.random.default_rng(0), 162)
    power = np.concatenate([traffic.take(count).dave_ab for count in (7, 993)])
    np.testing.assert_array_equal(power > 0.5, oracle.gold(162, 1000))


def simulated_best_sum(laws, length, frames=200_000):
    """The likelihood-ratio test between two mixtures of exponentials, on drawn frames."""
    random, total = np.random.default_rng(1), 0
    for truth, (means, weights) in enumerate(laws):
        energy = random.exponential(random.choice(means, (frames, length), p=weights))[..., None]
        before, after = (np.log(np.exp(-energy / m) @ (w / m)).sum(axis=1) for m, w in laws)
        total += np.mean((after > before) != truth)
    return total


@pytest.mark.parametrize("delay", [0, 1])
def test_the_best_dave_agrees_with_a_simulation_of_his_test(delay):
    scenario, half = Scenario(snr_db=15), np.full(2, 0.5)
    design = replace(ncfffd.design(scenario), dave=Dave(L=12, mismatch=0.5), delay=delay)
    levels, noise = design.constellation, scenario.noise
    louder = 1.5 * np.array([levels.eps, levels.eta])
    means, weights = oracle.mixtures(scenario, levels.alpha, *louder, delay)
    bands = {
        "ab": [(noise + np.array([0, on]), half) for on in (1, 1 + 0.5 * (1 - levels.alpha))],
        "cb": [(noise + np.array([0, 3.0]), half), (means.ravel(), weights.ravel() / 4)],
    }
    for band, laws in bands.items():
        expected = simulated_best_sum(laws, 12)
        assert likelihood_ratio(design, band).worst_sum == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(("order", "on_ab"), [("interleaved", 0.973), ("stacked", 0.862)])
def test_the_best_dave_beats_the_papers_and_sees_charlies_band(order, on_ab):
    found = covertness(ncfffd.design(Scenario(), order=order), trials=12)
    assert found.lrt_ab.worst_sum == pytest.approx(on_ab, abs=1e-3)
    assert found.lrt_ab.worst_sum < found.ed.worst_sum
    assert found.lrt_cb.worst_sum < 0.01


def test_frames_too_short_for_k_neighbours_give_no_estimate(eb_design):
    found = covertness(replace(eb_design, dave=Dave(L=2)))
    assert found.cd is found.cd_repetition is None
