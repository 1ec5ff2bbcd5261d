r"""A receiver's total energy, drawn without its samples.

Along the eigenvectors of the antennas' correlation matrix, the samples are independent complex
Gaussians. With the eigenvalues $\lambda_k$, a signal power $S$ and white noise $N$, the total
energy is $\sum_k (S \lambda_k + N) X_k$, where the $X_k$ are unit exponentials. Each term is a
mode. Independent antennas have equal modes, whose sum is one gamma draw.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.channels import self_interference
from ncfffd.model.energy_laws import correlated
from ncfffd.model.scenario import Scenario


def distinct_eigenvalues(antennas: int, correlation: float) -> tuple[Floats, int]:
    """The distinct eigenvalues of R[m, n] = correlation^|m - n|, rising, and their multiplicity."""
    if not correlation:
        return np.ones(1), antennas
    return correlated.eigenvalues(antennas, correlation)[::-1], 1


@dataclass(frozen=True, eq=False)
class Modes:
    """A receiver's modes, for importance sampling. Powers are those on one antenna."""

    eigenvalues: Floats
    multiplicity: int
    noise: float
    noise_error_db: float
    gain_error_db: float = 0.0
    interference: float = 0.0

    @classmethod
    def charlie(cls, scenario: Scenario, alpha: float) -> Self:
        """The receiver of Eq. (1)."""
        modes = distinct_eigenvalues(scenario.nc, scenario.correlation)
        interference = self_interference(scenario, alpha)
        return cls(*modes, scenario.noise, scenario.noise_error_db, interference=interference)

    @classmethod
    def bob(cls, scenario: Scenario) -> Self:
        """The receiver of Eq. (4)."""
        modes = distinct_eigenvalues(scenario.nb, scenario.correlation)
        return cls(*modes, scenario.noise, scenario.noise_error_db, scenario.gain_error_db)

    def mode_means(self, signal: Floats, noise_ratio: Floats, gain_ratio: Floats) -> Floats:
        """Mean energies, (symbols, modes), given the true noise and gain over the nominal ones."""
        white = self.noise * noise_ratio + self.interference
        return (signal * gain_ratio)[:, None] * self.eigenvalues + white[:, None]

    def total(self, by_mode: Floats) -> Floats:
        """The sum over all the modes, of values given for the distinct ones."""
        sums: Floats = self.multiplicity * by_mode.sum(axis=1)
        return sums

    def energies_of_modes(self, rng: np.random.Generator, means: Floats) -> Floats:
        """Draw the total energy of modes with these means."""
        draws = rng.standard_gamma(self.multiplicity, means.shape)
        energies: Floats = np.einsum("sk,sk->s", draws, means)
        return energies
