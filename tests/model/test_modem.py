from dataclasses import replace

import channel_oracle
import numpy as np
import pytest
from hypothesis import given
from scipy.special import logsumexp

from ncfffd import Constellation, DecisionRule, Design, InputError, Scenario, clopper_pearson

import oracle
from support import links, near, receivers, samples, total_energy

DESIGN = Design(Scenario(4, 15, 3, 2), Constellation(0.8, [0, 0.5, 0.9, 4], [0, 0.1, 0.7, 1]))
GRAY = np.array([[bit, *code] for bit in (0, 1) for code in ([0, 0], [0, 1], [1, 1], [1, 0])])


def with_energy(energy, antennas):
    return np.sqrt(np.asarray(energy) / antennas)[..., None] * np.full(antennas, 1j)


def ratios(log_densities, bits):
    return np.transpose(
        [logsumexp(log_densities[b == 0], 0) - logsumexp(log_densities[b == 1], 0) for b in bits.T]
    )


def test_a_users_own_link_has_the_exact_errors_and_calibrated_llrs():
    random, shape, scenario = np.random.default_rng(0), (400, 500), DESIGN.scenario

    def gaussian(antennas, energy):
        parts = random.standard_normal((*shape, 2 * antennas)).view(complex)
        return parts * np.sqrt(np.asarray(energy) / 2)[..., None]

    bits, symbols = random.integers(0, 2, shape), random.integers(1, 5, shape)
    alice = DESIGN.modulate(bits, symbols)[0]
    heard = DESIGN.relay_decide(
        gaussian(2, 4 * alice**2) + gaussian(2, oracle.relay(scenario, 0.8)[0])
    )
    alice, charlie = DESIGN.modulate(bits, symbols, heard)
    received = gaussian(3, alice**2) + gaussian(3, charlie**2) + gaussian(3, scenario.noise)
    decided = DESIGN.demodulate(received)
    for wrong, exact in (
        ((decided[0] != bits) | (decided[1] != symbols), DESIGN.errors.sep),
        (heard[bits == 0] == 1, DESIGN.errors.p01),
        (heard[bits == 1] == 0, DESIGN.errors.p10),
    ):
        low, high = clopper_pearson(int(wrong.sum()), wrong.size, 0.9999)
        assert low < exact < high
    claimed, sent = 1 / (1 + np.exp(DESIGN.llr(received))), GRAY[4 * bits + symbols - 1]
    for chosen in (claimed < 0.2, abs(claimed - 0.5) < 0.3, claimed > 0.8):
        assert sent[chosen].mean() == pytest.approx(claimed[chosen].mean(), abs=0.004)


def test_modulate_follows_what_charlie_heard_and_broadcasts():
    alice, charlie = DESIGN.modulate([[True], [False]], [2.0, 4.0], heard=[[0], [1]])
    np.testing.assert_allclose(alice**2, [[0.2, 0.2], [0, 0]])
    np.testing.assert_allclose(charlie**2, [[0.5, 4], [0.1, 1]])
    assert DESIGN.modulate(1, 4) == near((0.2**0.5, 1), 1e-15)
    assert DESIGN.modulate([], [])[1].shape == (0,)


@given(links(), receivers)
def test_decisions_equal_a_plain_search_also_on_the_thresholds(link, receiver):
    design = Design(*link, *receiver)
    rule, received = (
        design.rule,
        samples(50, design.scenario.nb) * np.geomspace(0.01, 3, 50)[:, None],
    )
    on_edges = np.array([0, *rule.thresholds, *np.nextafter(rule.thresholds, np.inf)])
    for found, energy in (
        (design.demodulate(received), total_energy(received)),
        (rule.decide(on_edges), on_edges),
    ):
        region = np.searchsorted(rule.thresholds, energy)
        np.testing.assert_array_equal(found, (rule.bits[region], rule.symbols[region]))


def test_any_leading_shape_type_and_memory_layout():
    flat = samples(24, 3)
    flat.flags.writeable = False
    forms = [flat.astype(kind) for kind in (complex, ">c8", np.clongdouble)]
    forms += [
        flat.tolist(),
        np.asfortranarray(flat),
        np.repeat(flat, 2, 1)[:, ::2],
        np.ma.array(flat),
    ]
    for form in forms:
        np.testing.assert_array_equal(DESIGN.demodulate(form), DESIGN.demodulate(flat))
    for shape in [(2, 3, 4), (0,), (5, 0), ()]:
        count = np.prod(shape, dtype=int)
        part = flat[:count].reshape(*shape, 3)
        assert DESIGN.demodulate(part)[1].shape == DESIGN.relay_decide(part[..., :2]).shape == shape
        np.testing.assert_allclose(DESIGN.llr(part), DESIGN.llr(flat)[:count].reshape(*shape, 3))
    assert DecisionRule(np.array([]), np.array([1]), np.array([2])).decide(3.0) == (1, 2)


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("snr_db", [5, 80])
def test_llrs_equal_the_mixtures_ratios(snr_db, delay):
    design = replace(DESIGN, scenario=Scenario(4, snr_db, 3), delay=delay)
    energy, levels = np.array([0, 1e-9, 0.01, 0.7, 3, 20, 1e6]), design.constellation
    scales, weights = oracle.mixtures(design.scenario, levels.alpha, levels.eps, levels.eta, delay)
    lines = np.log(weights / scales**3)[..., None] - energy / scales[..., None]
    found = design.llr(with_energy(energy, 3))
    np.testing.assert_allclose(found, ratios(logsumexp(lines, 1), GRAY), 1e-9, 1e-9)


@pytest.mark.parametrize(
    "channel", [{"correlation": 0.8}, {"noise_error_db": 3}, {"gain_error_db": 3}], ids=str
)
def test_llrs_follow_the_channel_on_short_and_long_arrays_and_stay_finite(channel):
    design = replace(DESIGN, scenario=Scenario(4, 15, 2, 2, **channel), delay=1)
    energy = np.geomspace(0.005, 15, 2000)
    exact = ratios(np.log(channel_oracle.pair_densities(design, energy)), GRAY)
    for part in (slice(None), slice(None, None, 400)):
        np.testing.assert_allclose(design.llr(with_energy(energy[part], 2)), exact[part], 0, 1e-7)
    quiet = replace(design, scenario=Scenario(4, 80, 64, 64, **channel))
    assert np.isfinite(quiet.llr(with_energy([0, 1e-300, 1e-6, 1, 1e4, 1e300], 64))).all()


@pytest.mark.parametrize(
    ("given_samples", "cause"),
    [
        (np.ones((4, 2)), "must be complex.*got float64.*rule.decide"),
        (np.ones((2, 5), complex), r"last axis .* n[bc] = [23] antennas; got shape \(2, 5\)"),
        (1j, r"got shape \(\)"),
        ([[1j], [1j, 2]], "an array of complex numbers"),
        (np.ma.masked_equal([1j, 2j], 1j), "masked"),
        ([np.ma.masked_equal([1j, 2j], 1j)], "masked"),
    ],
)
@pytest.mark.parametrize("method", ["demodulate", "relay_decide", "llr"])
def test_samples_that_could_be_misread_are_refused(method, given_samples, cause):
    with pytest.raises(InputError, match=cause):
        getattr(DESIGN, method)(given_samples)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: DESIGN.demodulate([[1j, 0, 0], [0, np.nan, 0]]), r"finite .* samples\[1, :\]"),
        (lambda: DESIGN.llr([1j, np.inf, 0]), r"finite .* samples\[:\]"),
        (lambda: DESIGN.modulate([0, 1], [0, 1]), "symbols must be .* from 1 to M = 4; got 0"),
        (lambda: DESIGN.modulate([0, 1], [1, 2.5]), "symbols must be .* got 2.5"),
        (lambda: DESIGN.modulate([-1, 1], [1, 2]), "bits must be 0 or 1; got -1"),
        (lambda: DESIGN.modulate([0], [1], [np.nan]), "heard must be 0 or 1; got nan"),
        (lambda: DESIGN.modulate("01", [1, 2]), "bits must be real numbers"),
        (lambda: DESIGN.modulate([0, 1], [1, 2, 3]), r"bits \(2,\), symbols \(3,\)"),
        (lambda: DESIGN.rule.decide(np.nan), "energy must be finite and at least 0; got nan"),
        (lambda: DESIGN.rule.decide([1, None]), "energy must be .* got nan"),
        (lambda: DESIGN.rule.decide([[1, -0.5]]), "energy must be .* got -0.5"),
        (lambda: DESIGN.rule.decide([np.inf]), "energy must be .* got inf"),
        (lambda: DESIGN.rule.decide([1j]), "energy must be real"),
        (lambda: DESIGN.rule.decide(np.ma.masked_less([1.0, 2.0], 2)), "masked"),
        (lambda: replace(DESIGN.rule, bits=np.array([0])).decide(1), "one more bit"),
    ],
)
def test_bad_data_is_refused_with_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "channel", [{}, {"correlation": 0.8}, {"noise_error_db": 5, "gain_error_db": 3}]
)
def test_the_designs_own_samples_give_its_exact_errors(channel):
    design = replace(DESIGN, scenario=replace(DESIGN.scenario, **channel))
    random = np.random.default_rng(1)
    bits, symbols = random.integers(0, 2, (300, 200)), random.integers(1, 5, (300, 200))
    heard = design.relay_decide(design.charlie_samples(design.modulate(bits, symbols)[0], random))
    decided = design.demodulate(design.bob_samples(*design.modulate(bits, symbols, heard), random))
    for wrong, exact in (
        ((decided[0] != bits) | (decided[1] != symbols), design.errors.sep),
        (heard[bits == 1] == 0, design.errors.p10),
    ):
        low, high = clopper_pearson(int(wrong.sum()), wrong.size, 0.9999)
        assert low < exact < high


def test_a_users_channel_carries_each_path_and_is_checked():
    def unfaded(rng, symbols, antennas):
        return np.full((symbols, antennas), 1j)

    clean = replace(DESIGN, scenario=replace(DESIGN.scenario, snr_db=80, si_db=-80))
    np.testing.assert_allclose(clean.charlie_samples([0.5], 1, unfaded), [[1j, 1j]], atol=1e-3)
    np.testing.assert_allclose(clean.bob_samples([0.5], 2, 1, unfaded), [[2.5j] * 3], atol=1e-3)
    assert clean.bob_samples([], []).shape == (0, 3)
    for arguments, cause in (
        (([1], [1], None, lambda *_: np.ones(3)), r"shape \(symbols, antennas\)"),
        (([1], [1], None, "rician"), "a function"),
        (([1, 1], [1, 1, 1]), "as many symbols"),
        (([1], [np.inf]), "charlie must be finite"),
        (([1j], [1]), "alice must be real"),
    ):
        with pytest.raises(InputError, match=cause):
            clean.bob_samples(*arguments)
