"""Relay: what Charlie sends for what he hears, as a stream."""

import itertools
import tracemalloc
from dataclasses import replace

import air
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ncfffd
from ncfffd import Constellation, Design, InputError, Relay, Scenario, clopper_pearson

import oracle

LEVELS = Constellation(0.9, eps=[0, 0.1, 0.3, 0.6], eta=[0.9, 1.2, 1.8, 2.7])
AMPLITUDES = np.sqrt([LEVELS.eps, LEVELS.eta])
DESIGN = Design(Scenario(M=4, snr_db=20, nc=2), LEVELS, delay=30)
# Each pulse, with the least delay that it allows.
PULSES = [
    ({}, 0),
    ({"sps": 4}, 24),
    ({"sps": 2}, 24),
    ({"sps": 2.7, "rolloff": 1}, 20),
    ({"sps": 7.31, "rolloff": 0.2}, 40),
    ({"sps": 2, "pulse": "rect"}, 1),
    ({"sps": 5.5, "pulse": "rect"}, 1),
]


def data(count, seed=0):
    return air.random_truth(DESIGN, count, np.random.default_rng(seed)).T


def near_the_threshold(rows, seed=0):
    """Noise at which Charlie's decisions turn on the smallest change."""
    return air.gaussian(np.random.default_rng(seed), rows, 2) * (DESIGN.relay_threshold / 2) ** 0.5


def late(bits, delay):
    return np.r_[np.zeros(delay, int), bits][: len(bits)]


def assert_rate(wrong, exact):
    low, high = clopper_pearson(int(wrong.sum()), wrong.size, 0.9999)
    assert low < exact < high


@pytest.mark.parametrize("delay", [0, 1, 7, 500])
def test_each_symbol_carries_the_bit_heard_one_delay_earlier(delay):
    samples, (_, symbols) = near_the_threshold(300), data(300)
    heard = (abs(samples.astype(complex)) ** 2).sum(axis=1) > DESIGN.relay_threshold
    sent = Relay(replace(DESIGN, delay=delay), symbols).process(samples)
    np.testing.assert_array_equal(sent, AMPLITUDES[late(heard, delay), symbols - 1])


@pytest.mark.parametrize(("sps", "rolloff", "delay"), [(4, 0.35, 24), (2, 0.5, 20), (3.5, 0.2, 57)])
def test_the_waveforms_of_both_bands_are_the_shaped_amplitudes(sps, rolloff, delay):
    bits, symbols = data(400)
    quiet, rows = np.zeros(100), round(500 * sps)
    alice = air.shaped(np.r_[0.1**0.5 * bits, quiet][:, None], rows, rolloff) * [2j, -2]
    relay = Relay(replace(DESIGN, delay=delay), symbols, sps, rolloff=rolloff, c_init=5)
    for sent, amplitudes in (
        (relay.process(alice), AMPLITUDES[late(bits, delay), symbols - 1]),
        (relay.jammed_band(), 0.1**0.5 * oracle.gold(5, 400)),
    ):
        expected = air.shaped(np.r_[amplitudes, quiet][:, None], rows, rolloff)[:, 0].real
        # The expected waveform is periodic, so its end holds the rise of the first pulses.
        np.testing.assert_allclose(sent[: rows * 9 // 10], expected[: rows * 9 // 10], atol=0.01)


def test_rect_pulses_need_one_symbol_of_delay():
    bits, symbols = data(200)
    period = (np.arange(500) / 2.5).astype(int)
    relay = Relay(replace(DESIGN, delay=1), symbols, 2.5, "rect")
    sent = relay.process(bits[period, None] * np.array([0.6j, 0.6]))
    np.testing.assert_array_equal(sent, AMPLITUDES[late(bits, 1), symbols - 1][period])


@settings(max_examples=100)
@given(
    st.sampled_from(PULSES),
    st.sampled_from([0, 0, 1, 40]),
    st.lists(st.integers(0, 1500), max_size=12).map(sorted),
    st.booleans(),
    st.sampled_from([False, True, [1, 0, 0] * 11]),
)
def test_the_output_does_not_depend_on_the_cuts(pulse, more, cuts, preamble, emulate):
    (shape, least), symbols, samples = pulse, data(130)[1], near_the_threshold(1500)
    design = replace(DESIGN, delay=least + more)
    options = dict(shape, preamble=preamble and bool(shape), emulate=emulate, rng=1)
    whole, cut = Relay(design, symbols, **options), Relay(design, iter(symbols.tolist()), **options)
    pieces = [(cut.process(block), cut.jammed_band()) for block in np.split(samples, cuts)]
    np.testing.assert_array_equal(np.hstack(pieces), [whole.process(samples), whole.jammed_band()])


@pytest.mark.parametrize(("shape", "least"), PULSES)
def test_at_the_least_delay_each_sample_is_answered_before_the_next_comes(shape, least):
    design, samples = replace(DESIGN, delay=least), near_the_threshold(500)
    whole, live = (Relay(design, itertools.cycle([1, 4, 2]), **shape) for _ in range(2))
    reused = np.empty((1, 2), np.complex64)
    answers = [live.process(np.positive(row[None], out=reused)) for row in samples]
    np.testing.assert_array_equal(np.hstack(answers), whole.process(samples))
    if least:
        with pytest.raises(InputError, match=f"at least {least}; the design's is {least - 1}"):
            Relay(replace(design, delay=least - 1), [], **shape)


@pytest.mark.parametrize("sps", [None, 4])
def test_the_receivers_gain_is_divided_out(sps):
    samples, symbols = near_the_threshold(800), data(800)[1]
    plain = Relay(DESIGN, symbols, sps).process(samples)
    np.testing.assert_array_equal(
        Relay(DESIGN, symbols, sps, gain=2**-20).process(samples / 1024), plain
    )
    assert (Relay(DESIGN, symbols, sps).process(samples / 1024) != plain).any()


def test_charlies_errors_are_those_of_theorem_1_when_oversampled():
    random, (bits, _) = np.random.default_rng(1), data(40_000)
    faded = air.gaussian(random, len(bits), 2) * (4 * 0.1 * bits[:, None]) ** 0.5
    noise = air.gaussian(random, 4 * len(bits), 2) * oracle.relay(DESIGN.scenario, 0.9)[0] ** 0.5
    relay = Relay(DESIGN, itertools.repeat(1), 4)
    relay.process(air.shaped(faded, 4 * len(bits)) + noise)
    heard = relay.relayed[30 : len(bits)]
    assert_rate(heard[bits[:-30] == 0] == 1, DESIGN.errors.p01)
    assert_rate(heard[bits[:-30] == 1] == 0, DESIGN.errors.p10)


@pytest.mark.parametrize("delay", [0, 3])
def test_bob_has_the_exact_errors_before_the_attack_and_after_it(delay):
    design = ncfffd.design(Scenario(snr_db=20, nc=2), decoder="map", delay=delay)
    random, half = np.random.default_rng(2), 60_000
    bits, symbols = air.random_truth(design, 2 * half, random).T
    alice = design.modulate(bits, symbols)[0] * np.repeat([0, 1], half)
    relay = Relay(design, symbols, emulate=bits[:half], rng=random)
    charlie = relay.process(design.charlie_samples(alice, random))
    decided = design.demodulate(design.bob_samples(alice, charlie, random))
    wrong = (decided[0] != late(bits, delay)) | (decided[1] != symbols)
    assert_rate(wrong[:half], design.errors.sep)
    assert_rate(wrong[half:], design.errors.sep)
    np.testing.assert_array_equal(relay.jammed_band()[:half], 0)
    np.testing.assert_array_equal(
        relay.jammed_band()[half:][:99] > 0, oracle.gold(1, half + 99)[half:]
    )


def test_emulation_adds_alices_energy_for_the_present_bit_and_ignores_what_is_heard():
    design = replace(DESIGN, scenario=replace(DESIGN.scenario, nc=200), delay=2)  # no errors
    bits, symbols = data(100)
    sent = Relay(design, symbols, emulate=bits).process(np.full((100, 200), 9j))
    np.testing.assert_allclose(sent**2, AMPLITUDES[late(bits, 2), symbols - 1] ** 2 + 0.1 * bits)


def test_with_a_preamble_he_sends_the_burst_that_record_writes():
    design = replace(DESIGN, scenario=replace(DESIGN.scenario, nc=200), scrambler="keystream")
    bits, symbols = data(150)
    bits[:30] = 0  # the recording leaves out the first 30, which Alice sent before it
    made = ncfffd.record(design, "r", bits=np.c_[bits, symbols], sps=3, key="k", format="npy")
    relay = Relay(design, symbols, 3, preamble=True, key="k")
    sent = relay.process(np.load("r/alice.npy") * np.full(200, 2))
    assert 3 * relay.start == made.start
    np.testing.assert_allclose(sent, np.load("r/charlie.npy")[:, 0], atol=1e-6)
    np.testing.assert_allclose(relay.jammed_band(), np.load("r/charlie_ab.npy")[:, 0], atol=1e-6)
    assert not relay.process(np.ones((50, 200), complex)).any()


@pytest.mark.parametrize("options", [{}, {"sps": 4}, {"sps": 4, "emulate": True}])
def test_memory_does_not_grow_with_the_stream(options):
    relay, block, held = Relay(DESIGN, itertools.repeat(2), **options), near_the_threshold(4000), []
    tracemalloc.start()
    for _ in range(60):
        relay.process(block)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < 1.2 * max(held[:10])


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.ones((5, 2)), "must be complex"),
        (np.ones((5, 3), complex), "nc = 2 antennas"),
        (np.ones(2, complex), r"shape \(n, nc\)"),
        (np.full((5, 2), complex("nan")), "finite"),
        (np.full((5, 2), 1e40j), "too large"),
        (np.ma.masked_all((5, 2), complex), "masked"),
    ],
)
def test_a_bad_block_is_refused_and_costs_nothing(samples, cause):
    good, (relay, other) = near_the_threshold(400), (Relay(DESIGN, data(99)[1], 4) for _ in "ab")
    with pytest.raises(InputError, match=cause):
        relay.process(samples)
    np.testing.assert_array_equal(relay.process(good), other.process(good))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"symbols": [1, 0]}, "from 1 to M = 4; got 0"),
        ({"symbols": np.array([1, 2.5])}, "got 2.5"),
        ({"symbols": [[1, 2]]}, "single numbers"),
        ({"symbols": 3}, "iterable"),
        ({"symbols": "12"}, "real numbers"),
        ({"emulate": [0, 2]}, "emulate must be 0 or 1"),
        ({"gain": 0}, "gain"),
        ({"preamble": True}, "needs sps"),
        ({"key": "k"}, "scrambler is gold"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        Relay(DESIGN, **{"symbols": [1, 2]} | options).process(near_the_threshold(5))


def test_a_keystream_that_alice_cannot_know_is_refused():
    relay = Relay(replace(DESIGN, scrambler="keystream"), [1])
    assert len(relay.process(near_the_threshold(1))) == 1
    with pytest.raises(InputError, match="same as Alice's"):
        relay.jammed_band()
