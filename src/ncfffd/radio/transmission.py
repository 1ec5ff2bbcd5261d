"""The signals of a recording: the traffic through Charlie's relay, and the waveforms."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd._checks import Floats
from ncfffd.files.captures.source import BLOCK_VALUES, block_rows
from ncfffd.model.design import Design
from ncfffd.model.modem import total_energy
from ncfffd.radio.preamble import ON_ENERGY
from ncfffd.radio.pulses import Pulse, Shaper
from ncfffd.radio.relay import Relay
from ncfffd.simulator.traffic import RECEIVERS, Bits, Block, Traffic, cover_energies, faded_samples

TRANSMITTERS = {
    "alice": "alice_cb",
    "charlie": "charlie_cb",
    "alice_ab": "alice_ab",
    "charlie_ab": "charlie_ab",
}
"""Each transmit waveform's role in a recording, and the field of `Block` that has its energy."""

_HEADROOM = 8  # standard deviations up to full scale; a Gaussian exceeds them once in 1e15
_PEAK_POWER = 1.6  # the most that the power of shaped symbols rises over its mean, at any roll-off


class _EnergyRelay(Relay):
    """A relay that is given each symbol's energy on all his antennas, which is all that he uses."""

    def _checked(self, samples: ArrayLike) -> NDArray[Any]:
        return np.asarray(samples)[:, None]


class RelayedTraffic(Traffic):
    """Traffic in which Charlie is a `Relay` at one sample a symbol. It takes the same arguments."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._symbols: deque[int] = deque()
        self._extra_bits: deque[int] = deque()
        symbols, bits = (iter(queue.popleft, None) for queue in (self._symbols, self._extra_bits))
        self._charlie = _EnergyRelay(
            self.design, symbols, emulate=self.emulating and bits, rng=self.random
        )
        if self.emulating or self.scheme != "before":
            # He starts early, so that he has heard the bits that the first symbols relay.
            early = self._ahead[0]
            self._relay(early, early, np.ones(len(early), np.intp))

    def _relay(self, bits: Bits, direct: Bits, symbols: NDArray[np.intp]) -> tuple[Bits, Floats]:
        self._symbols.extend(symbols.tolist())
        if self.emulating:
            self._extra_bits.extend(direct.tolist())
        sent = self._charlie.process(self._energy_at_charlie(direct))
        return self._charlie.relayed.astype(np.uint8), sent**2

    def _energy_at_charlie(self, bits: Bits) -> Floats:
        design, nc = self.design, self.design.scenario.nc
        if not design.scenario.correlation:
            return super()._energy_at_charlie(bits)  # one draw, however many antennas he has
        energy, step = np.empty(len(bits)), block_rows(nc)
        for start in range(0, len(bits), step):
            part = slice(start, start + step)
            samples = design.charlie_samples(design.modulate(bits[part], 1)[0], self.random)
            energy[part] = total_energy(samples, nc, "nc")
        return energy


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
    step : int
        The symbols in a block that takes a fraction of a second.
    """

    def __init__(self, traffic: Traffic, pulse: Pulse | None) -> None:
        self._traffic, link = traffic, traffic.design.scenario
        self.channels = {role: traffic.antennas(role) for role in RECEIVERS}
        self._shapers: dict[str, Shaper] = {}
        if pulse:
            self.channels |= dict.fromkeys(TRANSMITTERS, 1)
            self._shapers = {role: Shaper(pulse, count) for role, count in self.channels.items()}
        sps = pulse.sps if pulse else 1
        self.step = max(int(BLOCK_VALUES / max(self.channels.values()) / sps), 1)
        if link.correlation:  # each of Charlie's antennas is then drawn too
            self.step = min(self.step, block_rows(link.nc))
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
