"""A costly law, interpolated wherever it is asked for often.

A law does not change when all energies are scaled alike, so it has two variables:
x = ln(t / mean) and y = ln(1 + S / N). That plane is cut into rectangles. Once a rectangle has
been asked for as many values as a Chebyshev interpolant needs, it gets one, or is halved if the
interpolant misses the law's precision. Until then its values are computed directly.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd._checks import Floats
from ncfffd.model.energy_laws.interface import EnergyLaw, LawValues, NumericalLaw

Indices = NDArray[np.intp]

ORDER = 14  # Chebyshev nodes along each side of a rectangle
PLANE = ((-130.0, 0.0), (126.0, 64.0))  # its corners; the mean, x = 0, is inside a rectangle
LONGEST_SIDE = 4.0  # a longer one would never be accurate enough
SHORTEST_SIDE = 1e-6  # a shorter one follows only the law's own rounding
RELATIVE_PRECISION = 1e-3  # times the law's precision, for logarithms far from 0


@cache
def _chebyshev_rule() -> tuple[Floats, Floats]:
    """The nodes on [-1, 1], and the matrix that turns values there into coefficients."""
    nodes = np.cos(np.pi * (np.arange(ORDER) + 0.5) / ORDER)
    return nodes, np.linalg.inv(_polynomials(nodes).T)


def _polynomials(x: Floats) -> Floats:
    """The Chebyshev polynomials at x, along a new first axis."""
    rows, twice = np.ones((ORDER, *x.shape)), 2 * x
    rows[1] = x
    for degree in range(2, ORDER):
        rows[degree] = twice * rows[degree - 1] - rows[degree - 2]
    return rows


@dataclass
class _Rectangle:
    low: Floats
    high: Floats
    requests: int = 0
    coefficients: Floats | None = None  # by field, degree in x and degree in y
    halves: tuple[int, float, "_Rectangle", "_Rectangle"] | None = None  # axis, cut, both parts

    def halve(self, axis: int) -> None:
        cut = (self.low[axis] + self.high[axis]) / 2
        top, bottom = self.high.copy(), self.low.copy()
        top[axis] = bottom[axis] = cut
        self.halves = axis, cut, _Rectangle(self.low, top), _Rectangle(bottom, self.high)


class TabulatedLaw(NumericalLaw):
    """The same law as `law`, to its precision. One thread at a time may use it."""

    costly = False
    block = 16384

    def __init__(self, law: EnergyLaw) -> None:
        super().__init__(law.antennas)
        self.law, self.precision = law, 10 * law.precision
        self.plane = _Rectangle(*np.array(PLANE))

    def landmarks(self, signal: Floats, noise: float) -> Floats:
        return self.law.landmarks(signal, noise)

    def compute(self, energy: Floats, signal: Floats, noise: Floats) -> Floats:
        scale = signal + noise
        rows = self._look_up(energy, signal, noise, len(LawValues._fields))
        rows[0] -= np.log(scale)
        rows[1:3] = np.minimum(rows[1:3], 0)
        rows[3:5] /= scale
        return rows

    def log_density(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> Floats:
        t, signal, noise = np.broadcast_arrays(energy, signal, noise)
        row = self._look_up(t.ravel(), signal.ravel(), noise.ravel(), 1)
        return np.asarray(row.reshape(t.shape) - np.log(signal + noise))

    def _look_up(self, energy: Floats, signal: Floats, noise: Floats, fields: int) -> Floats:
        """The first fields of `LawValues`, in units that make signal + noise 1."""
        places = np.array(
            [np.log(energy / (self.antennas * (signal + noise))), np.log1p(signal / noise)]
        )
        inside = ((self.plane.low <= places.T) & (self.plane.high > places.T)).all(axis=1)
        found = self._locate(places, np.flatnonzero(inside))
        rows, direct = np.empty((fields, len(energy))), np.ones(len(energy), bool)
        if found:
            points = np.concatenate([points for _, points in found])
            rows[:, points], direct[points] = _interpolate(found, places[:, points], fields), False
        if direct.any():
            rows[:, direct] = self._exact(*places[:, direct])[:fields]
        return rows

    def _exact(self, x: Floats, y: Floats) -> Floats:
        return np.array(self.law.values(self.antennas * np.exp(x), -np.expm1(-y), np.exp(-y)))

    def _locate(self, places: Floats, points: Indices) -> list[tuple[_Rectangle, Indices]]:
        """The rectangles with an interpolant, and the points in each."""
        found, waiting = [], [(self.plane, points)]
        while waiting:
            rectangle, points = waiting.pop()
            if rectangle.halves is None and rectangle.coefficients is None:
                rectangle.requests += len(points)
                if rectangle.requests >= ORDER**2:
                    self._fit(rectangle)
            if rectangle.halves:
                axis, cut, *parts = rectangle.halves
                below = places[axis][points] < cut
                shares = zip(parts, (points[below], points[~below]), strict=True)
                waiting += [(part, share) for part, share in shares if len(share)]
            elif rectangle.coefficients is not None:
                found.append((rectangle, points))
        return found

    def _fit(self, rectangle: _Rectangle) -> None:
        """Give a rectangle its interpolant, or halve it across the direction that needs it."""
        sides = rectangle.high - rectangle.low
        if sides.max() > LONGEST_SIDE:
            return rectangle.halve(int(sides.argmax()))
        if sides.min() < SHORTEST_SIDE:
            return None
        nodes, to_coefficients = _chebyshev_rule()
        x, y = rectangle.low[:, None] + sides[:, None] * (nodes + 1) / 2
        values = self._exact(x[:, None], y)
        coefficients = to_coefficients @ values @ to_coefficients.T
        size = abs(values[0]).min()
        allowed = self.law.precision * (1 + RELATIVE_PRECISION * size)
        errors = abs(coefficients[:3, -2:]).max(), abs(coefficients[:3, :, -2:]).max()
        if max(errors) > allowed:
            return rectangle.halve(int(np.argmax(errors)))
        rectangle.coefficients = coefficients
        return None


def _interpolate(found: list[tuple[_Rectangle, Indices]], places: Floats, fields: int) -> Floats:
    """The interpolants' values at places that are sorted by rectangle."""
    counts = [len(points) for _, points in found]
    low, high = np.repeat([(one.low, one.high) for one, _ in found], counts, 0).transpose(1, 2, 0)
    across, along = _polynomials((2 * places - low - high) / (high - low)).transpose(1, 0, 2)
    rows, stop = np.empty((fields, places.shape[1])), 0
    for (rectangle, _), count in zip(found, counts, strict=True):
        assert rectangle.coefficients is not None
        span, stop = slice(stop, stop + count), stop + count
        in_x = rectangle.coefficients[:fields].reshape(-1, ORDER) @ along[:, span]
        rows[:, span] = np.einsum("fkp,kp->fp", in_x.reshape(fields, ORDER, count), across[:, span])
    return rows


def tabulated(law: EnergyLaw) -> EnergyLaw:
    """The quickest form of a law for very many values."""
    return TabulatedLaw(law) if law.costly else law
