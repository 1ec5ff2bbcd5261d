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
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.covert.overlap import tilt
from ncfffd.covert.quadrature import Grid

Complex = NDArray[np.complex128]
WithSlopes = tuple[Complex, Callable[[Complex], Floats]]

_NEGLIGIBLE = 1e-15  # a node with less of the mass is left out
_RARE = 1e-8  # beliefs that are less likely do not widen the range of the angle
# The ranges are rounded to these steps, so that the nodes stay put as a design moves a little.
_ANGLE_STEP, _LOG_SPLIT_STEP = math.pi / 32, 0.25
_LEAST_SPLIT, _MOST_SPLIT = 1e-6, 0.99
_START = np.full((2, 1), math.pi / 4)
_TINY = 1e-300


class Independent:
    """A band whose symbols are independent."""

    def __init__(self, grid: Grid, length: int) -> None:
        self.law, self.length = grid.law, length

    def log_phi(self, s: Complex) -> WithSlopes:
        terms, log_scale = _scaled_terms(*self.law, s)
        rho = terms.sum(axis=0) + _TINY

        def slopes(weights: Complex) -> Floats:
            return np.real((self.length * weights / rho * [1 - s, s]) @ terms.T)

        return self.length * (np.log(rho) + log_scale), slopes


def _scaled_terms(log_p: Floats, ratio: Floats, s: Complex) -> tuple[Complex, Floats]:
    """p^(1 - s) q^s, with a last axis for s, over its largest size; and that size's logarithm."""
    log_scale = (log_p.ravel() + np.multiply.outer(s.real, ratio.ravel())).max(axis=1)
    return np.exp(log_p[..., None] - log_scale + ratio[..., None] * s), log_scale


@cache
def _chebyshev(count: int) -> tuple[Floats, Floats, Floats]:
    """Nodes on [-1, 1], and the coefficients of their Lagrange polynomials and of their slopes."""
    nodes = chebyshev.chebpts1(count)
    coefficients = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    slopes = np.vstack([chebyshev.chebder(coefficients), np.zeros(count)])[:count]
    return nodes, coefficients, slopes


class Axis(NamedTuple):
    """Polynomial interpolation, on the Chebyshev nodes of a range."""

    middle: float
    radius: float
    size: int

    def nodes(self) -> Floats:
        return self.middle + self.radius * _chebyshev(self.size)[0]

    def weights(self, values: Floats, nodes: NDArray[np.intp], slopes: bool = False) -> Floats:
        """The weights of these nodes at each value, or their derivatives; (..., len(nodes))."""
        coefficients = _chebyshev(self.size)[1 + slopes][:, nodes] / self.radius**slopes
        powers = chebyshev.chebvander((values.ravel() - self.middle) / self.radius, self.size - 1)
        weights: Floats = powers @ coefficients
        return weights.reshape(*values.shape, -1)


class Transfer:
    """A band under delay. `sizes` counts the nodes for the angle, and (odd) for the split."""

    def __init__(self, grid: Grid, length: int, sizes: tuple[int, int]) -> None:
        self.length, self.delay, self.node_count = length, grid.band.delay, len(grid.nodes)
        log_p, ratio = grid.law
        masses = np.array([tilt(log_p, ratio, sigma).weights for sigma in (0, 0.5, 1)])
        self.kept = np.flatnonzero(masses.max(axis=0) > _NEGLIGIBLE)
        self.bits = grid.bits()[..., self.kept]
        # Under an ASK cover the belief before the attack stays at 1/2, and the other is the angle.
        self.emulated = bool(np.ptp(grid.band.before.bits))
        self.axes = self._axes(masses[1, self.kept], sizes)
        self.places = np.indices([axis.size for axis in self.axes]).reshape(2, -1)
        angle, split = (axis.nodes()[at] for axis, at in zip(self.axes, self.places, strict=True))
        half_gap = np.arcsin(split * np.sin(2 * angle)) / 2
        states = np.array([angle + half_gap, angle - half_gap])

        self.priors, self.joint = self._step(np.hstack([_START, states]))
        self.total = self.joint.sum(axis=2)
        before, after = np.log(self.total)
        self.log_p, self.ratio = log_p[self.kept] + before, ratio[self.kept] + after - before
        self.next = self._coordinates(self.joint)
        self.along, self.across = self._weights()
        self.basis = self.along * self.across  # by state, energy and next state

    def _weights(self, slopes: bool = False) -> list[Floats]:
        """On each axis, the weight of every state in the interpolation at the next beliefs."""
        parts = zip(self.axes, self.next, self.places, strict=True)
        return [axis.weights(values, at, slopes) for axis, values, at in parts]

    def _step(self, states: Floats) -> tuple[Floats, Floats]:
        """From angles (2, states): P(a), (2, states, 2), and the density of the present bit and
        the energy over that of the energy alone, (2, states, 2, nodes)."""
        priors = np.stack([np.cos(states), np.sin(states)], axis=-1) ** 2
        joint = 2 * priors @ self.bits.reshape(2, 2, -1)
        return priors, joint.reshape(*priors.shape, -1)

    def _coordinates(self, joint: Floats) -> tuple[Floats, Floats]:
        """The angle and the split of the next beliefs."""
        roots = np.sqrt(joint[:, :, 1] / joint[:, :, 0])
        before = roots[0] if self.emulated else roots[1]
        return (np.arctan(before) + np.arctan(roots[1])) / 2, (before - roots[1]) / (
            before + roots[1]
        )

    def _axes(self, masses: Floats, sizes: tuple[int, int]) -> tuple[Axis, Axis]:
        """Nodes for the beliefs that two symbols lead to.

        They span all likely angles. To first order, 1 - h is the square of split * sin(2 angle),
        so the nodes of the split go where that has its weight, and rare splits are extrapolated.
        """
        first = self._step(_START)[1][:, 0]
        joint = self._step(np.arctan(np.sqrt(first[:, 1] / first[:, 0])))[1]
        angle, split = self._coordinates(joint)
        weights = np.outer(masses, masses) * np.sqrt(joint.sum(axis=2).prod(axis=0))
        likely = angle[weights >= _RARE * weights.max()] / _ANGLE_STEP
        low = _ANGLE_STEP * max(math.floor(likely.min() - 0.1), 0)
        high = min(_ANGLE_STEP * math.ceil(likely.max() + 0.1), math.pi / 2)
        along = Axis((low + high) / 2, (high - low) / 2, sizes[0])
        if not self.emulated:
            return along._replace(size=2 * sizes[0]), Axis(0, 1, 1)
        squares = split**2 + _LEAST_SPLIT**2
        weights *= np.sin(2 * angle) ** 2 * squares ** (sizes[1] // 2)
        outermost = math.log(np.vdot(weights, squares) / (weights.sum() + _TINY) + _TINY) / 2
        outermost = math.exp(_LOG_SPLIT_STEP * round(outermost / _LOG_SPLIT_STEP))
        radius = min(max(outermost, _LEAST_SPLIT), _MOST_SPLIT) / _chebyshev(sizes[1])[0].max()
        return along, Axis(0, radius, sizes[1])

    def log_phi(self, s: Complex) -> WithSlopes:
        terms, log_scale = _scaled_terms(self.log_p, self.ratio, s)
        # The basis is real, so the two parts of each complex number go through it as two columns.
        size = len(terms)
        matrices = np.zeros((len(s), size, size), complex)
        entries = (self.basis.swapaxes(1, 2) @ terms.view(float)).view(complex)
        matrices[:, :, 1:] = entries.transpose(2, 0, 1)
        logs, by_matrices = _log_chains(matrices, self.length, self.delay)

        def slopes(weights: Complex) -> Floats:
            by_entry = np.multiply(by_matrices()[:, :, 1:].transpose(1, 2, 0), weights, order="C")
            by_log_term = terms * (self.basis @ by_entry.view(float)).view(complex)
            by_log_total = np.moveaxis(np.real(by_log_term @ np.transpose([1 - s, s])), -1, 0)
            by_basis = terms.view(float) @ by_entry.conj().view(float).swapaxes(1, 2)
            return self._by_bits(by_log_total / self.total, by_basis)

        return logs + self.length * log_scale, slopes

    def _by_bits(self, by_total: Floats, by_basis: Floats) -> Floats:
        """Take derivatives back through the interpolation and the filters' step."""
        along_slopes, across_slopes = self._weights(slopes=True)
        by_angle = np.einsum("iyj,iyj,iyj->iy", by_basis, along_slopes, self.across)
        by_split = np.einsum("iyj,iyj,iyj->iy", by_basis, self.along, across_slopes)
        parts = np.reshape([0.5, 0.5] if self.emulated else [0, 1], (2, 1, 1))
        by_log_odds = parts * by_angle * np.sqrt(self.joint.prod(axis=2)) / (2 * self.total)
        by_log_odds += np.multiply.outer([1, -1], by_split * (1 - self.next[1] ** 2) / 4)
        by_joint = by_total[:, :, None] + by_log_odds[:, :, None] * [[-1], [1]] / self.joint
        by_bits = np.zeros((2, 2, 2, self.node_count))
        by_bits[..., self.kept] = 2 * (
            self.priors.swapaxes(1, 2) @ by_joint.reshape(2, len(by_basis), -1)
        ).reshape(2, 2, 2, -1)
        return by_bits


def _log_chains(
    matrices: Complex, length: int, delay: int
) -> tuple[Complex, Callable[[], Complex]]:
    """The sum of ln (T^m 1)[0] over a frame's chains, for each matrix T; and a function for its
    derivatives by their entries. The powers come from repeated squaring, rescaled at each step."""
    shortest, longer = divmod(length, delay)
    digits = [digit == "1" for digit in reversed(f"{shortest:b}")]
    # T^(2^k), and T^(m mod 2^k) 1, each over the exponential of its log scale.
    powers, vectors = [matrices], [np.ones((*matrices.shape[:2], 1), complex)]
    power_scale, vector_scale, sizes = 0.0, 0.0, []
    for place, digit in enumerate(digits):
        vectors.append(powers[-1] @ vectors[-1] if digit else vectors[-1])
        vector_scale = vector_scale + digit * power_scale
        if place + 1 < len(digits):
            square = powers[-1] @ powers[-1]
            sizes.append(abs(square[:, :1]).sum(axis=2, keepdims=True) + _TINY)
            powers.append(square * (1 / sizes[-1]))
            power_scale = 2 * power_scale + np.log(sizes[-1])
    short, long = vectors[-1][:, :1] + _TINY, matrices[:, :1] @ vectors[-1] + _TINY
    logs = (delay - longer) * np.log(short) + longer * np.log(long) + delay * vector_scale

    def slopes() -> Complex:
        by_vector = longer / long * matrices[:, :1]  # as a row
        by_vector[:, :, :1] += (delay - longer) / short
        by_power = np.zeros_like(matrices)  # transposed
        for place in reversed(range(len(digits))):
            if place < len(sizes):
                by_power *= 1 / sizes[place]
                by_power = powers[place] @ by_power + by_power @ powers[place]
            if digits[place]:
                by_power += vectors[place] * by_vector
                by_vector = by_vector @ powers[place]
        by_power[:, :, :1] += longer / long * vectors[-1]
        return by_power.swapaxes(1, 2)

    return logs.ravel(), slopes
