"""The paper's channel: independent Rayleigh fading, Eq. (5), under which energy is gamma."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ncfffd._checks import Floats
from ncfffd._fast.gamma import incomplete_gamma
from ncfffd.model.energy_laws.interface import Crossing, EnergyLaw, LawValues, equal_likelihood
from ncfffd.model.scenario import Scenario

# Under this relative gap between two levels, a series replaces a quotient that cancels.
SERIES_GAP = 1e-4


class GammaLaw(EnergyLaw):
    r"""On $n$ antennas the energy has a gamma law of shape $n$ and scale $\sigma = S + N$:

    $$f(t) = \frac{t^{n-1} e^{-t/\sigma}}{\sigma^n \Gamma(n)}, \qquad F(t) = P(n, t/\sigma).$$
    """

    @classmethod
    def for_scenario(cls, scenario: Scenario, antennas: int) -> Self:
        return cls(antennas)

    def log_density(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> Floats:
        n = self.antennas
        ratio = np.divide(energy, n * np.add(signal, noise))  # to the mean, so that little cancels
        at_mean = n * math.log(n) - n - math.lgamma(n)
        return np.asarray(at_mean + n * (np.log(ratio) - (ratio - 1)) - np.log(energy))

    def log_tails(
        self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike
    ) -> tuple[Floats, Floats]:
        x = np.divide(energy, np.add(signal, noise))
        shape, tails = np.array([float(self.antennas)]), np.empty((2, x.size))
        for upper in (False, True):
            incomplete_gamma(shape, x.ravel(), tails[int(upper)], upper, True)
        return tails[0].reshape(x.shape), tails[1].reshape(x.shape)

    def values(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> LawValues:
        n, scale = self.antennas, np.add(signal, noise)
        x = np.divide(energy, scale)
        return LawValues(
            self.log_density(energy, signal, noise),
            *self.log_tails(energy, signal, noise),
            by_energy=(n - 1 - x) / energy,
            by_signal=(x - n) / scale,
            signal_drift=x,
            noise_drift=x,
        )

    def crossing(self, low: Floats, high: Floats, noise: float) -> Crossing:
        """The closed form of Lemma 3."""
        n, a, b = self.antennas, low + noise, high + noise
        energy, gap = equal_likelihood(n, a, b), (b - a) / a
        series = n * (1 / 2 - gap / 3 + gap**2 / 4)
        by_high = np.where(gap < SERIES_GAP, series, (n - energy / b) / np.maximum(gap, SERIES_GAP))
        return Crossing(energy, (energy - b * by_high) / a, by_high)
