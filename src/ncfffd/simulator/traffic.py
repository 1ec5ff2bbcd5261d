"""What is sent on the two bands, symbol by symbol, and what each receiver gets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.model.channels import Fading, calibration_error, received_samples, self_interference
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design
from ncfffd.model.modem import Integers, relay_energies
from ncfffd.model.point_to_point import point_to_point
from ncfffd.model.scenario import Dave, Scenario, is_paper_channel
from ncfffd.simulator.scramblers import Key, scrambler

SCHEMES = ("before", "gold", "repetition", "vacated")
RECEIVERS = ("bob", "dave_ab", "dave_cb")
DEFAULT_C_INIT = 1

Bits = NDArray[np.uint8]
Data = Callable[[int], tuple[Integers, Integers]]
"""A function of a count that gives Alice's next bits, and Charlie's next symbols from 1."""


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive symbols. Each array has one entry for each of them."""

    bits: Bits  # Alice's, or Charlie's extra bits while he emulates
    symbols: NDArray[np.intp]  # Charlie's, from 1
    heard: Bits | None  # those bits as Charlie decided them; None while he sends ASK
    dummy: Bits | None  # None unless the scheme sends dummy bits
    # The energy that each user sends on each band.
    alice_ab: Floats
    charlie_ab: Floats
    alice_cb: Floats
    charlie_cb: Floats
    # The mean energy on one antenna of each receiver, with the nominal noise and gain.
    bob: Floats
    dave_ab: Floats
    dave_cb: Floats


def cover_energies(scenario: Scenario) -> Floats:
    """The levels of Charlie's everyday ASK, his cover, rising from 0 with mean 1."""
    return np.array(point_to_point(scenario.cover, scenario.snr_db, scenario.nb).energies)


def alphabet(design: Design, scheme: str) -> int:
    """The number of Charlie's symbols: M, or the levels of his ASK while he sends that."""
    return design.scenario.cover if scheme == "before" and not design.emulate else design.scenario.M


def simulated_detector(design: Design, bits: Integers, random: np.random.Generator) -> Integers:
    """Bits with Charlie's errors. These are independent from symbol to symbol, so that P01 and P10
    describe them fully."""
    wrong = random.random(len(bits)) < np.where(bits, design.errors.p10, design.errors.p01)
    return bits ^ wrong


def before_the_attack(scenario: Scenario, dave: Dave) -> Design:
    """A design for the scheme "before" with a cover of ASK, in which the levels play no part."""
    return Design(scenario, Constellation.from_levels(0.5, np.ones(2 * scenario.M)), dave=dave)


class Traffic:
    """An endless run of one scheme.

    Parameters
    ----------
    design : Design
        The link, with its scrambler, its cover and Dave.
    scheme : {"before", "gold", "repetition", "vacated"}
        What the jammed band carries. "before": Alice's own bits, while Charlie sends his cover,
        or emulates the relay if the design says so.
        "gold": the design's dummy bits, from either scrambler. "repetition": Alice's bit again,
        from her and, as he heard it, from Charlie. "vacated": nothing.
    random : numpy.random.Generator
        The source of the data, the fading and the noise.
    c_init, key, seed
        As for `scramblers.scrambler`. Without a key or a seed, the keystream does not repeat.
    data : callable, optional
        The users' own data, in place of random data.
    """

    def __init__(
        self,
        design: Design,
        scheme: str,
        random: np.random.Generator,
        c_init: int = DEFAULT_C_INIT,
        key: Key | None = None,
        *,
        seed: int | None = None,
        data: Data | None = None,
    ) -> None:
        self.design, self.random, self._data = design, random, data
        self.scheme = _checks.one_of("scheme", scheme, SCHEMES)
        self._scrambler = scrambler(design.scrambler, c_init, key, seed)
        self.c_init, self.position = int(c_init), 0
        self.emulating = self.scheme == "before" and design.emulate
        self.alphabet = alphabet(design, self.scheme)
        # Under delay, Alice's direct path runs ahead of the bits that Charlie relays.
        self._ahead = self._fresh(design.delay, 0)

    def _fresh(self, count: int, symbol_count: int) -> tuple[Bits, NDArray[np.intp]]:
        if self._data and count:
            bits, symbols = self._data(count)
            return bits.astype(np.uint8), symbols.astype(np.intp)
        return (
            self.random.integers(2, size=count, dtype=np.uint8),
            self.random.integers(self.alphabet, size=symbol_count, dtype=np.intp) + 1,
        )

    def take(self, count: int) -> Block:
        """The next `count` symbols."""
        scenario, levels, dave = self.design.scenario, self.design.constellation, self.design.dave
        new_bits, new_symbols = self._fresh(count, count)
        line = np.concatenate([self._ahead[0], new_bits])
        queue = np.concatenate([self._ahead[1], new_symbols])
        bits, direct, symbols = line[:count], line[len(line) - count :], queue[:count]
        self._ahead = line[count:], queue[count:]
        silence: NDArray[Any] = np.zeros(count)
        alice_ab = charlie_ab = alice_cb = silence
        alpha, heard, dummy = levels.alpha, None, None
        if self.emulating:
            # The bits are Charlie's own. Alice is still on her band, with others.
            heard, charlie_cb = self._relay(bits, direct, symbols)
            alice_ab = self.random.integers(2, size=count).astype(float)
        elif self.scheme == "before":
            alice_ab, charlie_cb = bits.astype(float), cover_energies(scenario)[symbols - 1]
        else:
            heard, charlie_cb = self._relay(bits, direct, symbols)
            alice_cb = (1 - alpha) * direct
            if self.scheme == "gold":
                dummy = self._scrambler(count, self.position)
                alice_ab, charlie_ab = alpha * dummy, (1 - alpha) * dummy
            elif self.scheme == "repetition":
                alice_ab, charlie_ab = alpha * direct, (1 - alpha) * heard
        self.position += count
        gain, floor = 1 + dave.mismatch, alice_cb + scenario.noise
        return Block(
            bits, symbols, heard, dummy, alice_ab, charlie_ab, alice_cb, charlie_cb,
            bob=floor + charlie_cb,
            dave_ab=alice_ab + gain * charlie_ab + dave.noise(scenario),
            dave_cb=floor + gain * charlie_cb,
        )  # fmt: skip

    def _relay(self, bits: Bits, direct: Bits, symbols: NDArray[np.intp]) -> tuple[Bits, Floats]:
        """Charlie's decisions on the bits that he relays, and the energies that he sends."""
        heard, emulated = self._hear(bits), direct if self.emulating else 0
        return heard, relay_energies(self.design.constellation, heard, symbols, emulated)

    def _hear(self, bits: Bits) -> Bits:
        """Charlie's decisions, Eq. (8), on the energy of Eq. (1)."""
        if not is_paper_channel(self.design.scenario):
            return simulated_detector(self.design, bits, self.random).astype(np.uint8)
        return (self._energy_at_charlie(bits) > self.design.relay_threshold).view(np.uint8)

    def _energy_at_charlie(self, bits: Bits) -> Floats:
        """The energy of Eq. (1) on all his antennas, if they are not correlated."""
        scenario, alpha = self.design.scenario, self.design.constellation.alpha
        omega0: float | Floats = self_interference(scenario, alpha) + scenario.noise
        if error_db := scenario.noise_error_db:
            omega0 += scenario.noise * (calibration_error(self.random, error_db, len(bits)) - 1)
        energy = self.random.standard_gamma(scenario.nc, len(bits))
        energy *= omega0 + scenario.gain_ac * (1 - alpha) * bits
        return energy

    def antennas(self, receiver: str) -> int:
        """How many antennas "bob", "dave_ab" or "dave_cb" has."""
        is_bob = _checks.one_of("receiver", receiver, RECEIVERS) == "bob"
        return self.design.scenario.nb if is_bob else self.design.dave.antennas

    def samples(
        self, block: Block, receiver: str, *, less_noise: float = 0.0
    ) -> NDArray[np.complex64]:
        """A receiver's complex samples of a block, shape (symbols, antennas).

        Bob's follow Eq. (4), with the scenario's correlation and calibration errors. Dave's
        antennas fade independently. less_noise is noise energy to leave out, for a caller that
        adds it later.
        """
        scenario, random, antennas = self.design.scenario, self.random, self.antennas(receiver)
        if receiver != "bob" or is_paper_channel(scenario):
            power = np.maximum(getattr(block, receiver) - less_noise, 0)
            return faded_samples(power, antennas, random)
        noise, gain = (
            calibration_error(random, error_db, len(block.bits))
            for error_db in (scenario.noise_error_db, scenario.gain_error_db)
        )
        # Two Rayleigh paths with one covariance add up to one path of their total energy.
        amplitude = np.sqrt(gain * (block.alice_cb + block.charlie_cb))
        noise = np.maximum(scenario.noise * noise - less_noise, 0)
        fading = Fading(correlation=scenario.correlation)
        return received_samples(random, antennas, [amplitude], noise, fading).astype(np.complex64)

    def dave_frames(self, frames: int) -> tuple[Floats, Floats]:
        """Dave's energies on f_AB and f_CB, averaged over his antennas; each (frames, L)."""
        dave = self.design.dave
        block = self.take(frames * dave.L)
        on_ab, on_cb = fading_energies(self.random, dave.antennas, (2, frames * dave.L))
        on_ab *= block.dave_ab
        on_cb *= block.dave_cb
        return on_ab.reshape(frames, dave.L), on_cb.reshape(frames, dave.L)


def fading_energies(random: np.random.Generator, antennas: int, shape: tuple[int, ...]) -> Floats:
    """Energies of mean 1 under Rayleigh fading, each averaged over independent antennas."""
    if antennas == 1:
        return random.standard_exponential(shape)
    return random.gamma(antennas, 1 / antennas, shape)


def faded_samples(
    power: Floats, antennas: int, random: np.random.Generator
) -> NDArray[np.complex64]:
    """One complex sample for each symbol and antenna.

    Rayleigh gains that are drawn anew for each symbol, and Gaussian noise, add up to exactly this:
    a complex Gaussian of the total power.
    """
    parts = random.standard_normal((len(power), 2 * antennas), dtype=np.float32)
    parts *= np.sqrt(power / 2).astype(np.float32)[:, None]
    return parts.view(np.complex64)
