"""A transmitter and a channel that share no code with ncfffd. They follow the manual."""

import numpy as np
from scipy import fft
from scipy.signal import max_len_seq

WORD = max_len_seq(6, taps=[1])[0].astype(int)


def gaussian(random, rows, columns):
    parts = random.standard_normal((rows, 2 * columns), np.float32)
    return parts.view(np.complex64) * np.float32(0.5**0.5)


def sent(design, truth, random):
    """The energy that the two users send together, with Charlie's errors."""
    levels, (bits, symbols) = design.constellation, truth.T
    wrong = random.random(len(bits)) < np.where(bits, design.errors.p10, design.errors.p01)
    return (1 - levels.alpha) * bits + np.array([levels.eps, levels.eta])[bits ^ wrong, symbols - 1]


def random_truth(design, count, random):
    sizes = 2, design.scenario.M
    return random.integers(sizes, size=(count, 2)) + np.array([0, 1])


def shaped(symbols, rows, rolloff=0.35, delay=0.0):
    """One period of the symbols' waveform in `rows` samples, from the exact spectrum of the pulse.

    Symbol k peaks at sample (k + delay) * rows / len(symbols).
    """
    count = len(symbols)
    bins = np.arange(1 - count, count)
    f = bins / count
    edge = np.clip((abs(f) - (1 - rolloff) / 2) / rolloff, 0, 1)
    response = np.cos(np.pi / 2 * edge) * np.exp(-2j * np.pi * f * delay) * (rows / count) ** 0.5
    bins, response = bins[edge < 1], response[edge < 1].astype(np.complex64)
    spectrum = np.zeros((symbols.shape[1], rows), np.complex64)
    spectrum[:, bins] = fft.fft(symbols.T.astype(np.complex64))[:, bins] * response
    return np.ascontiguousarray(fft.ifft(spectrum).T)


def over_the_air(
    energies, antennas, noise, random, *, sps=4, ppm=100, carrier=0.01, lead=333.3, rolloff=0.35
):
    """Faded, shaped symbols between stretches of noise, at a sample rate that is about `ppm` off.

    Returns the samples, the centre of the first symbol, and the true samples a symbol.
    """
    rate = sps * (1 + ppm / 1e6)
    rows = fft.next_fast_len(int((len(energies) + lead + 200) * rate))
    symbols = np.zeros((round(rows / rate), antennas), np.complex64)
    symbols[: len(energies)] = gaussian(random, len(energies), antennas)
    symbols[: len(energies)] *= np.sqrt(energies, dtype=np.float32)[:, None]
    true_sps = rows / len(symbols)
    samples = shaped(symbols, rows, rolloff, lead)
    samples *= np.exp(2j * np.pi * carrier / sps * np.arange(rows))[:, None].astype(np.complex64)
    samples += np.float32(noise**0.5) * gaussian(random, rows, antennas)
    return samples, lead * true_sps, true_sps


def burst(design, truth, seed=0, preamble=True, noise=None, **channel):
    """What Bob receives of a burst; the centre of its first data symbol; the true sample rate."""
    random, link = np.random.default_rng(seed), design.scenario
    energies = sent(design, truth, random)
    if preamble:
        energies = np.r_[2 * WORD, energies, 2 * (1 - WORD)]
    noise = link.noise if noise is None else noise
    samples, start, sps = over_the_air(energies, link.nb, noise, random, **channel)
    return samples, start + preamble * len(WORD) * sps, sps
