r"""Rayleigh fading on antennas with the covariance $R_{mn} = \rho^{|m-n|}$, in white noise.

With $\lambda_k$ the eigenvalues of $R$, the energy is $\sum_k a_k X_k$, where
$a_k = S \lambda_k + N$ and the $X_k$ are independent unit exponentials. Its moment generating
function is $M(s) = \prod_k (1 - s a_k)^{-1}$, and

$$f(t) = \frac{1}{2 \pi i} \int M(s) e^{-st} ds, \qquad
1 - F(t) = \frac{1}{2 \pi i} \int M(s) e^{-st} \frac{ds}{s}.$$

Partial fractions would cancel. On a contour through the saddle point of $M(s) e^{-st}$ nothing
does, so both tails keep their relative accuracy, however small they are.
"""

from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.model.energy_laws.interface import NumericalLaw
from ncfffd.model.scenario import Scenario

Complexes = NDArray[np.complex128]

# The contour is the hyperbola s = saddle + SIZE (sin(TILT + iv) - sin(TILT)) / deviation, summed by
# the midpoint rule in v. It leans to the right, so that e^(-st) damps a law with one dominant
# eigenvalue, and by less than 45 degrees, so that a nearly Gaussian law decays too. The values
# keep the relative error under 1e-9 for both kinds.
SIZE, TILT, STEP, NODES = 2.6, 0.48, 0.115, 30
_ANGLES = TILT + 1j * STEP * (np.arange(NODES) + 0.5)
_CONTOUR = SIZE * (np.sin(_ANGLES) - np.sin(TILT))
_WEIGHTS = SIZE * np.cos(_ANGLES) * STEP / np.pi
# Between these saddle points, in deviations, the pole at s = 0 is near enough to need a correction.
NEAR_POLE = (-0.9, 1.5)
# The contour may miss the saddle point by this many deviations at no cost in accuracy.
SADDLE_TOLERANCE = 0.05
# Past this multiple of the largest a_k, rounding cannot part the saddle point from its pole. The
# law there is that pole's exponential.
FARTHEST = 1e10
# To find the saddle point, the k-th largest eigenvalue is pooled with the next k / POOLING.
POOLING = 6


@lru_cache(maxsize=32)
def _pooled_eigenvalues(antennas: int, correlation: float) -> tuple[Floats, Floats]:
    """The means and sizes of groups of R's eigenvalues, from the largest, which stands alone."""
    index = np.arange(antennas)
    eigenvalues = np.linalg.eigvalsh(correlation ** abs(index[:, None] - index))[::-1]
    starts = [0]
    while starts[-1] < antennas:
        starts.append(min(starts[-1] + 1 + starts[-1] // POOLING, antennas))
    sizes = np.diff(starts).astype(float)
    return np.add.reduceat(eigenvalues, starts[:-1]) / sizes, sizes


class CorrelatedLaw(NumericalLaw):
    """The energy on exponentially correlated antennas."""

    precision = 1e-9
    block = 128

    def __init__(self, antennas: int, correlation: float) -> None:
        super().__init__(antennas)
        self.correlation = correlation
        self.eigenvalues, self.multiplicities = _pooled_eigenvalues(antennas, correlation)

    @classmethod
    def for_scenario(cls, scenario: Scenario, antennas: int) -> Self | None:
        correlated = scenario.correlation and antennas > 1
        return cls(antennas, scenario.correlation) if correlated else None

    def compute(self, energy: Floats, signal: Floats, noise: Floats) -> Floats:
        # In units of the largest a_k, the first pole of M is at s = 1.
        unit = signal * self.eigenvalues[0] + noise
        t = np.minimum(energy / unit, FARTHEST)
        own, white = (signal / unit)[:, None], (noise / unit)[:, None]
        distance, deviation = self._saddle_point(t, own, white)
        to_pole = distance[:, None] - _CONTOUR / deviation[:, None]
        s = 1 - to_pole
        # 1 / M(s) = det(pI + qR), with p = 1 - sN and q = -sS.
        log_root, rest, by_q = self._determinant(
            own * self.eigenvalues[0] + white * to_pole, -own * s
        )
        exponent = to_pole * t[:, None] - log_root
        peak = exponent[:, 0].real
        terms = np.exp(exponent - peak[:, None]) / rest
        moved = terms * by_q
        density, tail, by_energy, drift, by_signal = (
            np.array([terms, terms / s, terms * s, moved, moved * s]) @ _WEIGHTS
        ).real
        log_scale = peak - energy / unit - np.log(deviation)
        drift /= density
        return np.array(
            [
                log_scale + np.log(density / unit),
                *_log_tails(log_scale, tail, (1 - distance) * deviation),
                -by_energy / (density * unit),
                by_signal / (density * unit),
                drift,
                (energy - signal * drift) / noise,
            ]
        )

    def _saddle_point(self, t: Floats, signal: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """1 - s at the root of sum(a_k / (1 - s a_k)) = t, and the tilted law's deviation there.

        The sum's reciprocal is concave, so Newton's method rises to the root from a lower bound.
        """
        counts, n = self.multiplicities, self.antennas
        scales = signal * self.eigenvalues + noise
        poles = signal * (self.eigenvalues[0] - self.eigenvalues) / scales  # 1 / a_k - 1
        distance = np.maximum(1 / t, n / t - poles @ counts / n)
        while True:
            tilted = 1 / (distance[:, None] + poles)
            mean, variance = tilted @ counts, tilted**2 @ counts
            excess, deviation = mean - t, np.sqrt(variance)
            if not (excess > SADDLE_TOLERANCE * deviation).any():
                return distance, deviation
            distance = distance + excess * mean / (t * variance)

    def _determinant(self, p: Complexes, q: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """det(pI + qR) as exp(first) * second, and the derivative of its logarithm by q.

        The inverse of R is tridiagonal, so the determinants for 0, 1, 2... antennas obey
        D[n] = b D[n-1] - (rho p)^2 D[n-2], with b = (1 + rho^2) p + (1 - rho^2) q, D[0] = 1 and
        D[1] = p + q. The two roots of that recurrence give D[n] at one cost for any n.
        """
        n, rho = self.antennas, self.correlation
        b_by_q = (1 - rho) * (1 + rho)
        b = (1 + rho**2) * p + b_by_q * q
        gap = np.sqrt(((1 - rho) ** 2 * p + b_by_q * q) * ((1 + rho) ** 2 * p + b_by_q * q))
        gap *= np.copysign(1, (gap * b.conj()).real)
        large = (b + gap) / 2
        small = large - gap
        power, first, per_gap = _power(small / large, n), p + q, b_by_q / gap
        minor = (first - large) * power
        both = first - small - minor
        both_by_q = 1 - power + per_gap * (small + large * power + 2 * n * minor)
        log_large = np.log(abs(large)) + 1j * np.angle(large)  # far quicker than a complex log
        return n * log_large, both / gap, per_gap * (n - b / gap) + both_by_q / both


def _power(base: Complexes, exponent: int) -> Complexes:
    """A whole power by repeated squaring, which is quicker than NumPy's general one."""
    result = base
    for bit in f"{exponent:b}"[1:]:
        result = result * result * base if bit == "1" else result * result
    return result


def _log_tails(log_scale: Floats, integral: Floats, saddle: Floats) -> tuple[Floats, Floats]:
    """ln F and ln(1 - F). The integral is 1 - F if the saddle point is positive, and else -F.

    A simple pole at a distance d from the nodes' line takes 1 / (1 + exp(2 pi d / STEP)) of its
    residue from the midpoint rule. That share of the pole at s = 0 is put back.
    """
    upper, near = saddle > 0, (saddle > NEAR_POLE[0]) & (saddle < NEAR_POLE[1])
    distance = abs(np.arcsin(np.sin(TILT) - saddle * near / SIZE) - TILT)
    missed = near * np.exp(-log_scale * near) / (1 + np.exp(2 * np.pi / STEP * distance))
    smaller = log_scale + np.log(np.where(upper, integral, -integral) + missed)
    larger = np.log1p(-np.exp(smaller))
    return np.where(upper, larger, smaller), np.where(upper, smaller, larger)
