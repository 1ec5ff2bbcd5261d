"""read_energies, Dave's bands, and the filters and streams under them."""

from pathlib import Path

import air
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncfffd import InputError, gold_sequence, read_energies, record
from ncfffd._fast import polyphase
from ncfffd._fast.words import word_correlation
from ncfffd.radio.bands import Bands
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.preamble import PREAMBLE, correlation
from ncfffd.radio.pulses import INTERFERENCE, Pulse, Shaper, root_raised_cosine
from ncfffd.radio.streams import Window

from support import near, python, samples

KEY_FOB = np.array([int(bit) for bit in "1101001110010110001011101100101001011"])


def keyed(bits, sps, start, random, carrier=7.3):
    """On-off keying from a cheap transmitter, many symbol rates off the carrier."""
    t = np.arange(int((start + len(bits) + 3) * sps)) / sps - start
    on = np.r_[bits, 0][np.where((t < 0) | (t >= len(bits)), -1, t).astype(int)]
    return on * np.exp(2j * np.pi * carrier * t) + 0.1 * air.gaussian(random, len(t), 1)[:, 0]


def sliced(energies):
    return "".join(map(str, 1 * (energies[:, 0] > energies.max() / 2)))


def test_without_sps_each_sample_is_a_symbol():
    z = samples(50, 3)
    np.save("z.npy", z)
    z.astype("<c16").tofile("z.bin")
    for found in (read_energies("z.npy"), read_energies("z.bin", "cf64", channels=3)):
        np.testing.assert_allclose(found, abs(z.astype(complex)) ** 2)


@pytest.mark.parametrize("sps", [6, 20.7, 312.5])
@pytest.mark.parametrize("start", [0, 1.27, 40.5, 7.81])
def test_a_short_on_off_burst_gives_its_bits(sps, start):
    signal = keyed(KEY_FOB, sps, start, np.random.default_rng(1))
    np.rint(127.5 + 80 * signal.view(float)).astype(np.uint8).tofile("fob.cu8")
    energies = read_energies("fob.cu8", sps=sps, pulse="rect")
    assert sliced(energies).strip("0") == "".join(map(str, KEY_FOB))
    assert energies.max() == near((80 / 128) ** 2, 0.3)


def test_repeated_bursts_each_get_their_own_timing():
    random = np.random.default_rng(2)
    signal = np.concatenate([keyed(KEY_FOB, 25, gap, random) for gap in (3, 60.5, 45.3, 200.7)])
    found = sliced(read_energies(abs(signal) ** 2, sps=25, pulse="rect"))
    assert found.count("".join(map(str, KEY_FOB))) == 4


@pytest.mark.parametrize(
    ("sps", "rolloff"), [(2, 0.35), (2.37, 0.35), (3, 0.1), (7, 1), (31.3, 0.2)]
)
def test_the_matched_filter_returns_the_symbols(sps, rolloff):
    z = air.gaussian(np.random.default_rng(1), 5000, 1)
    z[:100] = z[-100:] = 0
    signal = air.shaped(z, round(5000 * sps * 1.0003), rolloff, delay=0.3)
    energies = read_energies(signal, sps=sps, rolloff=rolloff)
    assert energies.shape == (5000, 1)
    # Half of the error lies along the symbol, and so shows in its magnitude.
    assert 2 * np.mean((energies**0.5 - abs(z)) ** 2) < INTERFERENCE


def test_a_wandering_clock_is_tracked():
    z = air.gaussian(np.random.default_rng(1), 20_000, 2)
    z[:100] = z[-100:] = 0
    fine, t = air.shaped(z, 32 * len(z)), np.arange(4 * len(z)) / 4
    late = 32 * (t + 0.7 * np.sin(2 * np.pi * t / len(z)))  # up to 220 ppm, in both directions
    signal = np.column_stack([np.interp(late, np.arange(len(fine)), one) for one in fine.T])
    energies = read_energies(8**0.5 * signal, sps=4)
    assert 2 * np.mean((energies[:19_990] ** 0.5 - abs(z[:19_990])) ** 2) < 1e-4


def test_doubts_become_python_warnings():
    with pytest.warns(UserWarning, match="no symbol clock"):
        assert read_energies(samples(4000, 1), sps=4).mean() == near(2, 0.1)
    with pytest.warns(UserWarning, match="DC offset"):
        read_energies(samples(4000, 1) + 1)
    with pytest.raises(InputError, match="holds energies, where samples are needed"):
        read_energies(np.ones(4000), sps=4)
    with pytest.raises(InputError, match="too large"):
        read_energies(samples(400, 1).astype(complex) * 1e45, sps=4)


@pytest.mark.parametrize(("pulse", "sps"), [("rrc", 2.5), ("rect", 5)])
@pytest.mark.parametrize("scheme", ["gold", "vacated"])
def test_daves_bands_stay_aligned_on_one_clock(default_design, pulse, sps, scheme):
    made = record(
        default_design,
        "r",
        scheme=scheme,
        symbols=6000,
        seed=1,
        format="cs16",
        sps=sps,
        pulse=pulse,
    )
    options = CaptureOptions(pulse=Pulse(sps * 1.0005, pulse, 0.35))
    bands = Bands("r/dave_ab.cs16", "r/dave_cb.cs16", options, 1)
    on_ab, on_cb = np.hstack([np.reshape(pair, (2, -1)) for pair in bands.frames(10)]) / made.gain
    Path("r/recording.json").unlink()  # which tells where the data lies
    whole = Bands("r/dave_ab.cs16", "r/dave_cb.cs16", options, 1)
    framed = np.hstack([cb.ravel() for _, cb in whole.frames(1)]) / made.gain
    first = int(made.start / sps)
    assert correlation(framed).argmax() == first - 63
    assert on_cb.tolist() == near(framed[first : first + 6000], 1e-12)
    assert bands.clock_offset_ppm == pytest.approx(-500, abs=10)
    assert bands.mean_energy() / bands.recorded_gain == near(on_ab.mean(), 0.01)
    silent = on_ab[gold_sequence(1, 6000) == 0]
    assert silent.mean() == near(default_design.scenario.noise, 0.06)


def test_the_preamble_is_the_maximal_length_sequence():
    np.testing.assert_array_equal(PREAMBLE, air.WORD)
    energies = np.random.default_rng(1).exponential(size=1300) + 0.1
    stretches = np.lib.stride_tricks.sliding_window_view(np.log(energies), 63)
    expected = [np.corrcoef(stretch, air.WORD)[0, 1] for stretch in stretches]
    np.testing.assert_allclose(correlation(energies), expected, atol=1e-4)


@pytest.mark.parametrize("rolloff", [0.05, 0.25, 1])
def test_the_pulse_is_the_transform_of_its_spectrum(rolloff):
    expected = air.shaped(np.eye(4000, 1), 16_000, rolloff)[:41, 0].real * 2
    np.testing.assert_allclose(root_raised_cosine(np.arange(41) / 4, rolloff), expected, atol=1e-5)


cuts = st.lists(st.integers(0, 60), max_size=5).map(sorted)


@given(cuts, st.floats(2, 9), st.sampled_from(["rrc", "rect"]))
def test_shaping_does_not_depend_on_the_blocks(cuts, sps, shape):
    z, pulse = samples(60, 2), Pulse(sps, shape, 1.0)
    whole, shaper = Shaper(pulse, 2).push(z, last=True), Shaper(pulse, 2)
    pieces = [*map(shaper.push, np.split(z, cuts)), shaper.push(z[:0], last=True)]
    assert len(whole) == pulse.samples(60)
    np.testing.assert_allclose(np.concatenate(pieces), whole, atol=3e-3)


@given(cuts, st.lists(st.tuples(st.integers(-20, 80), st.integers(0, 40)), max_size=6).map(sorted))
def test_a_window_is_the_stream_between_zeros(cuts, takes):
    rows = np.arange(1.0, 61)[:, None]
    window, padded = Window(np.split(rows, cuts)), np.pad(rows, ((20, 60), (0, 0)))
    for start, size in takes:
        np.testing.assert_array_equal(window.take(start, start + size), padded[start + 20 :][:size])


@pytest.mark.parametrize("channels", [1, 4])
@pytest.mark.parametrize("taps", [16, 24, 40, 96])
def test_the_polyphase_kernel_is_the_plain_sum(channels, taps):
    random, x = np.random.default_rng(1), samples(200, channels)
    bank = random.normal(size=(6, taps)).astype(np.float32)
    starts = np.sort(random.uniform(0, 200 - taps, 700))
    rows = x[starts.astype(int)[:, None] + np.arange(taps)]
    expected = np.einsum("im,imc->ci", bank[np.rint(starts % 1 * 5).astype(int)], rows)
    arguments = x.view(np.float32), starts - 30, -30, bank
    np.testing.assert_allclose(polyphase.filter_at(*arguments), expected, atol=1e-4)
    energy = np.sum(abs(expected) ** 2, axis=0, keepdims=True)
    np.testing.assert_allclose(polyphase.energy_at(*arguments, channels), energy, 1e-4)


def test_the_portable_filter_gives_the_same_energies():
    np.save("x.npy", air.shaped(samples(600, 2), 1500))
    code = "import ncfffd, numpy; numpy.save('e.npy', ncfffd.read_energies('x.npy', sps=2.5))"
    python(code, NCFFFD_VECTOR_PATH="portable")
    np.testing.assert_allclose(np.load("e.npy"), read_energies("x.npy", sps=2.5), atol=1e-2)


def test_the_spectral_line_is_the_windowed_sum():
    starts = np.array([0.1, 0, 0.26, 0.2])
    t = ((8 * np.arange(4) + starts)[:, None] + 0.27 * np.arange(29)).ravel()
    u = np.random.default_rng(1).random(len(t))
    weights = np.maximum(1 - abs(t / 8 - np.arange(5)[:, None]), 0)
    line = weights @ (u * np.exp(-2j * np.pi * t))
    expected = np.column_stack([line.real, line.imag, weights @ u])
    found = polyphase.spectral_line(u.reshape(4, 29), starts, 0.27, 8)
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("stride", [1, 3])
def test_the_word_correlation_is_pearsons(stride):
    energies = np.random.default_rng(1).exponential(1e-20, 1500)
    energies[700:][::stride][:63] *= 1 + 100 * air.WORD
    logs = np.log(energies + 1e-26)
    expected = [
        np.corrcoef(air.WORD, logs[at::stride][:63])[0, 1] for at in range(1500 - 62 * stride)
    ]
    found = word_correlation(energies, 1e-26, np.flatnonzero(air.WORD), stride)
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_a_raw_recording_gets_its_channels_from_the_folder(default_design):
    record(default_design, "r", symbols=100, seed=1, format="cf32")
    shapes = [read_energies(f"r/{role}.cf32").shape for role in ("bob", "dave_ab")]
    assert shapes == [(100, 8), (100, 1)]
