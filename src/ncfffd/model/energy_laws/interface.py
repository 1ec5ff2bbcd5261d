"""The interface on which the model is written: the law of the energy at one receiver."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd._checks import Floats
from ncfffd._fast.law import Law, PythonLaw
from ncfffd.model.scenario import Scenario

Indices = NDArray[np.intp]

# The relative step of a central difference: it balances rounding against curvature.
DIFFERENCE_STEP = 1e-5


class LawValues(NamedTuple):
    """A law at energy t, signal S and noise N, with density f and distribution function F."""

    log_density: Floats
    log_lower: Floats  # ln F
    log_upper: Floats  # ln(1 - F)
    by_energy: Floats  # d(ln f)/dt
    by_signal: Floats  # d(ln f)/dS
    signal_drift: Floats  # -(dF/dS) / f: how fast the quantile at t moves with S
    noise_drift: Floats  # the same, as white noise of known energy is added


class EnergyLaw(ABC):
    """The law of the energy r^H r, summed over a receiver's antennas.

    `signal` and `noise` are the mean energies on one antenna. Arguments broadcast, energies are
    positive, and scaling signal and noise by one factor must scale the energy by that factor.

    A new law needs `for_scenario`, `log_density` and `log_tails`, with logarithms that are right
    to 1e-9. The rest follows from those, and the kernels reach it through `kernel`.
    """

    def __init__(self, antennas: int) -> None:
        self.antennas = antennas

    @classmethod
    def for_scenario(cls, scenario: Scenario, antennas: int) -> Self | None:
        """The law of an array in this scenario, or None if the scenario's fading is another."""
        return None

    @abstractmethod
    def log_density(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> Floats:
        """The natural logarithm of the density."""

    @abstractmethod
    def log_tails(
        self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike
    ) -> tuple[Floats, Floats]:
        """ln Pr(r^H r <= energy) and ln Pr(r^H r > energy), each accurate where it is small."""

    def threshold(self, low: float, high: float, noise: float) -> float:
        """The energy at which the densities of the signals low <= high are equal."""
        return self.kernel.crossing(low, high, noise)[0]

    def values(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> LawValues:
        """The density, the tails and their derivatives, here by finite differences."""
        t, signal, noise = np.broadcast_arrays(energy, signal, noise)
        density = self.log_density(t, signal, noise)
        lower, upper = self.log_tails(t, signal, noise)
        step = DIFFERENCE_STEP * t
        ahead, behind = (self.log_density(t + move, signal, noise) for move in (step, -step))
        by_energy = (ahead - behind) / (2 * step)

        def at(signal: Floats) -> Floats:
            """The log density, and the smaller log tail with the sign of 1 - F."""
            tails = self.log_tails(t, signal, noise)
            smaller = np.where(lower < upper, -tails[0], tails[1])
            return np.array([self.log_density(t, signal, noise), smaller])

        step = DIFFERENCE_STEP * (signal + noise)  # one-sided, as a signal cannot be negative
        slopes = (4 * at(signal + step) - 3 * at(signal) - at(signal + 2 * step)) / (2 * step)
        drift = slopes[1] * np.exp(np.minimum(lower, upper) - density)
        noise_drift = (t - signal * drift) / noise
        return LawValues(density, lower, upper, by_energy, slopes[0], drift, noise_drift)

    @cached_property
    def kernel(self) -> Law:
        """The same law for the compiled link."""
        return PythonLaw(self)


class CompiledLaw(EnergyLaw):
    """A law that a kernel computes."""

    def __init__(self, kernel: Law) -> None:
        super().__init__(int(kernel.antennas))
        self.kernel = kernel

    def log_density(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> Floats:
        places = np.array(np.broadcast_arrays(energy, signal, noise), float, order="C")
        return self.kernel.log_densities(places.reshape(3, -1)).reshape(places.shape[1:])

    def log_tails(
        self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike
    ) -> tuple[Floats, Floats]:
        at = self.values(energy, signal, noise)
        return at.log_lower, at.log_upper

    def values(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> LawValues:
        places = np.array(np.broadcast_arrays(energy, signal, noise), float, order="C")
        rows = self.kernel.values(places.reshape(3, -1))
        return LawValues(*rows.reshape(len(rows), *places.shape[1:]))
