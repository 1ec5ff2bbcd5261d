"""The interface on which the model is written: the law of the energy at one receiver."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd._checks import Floats
from ncfffd.model.roots import rising_root
from ncfffd.model.scenario import Scenario

Indices = NDArray[np.intp]

# The relative step of a central difference: it balances rounding against curvature.
DIFFERENCE_STEP = 1e-5
# Levels closer than CLOSE, relative to their mean energy, have log densities whose difference is
# lost in rounding. Equal levels are parted by LEAST_GAP, which gives the crossing its limit.
CLOSE, LEAST_GAP = 1e-6, 1e-9


class LawValues(NamedTuple):
    """A law at energy t, signal S and noise N, with density f and distribution function F."""

    log_density: Floats
    log_lower: Floats  # ln F
    log_upper: Floats  # ln(1 - F)
    by_energy: Floats  # d(ln f)/dt
    by_signal: Floats  # d(ln f)/dS
    signal_drift: Floats  # -(dF/dS) / f: how fast the quantile at t moves with S
    noise_drift: Floats  # the same, as white noise of known energy is added


class Crossing(NamedTuple):
    """The energy at which the densities of two signals are equal, and its derivative by each."""

    energy: Floats
    by_low: Floats
    by_high: Floats


def equal_likelihood(antennas: int, low: Floats, high: Floats) -> Floats:
    """The threshold of Lemma 3, N a b ln(b / a) / (b - a), between mean energies a <= b."""
    step = np.maximum((high - low) / low, 1e-300)
    return antennas * high * (np.log1p(step) / step)


class EnergyLaw(ABC):
    """The law of the energy r^H r, summed over a receiver's antennas.

    `signal` and `noise` are the mean energies on one antenna. Arguments broadcast, energies are
    positive, and scaling signal and noise by one factor must scale the energy by that factor.

    A new law needs `for_scenario`, `log_density` and `log_tails`. The other methods follow from
    those, and a law overrides them where it knows a closed form.
    """

    precision = 1e-12
    """The error of a log density of ordinary size. Densities closer than this count as equal."""

    costly = False
    """Whether many values are better interpolated from a table than computed."""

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

    def log_density_and_slope(
        self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike
    ) -> tuple[Floats, Floats]:
        """The log density and its derivative by the energy: all that MAP needs of `values`."""
        at = self.values(energy, signal, noise)
        return at.log_density, at.by_energy

    def landmarks(self, signal: Floats, noise: float) -> Floats:
        """The energies near which the densities of these signals peak or have an edge."""
        return self.antennas * (signal + noise)

    def crossing(self, low: Floats, high: Floats, noise: float) -> Crossing:
        """The maximum-likelihood thresholds between signals `low` and `high`, with low <= high."""
        gap = np.maximum(high - low, LEAST_GAP * (low + noise))
        signals, close = np.array([low, low + gap]), gap < CLOSE * (low + noise)
        last: list[LawValues] = []

        def log_ratio(energy: Floats) -> tuple[Floats, Floats]:
            at = self.values(energy, signals, noise)
            last[:] = [at]
            trapezoid = gap * (at.by_signal[0] + at.by_signal[1]) / 2
            ratio = np.where(close, trapezoid, at.log_density[1] - at.log_density[0])
            return ratio, at.by_energy[1] - at.by_energy[0]

        start = equal_likelihood(self.antennas, low + noise, high + noise)
        energy = rising_root(log_ratio, start, np.zeros_like(start), np.full_like(start, np.inf))
        # The log ratio stays 0 as a signal moves, which gives the derivatives. Close signals
        # share their sum equally, as rounding hides the difference.
        (low_pull, high_pull), slopes = last[0].by_signal, last[0].by_energy
        steepness = np.maximum(slopes[1] - slopes[0], 1e-300)
        by_low, by_high = low_pull / steepness, -high_pull / steepness
        shared = (by_low + by_high) / 2
        return Crossing(energy, np.where(close, shared, by_low), np.where(close, shared, by_high))


class NumericalLaw(EnergyLaw):
    """A law whose density, tails and derivatives all come from one numerical integration."""

    costly = True
    block: int
    """How many points to work on at once, so that the arrays stay in the processor's cache."""

    @abstractmethod
    def compute(self, energy: Floats, signal: Floats, noise: Floats) -> Floats:
        """The fields of `LawValues` as rows, for one-dimensional arguments."""

    def values(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> LawValues:
        shape = np.broadcast(energy, signal, noise).shape
        points = np.empty((3, *shape))
        points[0], points[1], points[2] = energy, signal, noise
        points = points.reshape(3, -1)
        rows = np.empty((len(LawValues._fields), points.shape[1]))
        for start in range(0, points.shape[1], self.block):
            span = slice(start, start + self.block)
            rows[:, span] = self.compute(*points[:, span])
        return LawValues(*rows.reshape(len(rows), *shape))

    def log_density(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> Floats:
        return self.log_density_and_slope(energy, signal, noise)[0]

    def log_tails(
        self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike
    ) -> tuple[Floats, Floats]:
        return self.values(energy, signal, noise)[1:3]
