"""The paper's channel: independent Rayleigh fading, Eq. (5), under which energy is gamma."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ncfffd._checks import Floats
from ncfffd._fast.gamma import incomplete_gamma
from ncfffd._fast.law import Gamma
from ncfffd.model.energy_laws.interface import CompiledLaw
from ncfffd.model.scenario import Scenario


class GammaLaw(CompiledLaw):
    r"""On $n$ antennas the energy has a gamma law of shape $n$ and scale $\sigma = S + N$:

    $$f(t) = \frac{t^{n-1} e^{-t/\sigma}}{\sigma^n \Gamma(n)}, \qquad F(t) = P(n, t/\sigma).$$

    Its compiled twin, which also gives the derivatives, is `Gamma` in _fast/law.pyx.
    """

    def __init__(self, antennas: int) -> None:
        super().__init__(Gamma(antennas))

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

    def threshold(self, low: float, high: float, noise: float) -> float:
        """Lemma 3: N a b ln(b / a) / (b - a) between the mean energies a and b, or N a if equal."""
        a, b = low + noise, high + noise
        if a == b:
            return self.antennas * a
        return self.antennas * a * b * math.log1p((b - a) / a) / (b - a)
