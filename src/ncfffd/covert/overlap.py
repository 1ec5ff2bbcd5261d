r"""The overlap $\int \min(P, Q)$ of two laws of L independent symbols, each on one or more bands.

It is the least P_FA + P_MD of any test between them. Let $\lambda = \ln(q / p)$ be the log
likelihood ratio of one energy, and $S$ its sum over the frame. For any $0 < \sigma < 1$, give each
energy the *tilted* law $p^{1 - \sigma} q^\sigma / m$, where $m$ makes it a density. Then

$$\int \min(P, Q) = \prod_{bands} m^L \cdot E[g(S)], \quad
g(S) = \min(e^{-\sigma S}, e^{(1 - \sigma) S}).$$

At the saddle point $\sigma$, the tilted $S$ lies near 0. The product then carries all that is
small, as a logarithm, and the expectation is of moderate size. It is found from the characteristic
function of $S$, or, where that decays slowly, by convolution on a lattice.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast import overlap as kernel

NEGLIGIBLE = 1e-17  # a node of less tilted weight is left out
_MOST_NODES = 128  # to an octave of t, before the lattice takes over
_TOLERANCE = 1e-6  # between the contour's even and odd nodes; all together are far closer
_OCTAVES_BELOW = 9  # under the integrand's width, where the characteristic function is 1
_WIDTHS_ABOVE = 32  # the contour runs at least this many widths of a Gaussian S
_LATTICE = 2**15  # points

Expectation = tuple[float, list[Floats]]
"""E[g(S)], and each band's derivatives of ln(overlap) by each node's ln p and ln q, (2, nodes)."""


class Tilted(NamedTuple):
    """One band's tilted law: ln m, and the log likelihood ratio and weight of each node."""

    ratio: Floats
    log_mass: float
    weights: Floats
    mean: float
    variance: float


def tilt(log_p: Floats, ratio: Floats, sigma: float) -> Tilted:
    """The law proportional to p^(1 - sigma) q^sigma, from each node's ln p and ln(q / p)."""
    return Tilted(ratio, *kernel.tilt(log_p, ratio, sigma))


def saddle_point(bands: Sequence[tuple[Floats, Floats]], length: int) -> tuple[float, list[Tilted]]:
    """Minimise L sum(ln m) - ln(sigma (1 - sigma)), by Newton's method inside a bracket."""
    low, sigma, high = 0.0, 0.5, 1.0
    while True:
        laws = [tilt(log_p, ratio, sigma) for log_p, ratio in bands]
        slope = length * sum(law.mean for law in laws) - 1 / sigma + 1 / (1 - sigma)
        curve = length * sum(law.variance for law in laws) + sigma**-2 + (1 - sigma) ** -2
        if slope**2 < 0.01 * curve or high - low < 1e-14:
            return sigma, laws
        low, high = (sigma, high) if slope < 0 else (low, sigma)
        newton = sigma - slope / curve
        margin = 0.01 * (high - low)  # so that the bracket shrinks at every step
        sigma = newton if low + margin < newton < high - margin else (low + high) / 2


def by_contour(laws: Sequence[Tilted], sigma: float, length: int) -> Expectation | None:
    r"""$E[g(S)] = \frac{1}{\pi} \int_0^\infty Re \frac{\phi(t)}{s (1 - s)} dt$, $s = \sigma + i t$.

    $\phi$ is the characteristic function of $S$. The rule is the trapezoid rule in $\ln t$, which
    serves every scale of $S$. The result is None if it does not settle.
    """
    variance = length * sum(law.variance for law in laws)
    width = (variance + sigma**-2 + (1 - sigma) ** -2) ** -0.5
    lowest = math.floor(math.log2(width)) - _OCTAVES_BELOW
    last = _WIDTHS_ABOVE / math.sqrt(variance + 1e-30)
    ratio = np.concatenate([law.ratio for law in laws])
    weights = np.concatenate([law.weights for law in laws])
    split, kept = len(laws[0].ratio), np.flatnonzero(weights > NEGLIGIBLE)
    nodes = ratio[kept], weights[kept], int(kept.searchsorted(split))
    slopes, total, count = np.zeros((2, len(kept))), 0.0, 0
    while count < _MOST_NODES:
        # Each round's nodes lie midway between those of the rounds before.
        shifts = [(j + 0.5) / count for j in range(count)] if count else [0, 0.25, 0.5, 0.75]
        added = sum(
            kernel.octave_sum(*nodes, sigma, length, 2.0 ** (lowest + shift), last, slopes)
            for shift in shifts
        )
        settled = abs(added - total) < _TOLERANCE * (added + total)
        total, count = total + added, count + len(shifts)
        if settled:
            by_node = np.zeros((2, len(weights)))
            by_node[:, kept] = length / total * weights[kept] * slopes
            by_band = [by_node[:, :split], by_node[:, split:]][: len(laws)]
            return total * math.log(2) / count / math.pi, by_band
    return None


def lattice_step(laws: Sequence[Tilted], length: int, points: int) -> float:
    """A power of two at which so many points hold seven deviations of S, and one rare energy."""
    spread = math.sqrt(length * sum(law.variance for law in laws))
    rare = max(abs(law.ratio - law.mean)[law.weights * length > 1e-8].max() for law in laws)
    return 2.0 ** math.ceil(math.log2(2 * (7 * spread + rare) / points + 1e-9))


class Lattice(NamedTuple):
    """The law of S on a circle of evenly spaced values.

    Each node's weight is shared between its two nearest points, which keeps the mean.
    """

    step: float
    values: Floats
    places: list[
        tuple[NDArray[np.intp], Floats]
    ]  # each node's point below, and its way to the next
    spectra: list[NDArray[np.complex128]]  # of one energy on each band

    @classmethod
    def of(
        cls, laws: Sequence[Tilted], length: int, points: int, step: float, anchors: Sequence[float]
    ) -> "Lattice":
        """anchors gives, for each band, a ratio that lies on a point."""
        origin, places, spectra = length * sum(anchors), [], []
        for law, anchor in zip(laws, anchors, strict=True):
            whole, part = np.divmod((law.ratio - anchor) / step, 1)
            below = (whole % points).astype(np.intp)
            masses = np.bincount(below, law.weights * (1 - part), points)
            masses += np.bincount((below + 1) % points, law.weights * part, points)
            places.append((below, part))
            spectra.append(np.fft.rfft(masses))
        start = round((length * sum(law.mean for law in laws) - origin) / step) - points // 2
        values = origin + step * (start + (np.arange(points) - start) % points)
        return cls(step, values, places, spectra)


def power(base: NDArray[np.complex128], exponent: int) -> NDArray[np.complex128]:
    """By repeated squaring, which is far quicker than NumPy's complex power."""
    result = np.ones_like(base)
    for digit in f"{exponent:b}":
        result *= result
        if digit == "1":
            result *= base
        result[abs(result.real) + abs(result.imag) < 1e-100] = 0  # subnormal numbers are slow
    return result


def by_lattice(laws: Sequence[Tilted], sigma: float, length: int) -> Expectation:
    """E[g(S)] by convolution. It needs no smoothness of S, so it serves the shortest frames."""
    # The heaviest nodes lie on points, so that a ratio which is nearly constant stays so.
    heaviest = [float(law.ratio[law.weights.argmax()]) for law in laws]
    lattice = Lattice.of(laws, length, _LATTICE, lattice_step(laws, length, _LATTICE), heaviest)
    points, spectra = len(lattice.values), lattice.spectra
    g = np.fft.rfft(np.exp(np.minimum(-sigma * lattice.values, (1 - sigma) * lattice.values)))
    shorter = power(math.prod(spectra[1:], start=spectra[0]), length - 1)
    expectation, slopes = 0.0, []
    for index, (law, (below, part)) in enumerate(zip(laws, lattice.places, strict=True)):
        others = math.prod(spectra[:index] + spectra[index + 1 :], start=shorter)
        given = np.fft.irfft(g * others.conj())  # E[g(S)], given one energy's point on this band
        low, rise = given[below], given[(below + 1) % points] - given[below]
        at_nodes = low + part * rise
        expectation = max(float(law.weights @ at_nodes), 1e-15)  # the rounding error of an FFT
        by_log_q = sigma * at_nodes + rise / lattice.step
        slopes.append(length / expectation * law.weights * [at_nodes - by_log_q, by_log_q])
    return expectation, slopes
