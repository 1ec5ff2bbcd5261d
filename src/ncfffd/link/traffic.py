"""What is sent on the two bands, symbol by symbol, and the power that each receiver gets."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.link.gold import gold_sequence
from ncfffd.model.design import Design
from ncfffd.model.evaluation import relay
from ncfffd.model.point_to_point import point_to_point
from ncfffd.model.scenario import Scenario

SCHEMES = ("before", "gold", "repetition", "vacated")
DEFAULT_C_INIT = 1


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive symbols: the data, and the mean energy at Bob and Dave, noise included."""

    bits: NDArray[np.uint8]
    symbols: NDArray[np.intp]  # from 1 to M
    bob: Floats
    dave_ab: Floats
    dave_cb: Floats


def usual_energies(scenario: Scenario) -> Floats:
    """Charlie's own M-ASK levels, before the attack."""
    return np.array(point_to_point(scenario.M, scenario.snr_db, scenario.nb).energies)


class Traffic:
    """An endless run of one scheme. The schemes differ in what the jammed band carries:

    before: Alice's own bits, while Charlie sends point-to-point ASK on his band.
    gold: the shared dummy bits.
    repetition: Alice's bit again, from her and, as he heard it, from Charlie.
    vacated: nothing.
    """

    def __init__(
        self, design: Design, scheme: str, random: np.random.Generator, c_init: int = DEFAULT_C_INIT
    ) -> None:
        self.design, self.random = design, random
        self.scheme = _checks.one_of("scheme", scheme, SCHEMES)
        self.c_init = _checks.whole("c_init", c_init, 0, 2**31 - 1)
        self.position = 0
        self.ahead = random.integers(2, size=design.delay, dtype=np.uint8)

    def take(self, count: int) -> Stretch:
        scenario, levels, dave = self.design.scenario, self.design.constellation, self.design.dave
        line = np.concatenate([self.ahead, self.random.integers(2, size=count, dtype=np.uint8)])
        bits, direct, self.ahead = line[:count], line[-count:], line[count:]
        symbols = self.random.integers(scenario.M, size=count, dtype=np.intp)
        beta, from_charlie = 1 - levels.alpha, 1 + dave.mismatch
        if self.scheme == "before":
            alice, charlie, jammed = np.zeros(count), usual_energies(scenario)[symbols], 1.0 * bits
        else:
            heard = self._hear(bits)
            alice = beta * direct
            charlie = np.array(levels.eps + levels.eta)[symbols + scenario.M * heard]
            if self.scheme == "gold":
                dummy = gold_sequence(self.c_init, count, self.position)
                jammed = dave.dummy_energy(levels.alpha) * dummy
            elif self.scheme == "repetition":
                jammed = levels.alpha * direct + beta * from_charlie * heard
            else:
                jammed = np.zeros(count)
        self.position += count
        alice = alice + scenario.noise
        return Stretch(
            bits,
            symbols + 1,
            alice + charlie,
            jammed + dave.noise(scenario),
            alice + from_charlie * charlie,
        )

    def _hear(self, bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
        scenario, alpha = self.design.scenario, self.design.constellation.alpha
        quiet = scenario.self_interference * (1 + alpha) / 2 + scenario.noise
        energy = self.random.standard_gamma(scenario.nc, len(bits))
        energy *= quiet + scenario.gain_ac * (1 - alpha) * bits
        return energy > relay(scenario, alpha)[0]

    def dave_frames(self, frames: int) -> tuple[Floats, Floats]:
        """The energies that Dave measures on f_AB and f_CB, a row for each frame."""
        length = self.design.dave.L
        stretch = self.take(frames * length)
        on_ab, on_cb = self.random.standard_exponential((2, frames * length))
        on_ab *= stretch.dave_ab
        on_cb *= stretch.dave_cb
        return on_ab.reshape(frames, length), on_cb.reshape(frames, length)


def faded_samples(
    power: Floats, antennas: int, random: np.random.Generator
) -> NDArray[np.complex64]:
    """One complex sample for each symbol and antenna. Rayleigh gains that are new for each symbol
    and Gaussian noise add up to exactly this: a complex Gaussian of the total power."""
    parts = random.standard_normal((len(power), 2 * antennas), dtype=np.float32)
    parts *= np.sqrt(power / 2).astype(np.float32)[:, None]
    return parts.view(np.complex64)
