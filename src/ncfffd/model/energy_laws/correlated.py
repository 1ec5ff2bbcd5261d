r"""Rayleigh fading on antennas with the covariance $R_{mn} = \rho^{|m-n|}$, in white noise.

With $\lambda_k$ the eigenvalues of $R$, the energy is $\sum_k a_k X_k$, where
$a_k = S \lambda_k + N$ and the $X_k$ are independent unit exponentials. Its moment generating
function is $M(s) = \prod_k (1 - s a_k)^{-1}$, and

$$f(t) = \frac{1}{2 \pi i} \int M(s) e^{-st} ds, \qquad
1 - F(t) = \frac{1}{2 \pi i} \int M(s) e^{-st} \frac{ds}{s}.$$

Partial fractions would cancel. On a contour through the saddle point of $M(s) e^{-st}$ nothing
does, so both tails keep their relative accuracy, however small they are. The integrals are
taken in _fast/correlated.pyx.
"""

from functools import lru_cache
from typing import Self

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.correlated import Correlated
from ncfffd.model.energy_laws.interface import CompiledLaw
from ncfffd.model.scenario import Scenario

NEWTON_STEPS = 30  # 1,024 antennas at a correlation of 0.999 need under half as many


@lru_cache(maxsize=32)
def eigenvalues(antennas: int, correlation: float) -> Floats:
    r"""The eigenvalues of R, falling, by the formula of Kac, Murdock and Szegő:

    $$\lambda_k = \frac{1 - \rho^2}{|1 - \rho e^{-i\theta_k}|^2}, \quad \text{where} \quad
    (n + 1) \theta_k + 2 \arg(1 - \rho e^{-i\theta_k}) = k \pi.$$

    The left side of that equation is concave, so Newton's method rises to each root from below.
    """
    n, rho, k = antennas, correlation, np.arange(1, antennas + 1)
    theta = (k - 1) * np.pi / n
    for _ in range(NEWTON_STEPS):
        factor = 1 - rho - rho * np.expm1(-1j * theta)
        values = (1 - rho) * (1 + rho) / abs(factor) ** 2
        theta -= ((n + 1) * theta + 2 * np.angle(factor) - k * np.pi) / (n + values)
    values.flags.writeable = False
    return np.asarray(values)


class CorrelatedLaw(CompiledLaw):
    """The energy on exponentially correlated antennas."""

    def __init__(self, antennas: int, correlation: float) -> None:
        super().__init__(Correlated(correlation, eigenvalues(antennas, correlation)))

    @classmethod
    def for_scenario(cls, scenario: Scenario, antennas: int) -> Self | None:
        correlated = scenario.correlation and antennas > 1
        return cls(antennas, scenario.correlation) if correlated else None
