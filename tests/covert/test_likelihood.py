"""The likelihood-ratio test's closed form, against sums and simulations that share none of it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from watched_designs import PAPER, STEALTH, watched

import ncfffd
from ncfffd import Constellation, Dave, Design, Scenario
from ncfffd.covert.error_sum import ErrorSum
from ncfffd.covert.laws import Band, Setting, SymbolLaw, Truth
from ncfffd.covert.likelihood import likelihood_ratio, likelihood_roc, log_error_sum
from ncfffd.covert.quadrature import log_overlap
from ncfffd.special import log_gamma_p, log_gamma_q

import oracle
from oracle import BEYOND
from support import links, near


def laws(design):
    """For each band, the means and weights before the attack and after it."""
    scenario, levels, dave = design.scenario, design.constellation, design.dave
    gain, half = 1 + dave.mismatch, np.full(2, 0.5)
    noise = scenario.noise + (0 if dave.si_db is None else 10 ** (dave.si_db / 10))
    louder = gain * np.array([levels.eps, levels.eta])
    means, weights = oracle.mixtures(scenario, levels.alpha, *louder, design.delay)
    cover = np.array(ncfffd.point_to_point(scenario.cover, scenario.snr_db, scenario.nb).energies)
    dummy = levels.alpha + gain * (1 - levels.alpha)
    return {
        "ab": [(noise + np.array([0, on]), half) for on in (1, dummy)],
        "cb": [
            (scenario.noise + gain * cover, np.full(len(cover), 1 / len(cover))),
            (means.ravel(), weights.ravel() / weights.sum()),
        ],
    }


def mixture(shape, means, log_weights):
    return SymbolLaw(shape, means, log_weights, np.full((2, 2, len(means)), 0.25))


def cell_masses(pair, antennas, cells=40_000):
    means = np.concatenate([means for means, _ in pair])
    edges = np.geomspace(means.min() * 1e-7 ** (antennas**-0.5), means.max() * 30, cells)
    x = np.sqrt(edges[1:] * edges[:-1])[:, None]
    masses = [
        np.exp(antennas * (np.log(x / m) - x / m + 1)) @ w + 1e-300 for m, w in pair
    ]  # fmt: skip
    return [mass / mass.sum() for mass in masses]


def overlap_of_two(first, second):
    """The sum of min(p1 p2, q1 q2) over all pairs of cells, by sorting the second's ratios."""
    (p1, q1), (p2, q2) = first, second
    order = np.argsort(q2 / p2)
    cut = np.searchsorted((q2 / p2)[order], p1 / q1)
    below = np.concatenate([[0], np.cumsum(q2[order])])
    above = np.concatenate([np.cumsum(p2[order][::-1])[::-1], [0]])
    return q1 @ below[cut] + p1 @ above[cut]


@pytest.mark.parametrize("entry", BEYOND["optimal_detector"])
def test_reference_values(entry):
    found = {
        band: likelihood_ratio(watched(entry), band).worst_sum for band in ("ab", "cb", "both")
    }
    assert found == near({band: entry[band] for band in found}, 1e-7)


@pytest.mark.parametrize("entry", BEYOND["stealth_optima"])
def test_the_stealth_optima_sit_at_the_required_sum(entry):
    assert likelihood_ratio(watched(entry)).worst_sum == near(entry["worst_sum"], 1e-7)


@pytest.mark.parametrize("design", [STEALTH, PAPER], ids=["stealth", "paper"])
@pytest.mark.parametrize(
    ("snr_db", "antennas", "mismatch"),
    [(25, 1, 0.1), (-30, 1, 3), (80, 1, -0.5), (5, 3, -1), (25, 16, 0), (10, 1024, 0.1)],
)
def test_one_and_two_symbols_by_direct_summation(design, snr_db, antennas, mismatch):
    dave = Dave(1, mismatch=mismatch, antennas=antennas)
    one = replace(design, scenario=replace(design.scenario, snr_db=snr_db), dave=dave)
    on_ab, on_cb = (cell_masses(pair, antennas) for pair in laws(one).values())
    two = replace(one, dave=replace(dave, L=2))
    for found, expected in (
        (log_error_sum(one, "ab"), np.minimum(*on_ab).sum()),
        (log_error_sum(one, "cb"), np.minimum(*on_cb).sum()),
        (log_error_sum(one), overlap_of_two(on_ab, on_cb)),
        (log_error_sum(two, "cb"), overlap_of_two(on_cb, on_cb)),
    ):
        assert math.exp(found) == near(expected, 1e-4)


@pytest.mark.parametrize("length", [1, 2, 7, 19, 20, 150, 10**4, 10**6])
@pytest.mark.parametrize("antennas", [1, 30, 1024])
@pytest.mark.parametrize("ratio", [1.001, 0.7, 5, 1e4])
def test_two_plain_gamma_laws_are_parted_by_their_total(length, antennas, ratio):
    shape, (low, high) = length * antennas, sorted((1, ratio))
    cut = shape * math.log(high / low) / (1 / low - 1 / high)
    if shape <= 10**6:
        expected = np.logaddexp(log_gamma_q(shape, cut / low), log_gamma_p(shape, cut / high))
    else:  # Temme's uniform expansion, whose next term is under 1 / shape
        u = np.array([cut / low, cut / high]) / shape - 1
        eta = np.sqrt(2 * (u - np.log1p(u)))
        correction = (1 / abs(u) - 1 / eta) / math.sqrt(2 * math.pi * shape)
        scaled = special.erfcx(eta * math.sqrt(shape / 2)) / 2 + correction
        expected = special.logsumexp(np.log(scaled) - shape * eta**2 / 2)
    before, after = (mixture(antennas, np.array([mean]), np.zeros(1)) for mean in (1.0, ratio))
    found = log_overlap([Band(before, after, low)], length)[0]
    assert found == pytest.approx(expected, abs=1e-4, rel=1e-9 if expected > -700 else 1e-6)


@pytest.mark.parametrize("length", [1, 19, 20, 150])
def test_laws_that_share_levels_but_not_weights_give_a_binomial_sum(length):
    means, ones = np.array([1.0, 50.0]), np.arange(length + 1)
    before, after = (mixture(1024, means, np.log([1 - p, p])) for p in (0.5, 0.48))
    expected = np.minimum(*(stats.binom.pmf(ones, length, p) for p in (0.5, 0.48))).sum()
    assert math.exp(log_overlap([Band(before, after, 1)], length)[0]) == near(expected, 1e-4)


@pytest.mark.parametrize("length", [1, 150, 1000])
def test_laws_that_share_one_level_overlap_only_when_it_fills_the_frame(length):
    before = mixture(1024, np.array([1.0, 1e3]), np.log([0.5, 0.5]))
    after = mixture(1024, np.array([1.0, 30]), np.log([0.25, 0.75]))
    found = log_overlap([Band(before, after, 1)], length)[0]
    assert found == pytest.approx(length * math.log(0.25), abs=1e-4, rel=1e-9)


@pytest.mark.parametrize("length", [1, 3, 150, 10**6])
def test_ones_that_dave_always_tells_apart_leave_him_only_the_frame_of_zeros(length):
    design = replace(PAPER, dave=Dave(length, mismatch=1000, antennas=1024))
    assert log_error_sum(design, "ab") == near(length * math.log(0.5), 1e-9)


def density(energy, shape, means, weights):
    """Without the factor that all gamma laws of one shape have in common."""
    laws = zip(means.tolist(), weights.tolist(), strict=True)
    return sum(w / m**shape * np.exp(np.maximum(energy / -m, -60)) for m, w in laws)


def simulated_sum(design, bands, frames):
    """Draw frames under each hypothesis, and count the test's errors."""
    random, shape, total = np.random.default_rng(1), design.dave.antennas, 0
    for truth in (0, 1):
        ratio = 0
        for pair in map(laws(design).get, bands):
            means = random.choice(pair[truth][0], (frames, design.dave.L), p=pair[truth][1])
            energy = means.astype("f4") * random.standard_gamma(shape, means.shape, "f4")
            p, q = (density(energy, shape, *law) for law in pair)
            ratio += np.log(q / p).sum(axis=1)
        total += np.mean((ratio > 0) != truth)
    return total


@pytest.mark.parametrize("delay", [0, 12])
def test_a_short_frame_agrees_with_a_simulation_of_the_test(delay):
    design = ncfffd.design(Scenario(snr_db=15))
    design = replace(design, dave=Dave(L=12, mismatch=0.5), delay=delay)
    for band in ("ab", "cb"):
        expected = simulated_sum(design, [band], 100_000)
        assert likelihood_ratio(design, band).worst_sum == pytest.approx(expected, abs=0.006)


def test_both_bands_on_several_antennas_agree_with_a_simulation_of_the_test():
    design = replace(STEALTH, dave=Dave(L=40, mismatch=0.6, si_db=-15, antennas=3))
    expected = simulated_sum(design, ["ab", "cb"], 20_000)
    assert 0.2 < expected < 0.8
    assert likelihood_ratio(design).worst_sum == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("length", [1, 150, 10**6])
@pytest.mark.parametrize("antennas", [1, 1024])
def test_identical_laws_leave_dave_guessing(length, antennas):
    design = replace(PAPER, dave=Dave(length, mismatch=0, antennas=antennas))
    assert log_error_sum(design, "ab") == 0


@settings(max_examples=25)
@given(
    links(), st.floats(-30, 80), st.floats(0, 5.6), st.integers(0, 9), st.floats(-1, 2),
    st.sampled_from([0, 10**6]),
)  # fmt: skip
def test_more_samples_never_hurt_dave(link, snr_db, log_length, log_antennas, mismatch, delay):
    dave = Dave(int(10**log_length), mismatch=mismatch, antennas=2**log_antennas)
    design = Design(replace(link[0], snr_db=snr_db), link[1], delay=delay, dave=dave)
    both, on_ab, on_cb = (log_error_sum(design, band) for band in ("both", "ab", "cb"))
    assert -math.inf < both <= min(on_ab, on_cb) + 1e-4
    for more in ({"L": 2 * dave.L}, {"antennas": 2 * dave.antennas}):
        assert log_error_sum(replace(design, dave=replace(dave, **more))) <= both + 1e-4


@pytest.mark.parametrize("emulate", [False, True])
@pytest.mark.parametrize(
    ("design", "dave", "delay", "tolerance"),
    [
        (STEALTH, Dave(), 0, 1e-5),
        (STEALTH, Dave(20, mismatch=-0.3, antennas=4), 20, 1e-5),
        (STEALTH, Dave(5), 0, 0.02),
        (PAPER, Dave(10**5), 0, 1e-5),  # where the sum is under 1e-1000
        (PAPER, Dave(), 1, 1e-5),
        (PAPER, Dave(mismatch_error=0.3, antennas=2), 40, 1e-5),
        (replace(PAPER, scenario=Scenario(nc=2, noise_error_db=1)), Dave(), 100, 1e-5),
    ],
)
def test_the_gradient_matches_finite_differences(design, dave, delay, tolerance, emulate):
    setting, levels = Setting(design.scenario, dave, delay, emulate), design.constellation
    point = np.array([1 - levels.alpha, *levels.eps, *levels.eta]) + 1e-4
    error_sum = ErrorSum(setting, point[0], point[1:])
    gradient = error_sum.gradient(*error_sum.worst_corner())
    differences = []
    for step in np.diag(1e-4 * (point + 1e-3)):
        up, down = (
            ErrorSum(setting, at[0], at[1:]).worst_corner()[1].log_sum
            for at in (point + step, point - step)
        )
        differences.append((up - down) / (2 * step.sum()))
    assert np.hstack(gradient) == pytest.approx(differences, rel=tolerance, abs=tolerance / 10)


def test_charlies_errors_follow_the_channel():
    real = replace(STEALTH.scenario, nc=4, correlation=0.95)
    design = replace(STEALTH, scenario=real)
    (band,) = ErrorSum.of(design, "cb").bands(Truth(0.1))
    wrong = np.exp(band.after.log_weights[[2, 4]]) * 4
    assert wrong == near([design.errors.p01, design.errors.p10], 1e-9)


def test_the_roc_of_one_symbol_on_many_antennas_does_not_beat_the_sum():
    scenario = replace(STEALTH.scenario, snr_db=80)
    design = replace(STEALTH, scenario=scenario, dave=Dave(1, mismatch=-1, antennas=1024))
    p_fa, p_d = likelihood_roc(design, "both")
    assert min(1 + p_fa - p_d) == pytest.approx(likelihood_ratio(design).worst_sum, abs=1e-3)


@pytest.mark.parametrize("band", ["ab", "cb", "both"])
def test_the_roc_comes_as_close_to_the_corner_as_the_sum_says(band):
    p_fa, p_d = likelihood_roc(STEALTH, band)
    assert (p_fa[0], p_d[0], p_fa[-1], p_d[-1]) == (0, 0, 1, 1)
    assert min(1 + p_fa - p_d) == pytest.approx(likelihood_ratio(STEALTH, band).worst_sum, abs=1e-4)


def test_a_sum_that_underflows_keeps_its_logarithm():
    found = likelihood_ratio(
        Design(Scenario(), Constellation(0.9, [0, 3], [0, 0.8]), dave=Dave(10**6))
    )
    assert found.worst_sum == 0
    assert -1e6 < found.log10_worst_sum < -1000
