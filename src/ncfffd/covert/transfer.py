r"""$\phi(s) = \int P^{1 - s} Q^s$ for the laws of a frame on one band, with its derivatives.

For independent symbols it is $\rho(s)^L$. Under delay, each of the two hypotheses has the forward
filter of `forward.py`, with the beliefs $\pi_0$ and $\pi_1$. A chain of $m$ symbols then gives the
factor $(T_s^m 1)(1/2, 1/2)$, where the transfer operator is

$$(T_s h)(\pi_0, \pi_1) = \int p(y \mid \pi_0)^{1 - s} q(y \mid \pi_1)^s h(\pi_0', \pi_1') dy.$$

Interpolating $h$ on Chebyshev nodes makes $T_s$ a matrix, in which the starting beliefs have a row
of their own. With $\pi = \sin^2 \theta$, the coordinates are the *angle*
$(\theta_0 + \theta_1) / 2$ and the *split* $\sin(\theta_0 - \theta_1) / \sin(\theta_0 + \theta_1)$,
which is the tanh of a quarter of the difference between the two log odds. In them $h$ stays smooth
as beliefs come close to 0 or 1.

Each `log_phi` also returns a function for the derivatives. Given a weight for each $s$, it gives
those of the real part of the weighted sum of $\ln \phi$, in the form that `Grid.slopes` takes.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.transfer import Chains, Interpolation, Step, scaled_terms
from ncfffd.covert.overlap import tilt
from ncfffd.covert.quadrature import Grid

Complex = NDArray[np.complex128]
WithSlopes = tuple[Complex, Callable[[Complex], Floats]]

_NEGLIGIBLE = 1e-15  # a node with less of the mass is left out
_RARE = 1e-8  # beliefs that are less likely do not widen the range of the angle
# The ranges are rounded to these steps, so that the nodes stay put as a design moves a little.
_ANGLE_STEP, _LOG_SPLIT_STEP = math.pi / 32, 0.25
_LEAST_SPLIT, _MOST_SPLIT = 1e-6, 0.99
_START = math.pi / 4  # the angle of a belief of 1/2
_TINY = 1e-300


class Independent:
    """A band whose symbols are independent."""

    def __init__(self, grid: Grid, length: int) -> None:
        self.law, self.length = grid.law, length

    def log_phi(self, s: Complex) -> WithSlopes:
        terms, log_scale = scaled_terms(*self.law, s)
        rho = terms.sum(axis=0) + _TINY

        def slopes(weights: Complex) -> Floats:
            by_log_density: Complex = (self.length * weights / rho * [1 - s, s]) @ terms.T
            return by_log_density.real

        return self.length * (np.log(rho) + log_scale), slopes


class Transfer:
    """A band under delay. `sizes` counts the nodes for the angle, and (odd) for the split."""

    def __init__(self, grid: Grid, length: int, sizes: tuple[int, int]) -> None:
        self.length, self.delay, self.node_count = length, grid.band.delay, len(grid.nodes)
        log_p, ratio = grid.law
        masses = np.array([tilt(log_p, ratio, sigma).weights for sigma in (0, 0.5, 1)])
        self.kept = np.flatnonzero(masses.max(axis=0) > _NEGLIGIBLE)
        self.bits = grid.bits().transpose(3, 0, 1, 2)[self.kept].copy()
        # Under an ASK cover the belief before the attack stays at 1/2, and the other is the angle.
        self.emulated = bool(np.ptp(grid.band.before.bits))
        angles, splits = self._nodes(masses[1, self.kept], sizes)
        self.step = self._step(
            np.append(_START, np.repeat(angles, len(splits))),
            np.append(0, np.tile(splits, len(angles))),
        )
        self.interpolation = Interpolation(self.step, angles, splits)
        before, after = np.log(self.step.gains)
        self.law = (log_p[self.kept] + before).ravel(), (ratio[self.kept] + after - before).ravel()

    def _step(self, angles: Floats, splits: Floats) -> Step:
        """The filters' step from these states."""
        half_gaps = np.arcsin(splits * np.sin(2 * angles)) / 2
        thetas = np.column_stack([angles + half_gaps, angles - half_gaps])
        return Step(np.dstack([np.cos(thetas), np.sin(thetas)]) ** 2, self.bits, self.emulated)

    def _nodes(self, masses: Floats, sizes: tuple[int, int]) -> tuple[Floats, Floats]:
        """Angles and splits for the beliefs that two symbols lead to.

        They span all likely angles. To first order, 1 - h is the square of split * sin(2 angle),
        so the splits go where that has its weight, and rare splits are extrapolated.
        """
        first = Step(np.full((1, 2, 2), 0.5), self.bits, self.emulated)
        second = self._step(first.angles[0], first.splits[0])
        weights = np.outer(masses, masses) * np.sqrt(second.gains[0] * second.gains[1])
        likely = second.angles[weights >= _RARE * weights.max()] / _ANGLE_STEP
        low = _ANGLE_STEP * max(math.floor(likely.min() - 0.1), 0)
        high = min(_ANGLE_STEP * math.ceil(likely.max() + 0.1), math.pi / 2)
        count = sizes[0] if self.emulated else 2 * sizes[0]
        angles = (low + high) / 2 + (high - low) / 2 * _chebyshev(count)
        if not self.emulated:
            return angles, np.zeros(1)
        squares = second.splits**2 + _LEAST_SPLIT**2
        weights *= np.sin(2 * second.angles) ** 2 * squares ** (sizes[1] - 2)
        log_outermost = math.log(np.average(squares, weights=weights + _TINY)) / 2
        outermost = math.exp(_LOG_SPLIT_STEP * round(log_outermost / _LOG_SPLIT_STEP))
        splits = _chebyshev(sizes[1])
        return angles, min(outermost, _MOST_SPLIT) * splits / splits.max()

    def log_phi(self, s: Complex) -> WithSlopes:
        terms, log_scale = scaled_terms(*self.law, s)
        terms = terms.reshape(*self.step.angles.shape, len(s))
        entries = self.interpolation.entries(terms.view(float)).view(complex)
        matrices = entries.transpose(2, 0, 1).copy()
        chains = [Chains(matrix, self.length, self.delay) for matrix in matrices]

        def slopes(weights: Complex) -> Floats:
            by_entries = np.stack([one.slopes() for one in chains], axis=-1) * weights
            by_outputs = self.interpolation.slopes(terms, s, by_entries.view(float))
            by_bits = np.zeros((2, 2, 2, self.node_count))
            by_bits[..., self.kept] = self.step.by_bits(by_outputs).transpose(1, 2, 3, 0)
            return by_bits

        return np.array([one.log_value for one in chains]) + self.length * log_scale, slopes


def _chebyshev(count: int) -> Floats:
    """The Chebyshev nodes of [-1, 1]."""
    return np.cos(math.pi / count * (np.arange(count) + 0.5))
