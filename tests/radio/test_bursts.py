"""decode on oversampled bursts, from a transmitter and a channel that are not ours."""

import tracemalloc
from dataclasses import replace
from pathlib import Path

import air
import numpy as np
import pytest

import ncfffd
from ncfffd import InputError, Scenario, decode, record
from ncfffd.radio.calibration import BurstLaw
from ncfffd.radio.symbol_rate import true_length

from support import near


@pytest.fixture(scope="module")
def stacked():
    return ncfffd.design(Scenario(), order="stacked")


def data(design, count):
    return air.random_truth(design, count, np.random.default_rng(count))


@pytest.fixture(scope="module")
def short(stacked):
    """The truth, the samples, the first data symbol's sample and the true samples a symbol."""
    truth = data(stacked, 3000)
    return truth, *air.burst(stacked, truth)


@pytest.mark.parametrize(
    ("order", "sps", "ppm", "gain", "preamble"),
    [
        ("interleaved", 4, 100, 1e-2, True),
        ("stacked", 2, -100, 1e-5, True),
        ("stacked", 2.37, 100, 1e-3, False),
    ],
)
def test_the_error_rate_survives_every_impairment_at_once(order, sps, ppm, gain, preamble):
    design = ncfffd.design(Scenario(), order=order)
    truth = data(design, round(700 / design.errors.sep))
    samples, start, rate = air.burst(design, truth, preamble=preamble, sps=sps, ppm=ppm)
    np.rint(samples.view(np.float32) * (2**15 * gain**0.5)).astype("<i2").tofile("rx.cs16")
    found = decode(design, "rx.cs16", sps=sps, truth=truth)
    assert found.joint.rate < 1.15 * design.errors.sep
    assert len(found.warnings) == (not preamble)
    burst = found.burst
    assert burst.start == pytest.approx(start, abs=0.02 * sps)
    assert burst.end == pytest.approx(start + (len(truth) - 1) * rate, abs=0.02 * sps)
    assert burst.clock_offset_ppm == pytest.approx(1e6 * (rate / sps - 1), abs=0.5)
    assert (burst.gain, burst.noise) == near((gain, gain * design.scenario.noise), 0.02)


@pytest.mark.parametrize(
    ("scenario", "channel"),
    [
        (Scenario(nb=1), {"sps": 2.0}),
        (Scenario(nb=1, snr_db=8), {}),
        (Scenario(snr_db=0), {"sps": 3}),
        (Scenario(4, 35, 32, 2), {"sps": 2.1}),
        (Scenario(), {"ppm": -1800}),
        (Scenario(), {"rolloff": 0.1, "sps": 2}),
        (Scenario(), {"rolloff": 1, "sps": 2}),
        (Scenario(nb=2), {"sps": 17.3}),
    ],
)
def test_other_links_and_pulses(scenario, channel):
    design = ncfffd.design(scenario)
    truth = data(design, 4000)
    pulse = {"sps": channel.get("sps", 4), "rolloff": channel.get("rolloff", 0.35)}
    found = decode(design, air.burst(design, truth, **channel)[0], truth=truth, **pulse)
    assert (found.joint.agrees, found.warnings) == (True, ())
    assert found.burst.snr_db == pytest.approx(scenario.snr_db, abs=0.6)


def test_the_screen_and_the_json_report_each_estimate(cli, stacked, short):
    _, samples, start, rate = short
    ncfffd.save_design(stacked, "design.json")
    (0.1 * samples).tofile("rx.cf32")
    burst = cli("decode design.json rx.cf32 --sps 4 --json").json["decoding"]["burst"]
    assert (burst["start"], burst["sps"]) == (near(start, 1e-4), near(rate, 1e-5))
    assert (burst["gain"], burst["snr_db"]) == near((0.01, 25), 0.03)
    screen = cli("decode design.json rx.cf32 --sps 4").out
    for name, style in (("start", ",.2f"), ("clock_offset_ppm", "+.1f"), ("noise", ".4g")):
        assert format(burst[name], style) in screen
    assert f"{burst['gain']:.5g} was used" in screen


@pytest.mark.parametrize("amplitude", [1e-25, 1e20])
def test_the_gain_changes_no_decision(stacked, short, amplitude):
    plain, scaled = (decode(stacked, short[1] * a, sps=4, keep=True) for a in (1, amplitude))
    np.testing.assert_array_equal(plain.decisions, scaled.decisions)
    assert scaled.gain == near(plain.gain * amplitude**2, 1e-5)


def test_a_stated_gain_is_used_and_checked(stacked, short):
    found = decode(stacked, 3 * short[1], sps=4, gain=1)
    assert (found.gain, found.estimated_gain) == (1, near(9, 0.03))
    assert "the burst suggests a gain of" in found.warnings[0]


@pytest.mark.parametrize(("excess", "word"), [(3, "above"), (-10, "below")])
def test_noise_far_from_the_designs_is_reported(stacked, excess, word):
    samples = air.burst(stacked, data(stacked, 3000), noise=10 ** ((excess - 25) / 10))[0]
    found = decode(stacked, samples, sps=4)
    assert found.burst.snr_db == pytest.approx(25 - excess, abs=0.4)
    assert f"dB {word} the design's" in found.warnings[0]


def test_the_estimates_follow_the_scenarios_channel(stacked):
    link = replace(stacked.scenario, correlation=0.8, noise_error_db=3, gain_error_db=2)
    design = replace(stacked, scenario=link)
    record(design, "r", symbols=10_000, seed=1, format="npy", sps=2)
    found = decode(design, "r/bob.npy", sps=2, truth="r/truth.csv")
    assert (found.gain, found.burst.noise) == near((1, link.noise), 0.05)
    assert (found.joint.agrees, found.warnings) == (True, ())


@pytest.mark.parametrize("sps", [3.3, 8])
def test_rect_pulses_decode(stacked, sps):
    record(stacked, "r", symbols=5000, seed=1, format="npy", sps=sps, pulse="rect")
    samples = np.load("r/bob.npy")
    samples = samples * np.exp(1.7j * np.arange(len(samples)))[:, None]
    found = decode(stacked, samples, sps=sps * 1.0002, pulse="rect", truth="r/truth.csv")
    assert found.joint.interval[0] < stacked.errors.sep
    assert found.burst.clock_offset_ppm == pytest.approx(-200, abs=20)


@pytest.mark.parametrize("count", [1, 40])
def test_a_very_short_burst_in_a_long_capture(stacked, count):
    truth = data(stacked, count)
    samples = air.burst(stacked, truth, lead=9000.6, sps=2)[0]
    np.testing.assert_array_equal(decode(stacked, samples, sps=2, keep=True).decisions, truth)


def test_uneven_data_and_silent_ends_keep_the_gain_and_the_count(default_design):
    truth = data(default_design, 4000)
    truth[:, 1] = 1 + (np.random.default_rng(1).random(4000) < 0.05)
    truth[:100] = truth[-100:] = 0, 1
    found = decode(default_design, air.burst(default_design, truth)[0], sps=4, truth=truth)
    assert found.gain == near(1, 0.03)
    assert ["unless the data has such runs" in text for text in found.warnings] == [True]
    assert found.joint.rate < 2 * default_design.errors.sep


@pytest.mark.parametrize(("kept", "power", "word"), [(0, 1, "weaker"), (1, 1000, "stronger")])
def test_an_outage_or_a_spell_of_noise_gets_a_warning(stacked, short, kept, power, word):
    samples = short[1].copy()
    noise = np.random.default_rng(0).normal(size=(800, 16)).view(complex)
    samples[4000:4800] = kept * samples[4000:4800] + noise * (power * stacked.scenario.noise) ** 0.5
    assert any(f"far {word}" in text for text in decode(stacked, samples, sps=4).warnings)


@pytest.mark.parametrize("nb", [1, 8, 64])
def test_the_usual_means_are_left_at_most_as_often_as_stated(nb):
    design, random = ncfffd.design(Scenario(4, 15, nb)), np.random.default_rng(nb)
    alice, charlie = design.modulate(*data(design, 400_000).T)
    energies = (alice**2 + charlie**2 + design.scenario.noise) * random.gamma(nb, 1 / nb, 400_000)
    means, (low, high) = (
        energies.reshape(-1, 8).mean(axis=1),
        BurstLaw.of(design).usual_means(8, 0.01),
    )
    assert 2e-5 < np.mean(means < low) < 0.01
    assert 2e-5 < np.mean(means > high) < 0.01


def test_the_clock_runs_on_through_a_long_silence(stacked):
    truth = data(stacked, 24_000)
    truth[2000:-2000] = 0, 1
    found = decode(stacked, air.burst(stacked, truth, sps=2)[0], sps=2, truth=truth)
    assert found.joint.rate < stacked.errors.sep
    assert "the clock runs free" in found.warnings[0]


def test_without_a_preamble_the_silent_ends_are_lost_unless_the_truth_has_them(stacked):
    truth = data(stacked, 2000)
    truth[:3] = truth[-5:] = 0, 1
    truth[3] = truth[-6] = 1, 1
    samples, start, rate = air.burst(stacked, truth, preamble=False)
    blind, told = (decode(stacked, samples, sps=4, truth=one) for one in (None, truth))
    assert (blind.symbols, told.symbols, told.joint.agrees) == (1992, 2000, True)
    assert [blind.burst.start, told.burst.start] == near([start + 3 * rate, start], 1e-4)
    assert "no preamble or postamble" in blind.warnings[0]
    with pytest.raises(InputError, match="a symbol clock, but no preamble"):
        decode(stacked, samples, sps=4, preamble=True)


def test_a_burst_that_is_cut_repeated_or_after_a_click(stacked, short):
    _, samples, start, rate = short
    whole = decode(stacked, samples, sps=4, keep=True).decisions
    clicked, middle = samples.copy(), round(start + 1000.5 * rate)
    clicked[100] = 300
    for capture, rows, warning in (
        (samples[:middle], slice(None, 995), "no postamble"),
        (samples[middle:], slice(-1990, None), "no preamble,"),
        (np.vstack([samples, samples[1:]]), slice(None), "holds 2 bursts"),
        (np.vstack([0 * samples, clicked]), slice(None), ""),
    ):
        found = decode(stacked, capture, sps=4, keep=True)
        assert np.mean(found.decisions[rows] != whole[rows]) < 0.002
        assert warning in "".join(found.warnings)


def _signals():
    random, n = np.random.default_rng(1), np.arange(12_000)[:, None] + np.zeros(8)
    noise = air.gaussian(random, 12_000, 8)
    qpsk = np.exp(0.5j * np.pi * random.integers(4, size=(3000, 8)))
    return {
        "noise": noise,
        "zeros": 0 * noise,
        "tone": np.exp(0.3j * n),
        "tone in noise": np.exp(0.3j * n) + 0.01 * noise,
        "two tones a symbol rate apart": np.cos(np.pi * n / 4) + 0.01 * noise,
        "burst of noise": noise * (1 + 30 * (abs(n - 6000) < 2000)),
        "QPSK": air.shaped(qpsk, 12_000) + 0.03 * noise,
        "Gaussian symbols": air.shaped(noise[:3000], 12_000),
        "three samples": noise[:3],
    }


@pytest.mark.parametrize("flags", ["", "--no-preamble", "--pulse rect"])
def test_a_capture_with_no_burst_is_refused(cli, saved, flags):
    for name, samples in _signals().items():
        np.save("rx.npy", samples)
        outcome = cli(f"decode design.json rx.npy --sps 4 --out bits.csv {flags}")
        assert (outcome.code, outcome.out, Path("bits.csv").exists()) == (2, "", False), name
        assert "no burst was found" in outcome.err or "shorter than one symbol" in outcome.err


@pytest.mark.parametrize("sps", [2, 4.04, 5, 8])
def test_a_wrong_sample_rate_is_refused(stacked, short, sps):
    with pytest.raises(InputError, match="no symbol clock"):
        decode(stacked, short[1], sps=sps)


def test_a_foreign_signal_is_decoded_only_on_request(stacked):
    samples = air.burst(stacked, data(stacked, 2000), preamble=False, noise=0.1)[0]
    with pytest.raises(InputError, match="--no-preamble"):
        decode(stacked, samples, sps=4)
    assert "dB above" in decode(stacked, samples, sps=4, preamble=False).warnings[1]


def test_a_long_burst_streams_with_progress():
    design, peaks, steps = ncfffd.design(Scenario(nb=2)), [], []
    for count in (2**19, 2**20):  # by which every buffer has reached its size
        record(design, "r", symbols=2**14, seed=1, format="cf32", sps=2, preamble=False)
        Path("long.cf32").write_bytes(Path("r/bob.cf32").read_bytes() * (count >> 14))
        steps.clear()
        tracemalloc.start()
        found = decode(design, "long.cf32", sps=2, progress=steps.append, preamble=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert found.symbols == near(count, 0.003)
    assert peaks[1] < min(1.1 * peaks[0], 2**25)
    assert (steps == sorted(steps), len(steps) > 10, steps[-1]) == (True, True, near(1, 1e-9))


@pytest.mark.parametrize(("decibels", "first"), [(32, -30), (40, -30), (70, 30)])
def test_an_impulse_spoils_only_the_symbols_that_it_hits(stacked, short, decibels, first):
    truth, samples, start, rate = short
    clean, random = decode(stacked, samples, sps=4, keep=True), np.random.default_rng(decibels)
    for symbol in (first, *random.uniform(0, len(truth), 5)):
        hit = samples.copy()
        hit[round(start + symbol * rate)] = 0.5 * 10 ** (decibels / 20)
        found = decode(stacked, hit, sps=4, keep=True)
        assert (found.symbols, found.gain) == (len(truth), near(clean.gain, 0.02))
        assert found.burst.clock_offset_ppm == pytest.approx(clean.burst.clock_offset_ppm, abs=5)
        assert (found.decisions != clean.decisions).any(axis=1).sum() < 35  # the filter spans 25
        assert any("impulsive" in text for text in found.warnings) == (symbol > 0)


def test_data_that_imitates_the_postamble_does_not_end_the_burst(stacked):
    truth = data(stacked, 1500)
    truth[700:763] = np.where(air.WORD[:, None], [0, 1], [1, 2])
    found = decode(stacked, air.burst(stacked, truth)[0], sps=4, truth=truth)
    assert found.joint.agrees
    assert "occurs 2 times after one preamble" in found.warnings[0]


def test_a_silence_that_outlasts_the_data_gets_a_warning(stacked):
    truth = data(stacked, 700)
    truth[40:] = 0, 1
    found = decode(stacked, air.burst(stacked, truth)[0], sps=4)
    assert "the clock runs free" in found.warnings[0]


@pytest.mark.parametrize("dropped", [1, 2, 363])
def test_dropped_samples_get_a_warning(stacked, short, dropped):
    found = decode(stacked, np.delete(short[1], range(7000, 7000 + dropped), axis=0), sps=4)
    assert "as when a receiver drops samples" in found.warnings[0]


@pytest.mark.parametrize("coherence", [1, 300])
def test_text_in_bytes_and_slow_fading_are_not_taken_for_another_symbol_rate(stacked, coherence):
    random = np.random.default_rng(1)
    bits = np.unpackbits(np.frombuffer(b"Alice to Bob, through Charlie. " * 16, np.uint8))
    energies = air.sent(stacked, np.column_stack([bits, 1 + np.roll(bits, 80)]), random) + 0.003
    fading = np.repeat(random.exponential(size=len(bits)), coherence)[: len(bits)]
    assert true_length(energies * fading) is None
    assert true_length(np.repeat(random.permutation(energies) * fading, 3)) == near(3, 1e-3)
