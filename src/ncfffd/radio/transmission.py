"""The signals of a recording: the users' data, the frame of a burst, and the waveforms."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.files.captures.capture import Samples
from ncfffd.files.symbols import Pairs, read_pairs
from ncfffd.model.design import Design
from ncfffd.radio.preamble import ON_ENERGY, POSTAMBLE, PREAMBLE
from ncfffd.radio.pulses import Pulse, Shaper
from ncfffd.radio.streams import Window
from ncfffd.simulator.traffic import RECEIVERS, Block, Traffic, cover_energies, faded_samples

TRANSMITTERS = {
    "alice": "alice_cb",
    "charlie": "charlie_cb",
    "alice_ab": "alice_ab",
    "charlie_ab": "charlie_ab",
}
"""Each transmit waveform's role in a recording, and the field of `Block` that has its energy."""

_GUARD = 4  # silent symbols at each end of a waveform, beyond the tails of its pulses
_HEADROOM = 8  # standard deviations up to full scale; a Gaussian exceeds them once in 1e15
_PEAK_POWER = 1.6  # the most that the power of shaped symbols rises over its mean, at any roll-off


class UserData:
    """The users' own bits and symbols, as `Traffic` takes them. Zeros follow their end.

    Parameters
    ----------
    source : path or ndarray
        Rows of Alice's bit and Charlie's symbol. All are checked at once.
    alphabet : int
        The number of Charlie's symbols.

    Attributes
    ----------
    length : int
    uneven : bool
        Whether some pairs are more frequent than chance would make them.
    """

    def __init__(self, source: Samples, alphabet: int) -> None:
        counts = np.zeros(2 * alphabet)
        for block in read_pairs(source, alphabet):
            counts += np.bincount(block, minlength=len(counts))
        self.length, mean = int(counts.sum()), counts.mean()
        # Pearson's statistic, against a level that even data passes all but once in a million.
        limit = len(counts) + 7 * math.sqrt(len(counts)) + 16
        self.uneven = bool(((counts - mean) ** 2).sum() > limit * mean)
        blocks = chain([np.zeros(0, np.intp)], read_pairs(source, alphabet))
        self._pairs = Window(block[:, None] for block in blocks)
        self._alphabet, self._taken = alphabet, 0

    def __call__(self, count: int) -> tuple[Pairs, Pairs]:
        self._taken += count
        pairs = self._pairs.take(self._taken - count, self._taken)[:, 0]
        return pairs // self._alphabet, pairs % self._alphabet + 1


def frame(pulse: Pulse | None, preamble: bool) -> tuple[Floats, Floats]:
    """Charlie's energy in each symbol before the data, and after it. Alice is silent there."""
    silence = np.zeros(pulse.half_span + _GUARD if pulse else 0)
    if not preamble:
        return silence, silence
    return np.r_[silence, ON_ENERGY * PREAMBLE], np.r_[ON_ENERGY * POSTAMBLE, silence]


def frame_blocks(design: Design, energies: Floats, step: int) -> Iterator[Block]:
    """Symbols of the frame, in which only Charlie sends, and only on his own band."""
    noise, dave = design.scenario.noise, design.dave
    for start in range(0, len(energies), step):
        sent = energies[start : start + step]
        nothing = np.zeros(len(sent))
        no_data = nothing.astype(np.uint8), nothing.astype(np.intp), None, None
        yield Block(
            *no_data,
            alice_ab=nothing,
            charlie_ab=nothing,
            alice_cb=nothing,
            charlie_cb=sent,
            bob=sent + noise,
            dave_ab=nothing + dave.noise(design.scenario),
            dave_cb=(1 + dave.mismatch) * sent + noise,
        )


def full_scale(design: Design, pulse: Pulse | None) -> float:
    """A power of two that no sample's real or imaginary part reaches."""
    link, levels = design.scenario, design.constellation
    sent = 1 + max(*levels.eps, *levels.eta, *cover_energies(link), ON_ENERGY)
    signal = sent * max(1 + design.dave.mismatch, 10 ** (link.gain_error_db / 10))
    if pulse and pulse.shape == "rrc":
        signal *= _PEAK_POWER / pulse.sps
    noise = design.dave.noise(link) * 10 ** (link.noise_error_db / 10)
    return float(2 ** math.ceil(math.log2(_HEADROOM * math.sqrt((signal + noise) / 2))))


class Signals:
    """The samples of every capture of a recording, a block of symbols at a time.

    Each symbol's pulse has its own fading gain on each antenna, and white noise is added after
    the shaping. A matched filter therefore gives samples that follow Eq. (4).

    Parameters
    ----------
    traffic : Traffic
    pulse : Pulse or None
        None gives one sample a symbol, and no transmit waveforms.

    Attributes
    ----------
    channels : dict of str to int
        Each capture's role, and its number of channels.
    """

    def __init__(self, traffic: Traffic, pulse: Pulse | None) -> None:
        self._traffic, link = traffic, traffic.design.scenario
        self.channels = {role: traffic.antennas(role) for role in RECEIVERS}
        self._shapers: dict[str, Shaper] = {}
        if pulse:
            self.channels |= dict.fromkeys(TRANSMITTERS, 1)
            self._shapers = {role: Shaper(pulse, count) for role, count in self.channels.items()}
        # Bob's noise changes from symbol to symbol under a calibration error. Its least value is
        # white, and the rest goes into the symbol.
        self._white = {
            "bob": link.noise / 10 ** (link.noise_error_db / 10),
            "dave_ab": traffic.design.dave.noise(link),
            "dave_cb": link.noise,
        }

    def of(self, block: Block, role: str) -> NDArray[Any]:
        """The samples, (rows, channels), that a block of symbols adds to one capture."""
        if not self._shapers:
            return self._traffic.samples(block, role)
        if role in TRANSMITTERS:
            return self._shapers[role].push(np.sqrt(getattr(block, TRANSMITTERS[role]))[:, None])
        symbols = self._traffic.samples(block, role, less_noise=self._white[role])
        return self._noisy(self._shapers[role].push(symbols), role)

    def rest(self, role: str) -> NDArray[Any]:
        """The samples that the pulse shaping still holds, after the last block."""
        nothing = np.zeros((0, self.channels[role]))
        if not self._shapers:
            return nothing
        return self._noisy(self._shapers[role].push(nothing, last=True), role)

    def _noisy(self, samples: NDArray[Any], role: str) -> NDArray[Any]:
        if role in TRANSMITTERS:
            return samples
        power = np.full(len(samples), self._white[role])
        noisy: NDArray[Any] = samples + faded_samples(power, samples.shape[1], self._traffic.random)
        return noisy
