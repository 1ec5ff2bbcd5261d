r"""Calibration error: a law averaged over a gain or a noise level that is uniform in decibels.

$$\bar f(t) = \frac{1}{2w} \int_{-w}^{w} f(t \mid S e^x, N) \, dx$$

for a gain error, and likewise for the noise and for both tails. With many antennas, or far out in
a tail, the integrand is a narrow peak or step, so the quadrature is adaptive and in logarithms.
"""

import math
from abc import abstractmethod
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.model.energy_laws.interface import EnergyLaw, LawValues, NumericalLaw

NATS_PER_DB = math.log(10) / 10
TOLERANCE = 1e-10  # of each panel's estimated error, relative to the whole integral
ROUNDING = 1e-13  # a logarithm of size x is known only to about this times x
NEGLIGIBLE = 25  # nats under its peak, from where an integrand adds less than the tolerance
MOST_ROUNDS = 40  # of splitting: enough to narrow a panel to the rounding of its ends


@cache
def _lobatto_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss-Lobatto nodes on [0, 1], and columns that turn the values there into their mean and
    their last two Legendre coefficients. The nodes include the ends, where a tail has its peak."""
    from numpy.polynomial import legendre

    nodes = np.array([-1, *legendre.Legendre.basis(count - 1).deriv().roots().real, 1])
    to_coefficients = np.linalg.inv(legendre.legvander(nodes, count - 1))
    return (nodes + 1) / 2, to_coefficients[[0, -2, -1]].T.copy()


class _Averaged(NumericalLaw):
    """`law`, averaged over an error that is uniform between -error_db and error_db."""

    precision = 1e-8
    block = 512

    def __init__(self, law: EnergyLaw, error_db: float) -> None:
        super().__init__(law.antennas)
        self.law, self.width = law, error_db * NATS_PER_DB
        deviations = self.width * math.sqrt(law.antennas)  # a small error needs few nodes
        self.nodes, self.rule = _lobatto_rule(
            8 if deviations < 0.1 else 14 if deviations < 1 else 24
        )

    @abstractmethod
    def given(self, factor: Floats, energy: Floats, signal: Floats, noise: Floats) -> LawValues:
        """The values when the error is known to be this factor."""

    def compute(self, energy: Floats, signal: Floats, noise: Floats) -> Floats:
        # A panel is a part of [0, 1], which stands for the error's range, for one of the points.
        point = np.arange(len(energy))
        ends = np.array([np.zeros(len(energy)), np.ones(len(energy))])
        arguments = np.array([energy, signal, noise])[..., None]
        panels = self._integrate(ends, arguments)
        for rounds_left in range(MOST_ROUNDS, -1, -1):
            log_integrals, log_errors = panels[:3], panels[3:6]
            totals = np.full((3, len(energy)), -np.inf)
            for total, log_integral in zip(totals, log_integrals, strict=True):
                np.logaddexp.at(total, point, log_integral)
            allowed = totals + np.log(TOLERANCE + (ROUNDING * totals) ** 2)
            rough = (log_errors > allowed[:, point]).any(axis=0)
            if not (rough.any() and rounds_left):
                break
            cuts = panels[6:10, rough]
            wide = cuts[1:] > cuts[:-1]
            ends = np.array([cuts[:-1][wide], cuts[1:][wide]])
            split = point[rough][np.nonzero(wide)[1]]
            panels = np.hstack([panels[:, ~rough], self._integrate(ends, arguments[:, split])])
            point = np.concatenate([point[~rough], split])
        shares = np.exp(log_integrals[0] - totals[0, point])
        slopes = [np.bincount(point, shares * row) for row in panels[10:]]
        totals[1:] = np.minimum(totals[1:], 0)
        return np.vstack([totals, slopes / np.bincount(point, shares)])

    def _integrate(self, ends: Floats, arguments: Floats) -> Floats:
        """A column for each panel. Its rows are the log integrals of the density and both tails
        (3), the logs of their estimated errors (3), where to split the panel (4, with its ends),
        and the means of the derivatives, weighted by the density (4)."""
        length = ends[1] - ends[0]
        places = ends[0, :, None] + length[:, None] * self.nodes
        values = np.array(self.given(np.exp(self.width * (2 * places - 1)), *arguments))
        peaks = values[:3].max(axis=-1)
        heights = values[:3] - peaks[..., None]
        scaled = np.exp(np.maximum(heights, -700))
        mean, *last = (scaled @ self.rule).transpose(2, 0, 1)
        log_integrals = peaks + np.log(mean * length + 1e-300)
        # The rule is exact to twice the degree of the last coefficients, so its error is near
        # their square.
        roughness = np.minimum((abs(last[0]) + abs(last[1])) / mean, 1)
        return np.vstack(
            [
                log_integrals,
                log_integrals + 2 * np.log(roughness + 1e-300),
                ends[0],
                *(ends[0] + length * self._cuts(heights[0] > -NEGLIGIBLE)),
                ends[1],
                (values[3:] * scaled[0]) @ self.rule[:, 0] / mean[0],
            ]
        )

    def _cuts(self, matters: NDArray[np.bool_]) -> Floats:
        """Two cuts that enclose the nodes at which the density matters, or else the middle."""
        last = len(self.nodes) - 1
        before = self.nodes[np.maximum(matters.argmax(axis=1) - 1, 0)]
        after = self.nodes[np.minimum(last + 1 - matters[:, ::-1].argmax(axis=1), last)]
        return np.where(after - before < 0.5, [before, after], 0.5)


class GainError(_Averaged):
    """The signal's true energy is its nominal one times the error."""

    def given(self, factor: Floats, energy: Floats, signal: Floats, noise: Floats) -> LawValues:
        at = self.law.values(energy, signal * factor, noise)
        return at._replace(by_signal=at.by_signal * factor, signal_drift=at.signal_drift * factor)

    def landmarks(self, signal: Floats, noise: float) -> Floats:
        return self.law.landmarks(
            np.outer(np.exp([-self.width, self.width]), signal).ravel(), noise
        )


class NoiseError(_Averaged):
    """The noise's true energy is its nominal one times the error.

    `interference` is a part of the noise that is known exactly: at Charlie, his
    self-interference. `noise_drift` is the derivative by it.
    """

    def __init__(self, law: EnergyLaw, error_db: float, interference: float = 0.0) -> None:
        super().__init__(law, error_db)
        self.interference = interference

    def given(self, factor: Floats, energy: Floats, signal: Floats, noise: Floats) -> LawValues:
        return self.law.values(
            energy, signal, (noise - self.interference) * factor + self.interference
        )

    def landmarks(self, signal: Floats, noise: float) -> Floats:
        extremes = (noise * math.exp(error) for error in (-self.width, self.width))
        return np.concatenate([self.law.landmarks(signal, extreme) for extreme in extremes])
