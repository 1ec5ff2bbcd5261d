r"""Calibration error: a law averaged over a gain or a noise level that is uniform in decibels.

$$\bar f(t) = \frac{1}{2w} \int_{-w}^{w} f(t \mid S e^x, N) \, dx$$

for a gain error, and likewise for the noise and for both tails. With many antennas, or far out in
a tail, the integrand is a narrow peak or step, so the quadrature is adaptive and in logarithms.
"""

import math
from abc import abstractmethod
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd._checks import Floats
from ncfffd.model.energy_laws.interface import EnergyLaw, Indices, LawValues, NumericalLaw

NATS_PER_DB = math.log(10) / 10
TOLERANCE = 1e-10  # of each panel's estimated error, relative to the whole integral
ROUNDING = 1e-13  # a logarithm of size x is known only to about this times x
NEGLIGIBLE = 25  # nats under its peak, from where an integrand adds less than the tolerance
MOST_ROUNDS = 40  # of splitting: enough to narrow a panel to the rounding of its ends
# The nodes of a panel, for errors of up to so many standard deviations of the energy.
NODES = ((0.1, 8), (1, 14), (math.inf, 24))
# Under this width in nats, a difference across the error's range loses too much to rounding.
NARROWEST = 0.02


@cache
def _lobatto_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss-Lobatto nodes on [0, 1], and columns that turn the values there into their mean and
    their last two Legendre coefficients. The nodes include the ends, where a tail has its peak."""
    from numpy.polynomial import legendre

    nodes = np.array([-1, *legendre.Legendre.basis(count - 1).deriv().roots().real, 1])
    to_coefficients = np.linalg.inv(legendre.legvander(nodes, count - 1))
    return (nodes + 1) / 2, to_coefficients[[0, -2, -1]].T.copy()


class _Panels(NamedTuple):
    """Parts of the error's range, each for one point of the law. The last axis is by panel."""

    point: Indices
    log_integrals: Floats  # of the density, the lower tail and the upper tail
    log_errors: Floats  # the estimated errors of those three
    derivatives: Floats  # the other fields of LawValues, averaged with the density as the weight
    cuts: Floats  # the panel's ends, and between them the two places at which to split it


class _Averaged(NumericalLaw):
    """`law`, averaged over an error that is uniform between -error_db and error_db."""

    precision = 1e-8
    block = 512

    def __init__(self, law: EnergyLaw, error_db: float) -> None:
        super().__init__(law.antennas)
        self.law, self.width = law, error_db * NATS_PER_DB
        deviations = self.width * math.sqrt(law.antennas)
        self.nodes, self.rule = _lobatto_rule(next(n for most, n in NODES if deviations < most))

    @abstractmethod
    def given(self, factor: Floats, energy: Floats, signal: Floats, noise: Floats) -> LawValues:
        """The values when the error is known to be this factor."""

    def compute(self, energy: Floats, signal: Floats, noise: Floats) -> Floats:
        count = len(energy)
        arguments = np.array([energy, signal, noise])[..., None]
        whole_range = np.array([np.zeros(count), np.ones(count)])
        panels = self._integrate(np.arange(count), whole_range, arguments)
        for rounds_left in range(MOST_ROUNDS, -1, -1):
            totals = np.full((3, count), -np.inf)
            for total, log_integral in zip(totals, panels.log_integrals, strict=True):
                np.logaddexp.at(total, panels.point, log_integral)
            allowed = totals + np.log(TOLERANCE + (ROUNDING * totals) ** 2)
            rough = (panels.log_errors > allowed[:, panels.point]).any(axis=0)
            if not (rough.any() and rounds_left):
                break
            starts, stops = panels.cuts[:-1, rough], panels.cuts[1:, rough]
            wide = stops > starts
            point = panels.point[rough][np.nonzero(wide)[1]]
            parts = self._integrate(point, np.array([starts[wide], stops[wide]]), arguments)
            panels = _Panels._make(
                np.concatenate([old[..., ~rough], new], axis=-1)
                for old, new in zip(panels, parts, strict=True)
            )
        shares = np.exp(panels.log_integrals[0] - totals[0, panels.point])
        derivatives = [np.bincount(panels.point, shares * row) for row in panels.derivatives]
        totals[1:] = np.minimum(totals[1:], 0)
        return np.vstack([totals, derivatives / np.bincount(panels.point, shares)])

    def _integrate(self, point: Indices, ends: Floats, arguments: Floats) -> _Panels:
        """One Lobatto rule on each panel. The ends are within [0, 1], the error's whole range."""
        length = ends[1] - ends[0]
        places = ends[0, :, None] + length[:, None] * self.nodes
        values = np.array(self.given(np.exp(self.width * (2 * places - 1)), *arguments[:, point]))
        peaks = values[:3].max(axis=-1)
        heights = values[:3] - peaks[..., None]
        scaled = np.exp(np.maximum(heights, -700))
        mean, *last = (scaled @ self.rule).transpose(2, 0, 1)
        log_integrals = peaks + np.log(mean * length + 1e-300)
        # The rule is exact to twice the degree of the last coefficients, so its error is near
        # their square.
        roughness = np.minimum((abs(last[0]) + abs(last[1])) / mean, 1)
        inner_cuts = ends[0] + length * self._cuts(heights[0] > -NEGLIGIBLE)
        return _Panels(
            point,
            log_integrals,
            log_errors=log_integrals + 2 * np.log(roughness + 1e-300),
            derivatives=(values[3:] * scaled[0]) @ self.rule[:, 0] / mean[0],
            cuts=np.array([ends[0], *inner_cuts, ends[1]]),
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


class NoiseAndGainError(NoiseError):
    """Both errors. The tails need a double integral, but the density needs only single ones."""

    def __init__(self, law: EnergyLaw, noise_error_db: float, gain_error_db: float) -> None:
        self.gain_alone = GainError(law, gain_error_db)
        self.noise_alone = NoiseError(law, noise_error_db)
        super().__init__(self.gain_alone, noise_error_db)

    def log_density_and_slope(
        self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Scaling signal and noise alike scales the energy, so t f = -dF/d(ln S) - dF/d(ln N).

        Averaged over its own error, each term is the fall of F across that error's range.
        """
        gain_width, noise_width = self.gain_alone.width, self.width
        if min(gain_width, noise_width) < NARROWEST:
            return super().log_density_and_slope(energy, signal, noise)
        t, signal, noise = np.broadcast_arrays(energy, signal, noise)
        signals = np.multiply.outer(np.exp([-gain_width, gain_width]), signal)
        noises = np.multiply.outer(np.exp([-noise_width, noise_width]), noise)
        terms = [
            (self.noise_alone.values(t, signals, noise), 2 * gain_width),
            (self.gain_alone.values(t, signal, noises), 2 * noise_width),
        ]
        log_product = np.logaddexp(*(_log_fall(at) - math.log(span) for at, span in terms))
        slope = -1 / t
        for at, span in terms:
            start, stop = np.exp(np.minimum(at.log_density - log_product, 600))
            slope = slope + (start - stop) / span
        return log_product - np.log(t), slope


def _log_fall(at: LawValues) -> Floats:
    """ln(F[0] - F[1]), from whichever tails are the smaller."""
    use_lower = at.log_lower[0] < at.log_upper[1]
    larger, smaller = np.where(use_lower, at.log_lower, at.log_upper[::-1])
    return np.asarray(larger + np.log(-np.expm1(np.minimum(smaller - larger, -1e-300))))
