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
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

NEGLIGIBLE = 1e-17  # a node of less tilted weight is left out
_PHASES = 8  # nodes to an octave of t, in each round of the contour integral
_ROUNDS = 8  # of ever finer nodes, before the lattice takes over
_TOLERANCE = 1e-6  # between the contour's even and odd nodes; all together are far closer
_OCTAVES_BELOW = 9  # under the integrand's width, where the characteristic function is 1
_LATTICE = 2**15  # points

Expectation = tuple[float, list[Floats]]
"""E[g(S)], and for each band the derivative of the overlap's logarithm by each node's ln q."""


@dataclass(frozen=True, eq=False)
class Tilted:
    """One band's tilted law: ln m, and the log likelihood ratio and weight of each node."""

    log_mass: float
    ratio: Floats
    weights: Floats
    mean: float
    variance: float


def tilt(log_p: Floats, ratio: Floats, sigma: float) -> Tilted:
    """The law proportional to p^(1 - sigma) q^sigma, from each node's ln p and ln(q / p)."""
    exponent = log_p + sigma * ratio
    largest = exponent.max()
    weights = np.exp(exponent - largest)
    mass = weights.sum()
    weights /= mass
    mean = float(weights @ ratio)
    variance = float(weights @ (ratio - mean) ** 2)
    return Tilted(float(largest) + math.log(mass), ratio, weights, mean, variance)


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


def _rotations(ratio: Floats, first: Floats, octaves: int) -> NDArray[np.complex128]:
    """exp(i t ratio) - 1 at t = first * 2^k, shape (octaves * len(first), len(ratio)).

    Doubling t squares the exponential, so only the first octave needs a sine.
    """
    angle = np.multiply.outer(first, ratio)
    turns = np.empty((octaves, *angle.shape), complex)
    turns[0].real, turns[0].imag = -2 * np.sin(angle / 2) ** 2, np.sin(angle)
    for below, above in pairwise(turns):
        np.add(below, 2, out=above)
        above *= below
    return turns.reshape(-1, len(ratio))


def by_contour(laws: Sequence[Tilted], sigma: float, length: int) -> Expectation | None:
    r"""$E[g(S)] = \frac{1}{\pi} \int_0^\infty Re \frac{\phi(t)}{s (1 - s)} dt$, $s = \sigma + i t$.

    $\phi$ is the characteristic function of $S$. The rule is the trapezoid rule in $\ln t$, which
    serves every scale of $S$. The result is None if it does not settle.
    """
    variance = length * sum(law.variance for law in laws)
    width = (variance + sigma**-2 + (1 - sigma) ** -2) ** -0.5
    lowest = math.floor(math.log2(width)) - _OCTAVES_BELOW
    octaves = math.ceil(math.log2(64 / math.sqrt(variance + 1e-16))) - lowest
    ratio = np.concatenate([law.ratio for law in laws])
    ends = np.cumsum([len(law.ratio) for law in laws])
    spans = [slice(end - len(law.ratio), end) for law, end in zip(laws, ends, strict=True)]
    sums: list[float] = []
    slopes = np.zeros(len(ratio))
    while len(sums) < _ROUNDS:
        # Each round's nodes lie midway between those of the rounds before.
        shift = int(f"{len(sums):08b}"[::-1], 2) / 256
        first = 2.0 ** (lowest + (np.arange(_PHASES) + shift) / _PHASES)
        t = np.multiply.outer(2.0 ** np.arange(-32, octaves), first).ravel()
        turns, flat = _rotations(ratio, first, octaves), 32 * _PHASES
        each = [1 + turns[:, span] @ law.weights for law, span in zip(laws, spans, strict=True)]
        s = sigma + 1j * t
        terms = t * (math.log(2) / _PHASES / math.pi) / (s * (1 - s))
        terms[flat:] *= np.exp(length * np.log(math.prod(each) + 1e-300))
        total = float(terms.real.sum())
        if not sums and abs(terms[-_PHASES:]).max() > 1e-9 * abs(total) and t[-1] < 1e9:
            octaves += 6
            continue
        terms_by_q = terms * s
        for one, span in zip(each, spans, strict=True):
            factors = terms_by_q[flat:] / one
            slopes[span] += (factors @ turns[:, span]).real
            slopes[span] += factors.real.sum() + terms_by_q[:flat].real.sum()
        sums.append(total)
        if len(sums).bit_count() > 1:
            continue
        half = sum(sums[: len(sums) // 2]) if len(sums) > 1 else float(terms.real[::2].sum())
        whole = sum(sums)
        if abs(2 * half - whole) < _TOLERANCE * whole * len(sums):
            slopes *= length / whole
            by_band = [slopes[span] * law.weights for law, span in zip(laws, spans, strict=True)]
            return whole / len(sums), by_band
    return None


@dataclass(frozen=True, eq=False)
class Lattice:
    """The law of S on a circle of evenly spaced values.

    Each node's weight is shared between its two nearest points, which keeps the mean. A band's
    heaviest node lies on a point, so that a ratio which is nearly constant stays so.
    """

    step: float
    values: Floats
    places: list[
        tuple[NDArray[np.intp], Floats]
    ]  # each node's point below, and its way to the next
    spectra: list[NDArray[np.complex128]]  # of one energy on each band

    @classmethod
    def of(cls, laws: Sequence[Tilted], length: int, points: int = _LATTICE) -> "Lattice":
        spread = math.sqrt(length * sum(law.variance for law in laws))
        rare = max(abs(law.ratio - law.mean)[law.weights * length > 1e-8].max() for law in laws)
        step = 2.0 ** math.ceil(math.log2(2 * (7 * spread + rare) / points + 1e-9))
        origin, places, spectra = 0.0, [], []
        for law in laws:
            heaviest = float(law.ratio[law.weights.argmax()])
            whole, part = np.divmod((law.ratio - heaviest) / step, 1)
            below = (whole % points).astype(np.intp)
            masses = np.bincount(below, law.weights * (1 - part), points)
            masses += np.bincount((below + 1) % points, law.weights * part, points)
            origin += length * heaviest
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
    lattice = Lattice.of(laws, length)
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
        slopes.append(length / expectation * law.weights * (sigma * at_nodes + rise / lattice.step))
    return expectation, slopes
