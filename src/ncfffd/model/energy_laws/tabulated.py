"""A costly law, interpolated wherever it is asked for often.

A law does not change when all energies are scaled alike, so it has two variables:
x = ln(t / mean) and y = ln(1 + S / N). That plane is cut into rectangles. Once a rectangle has
been asked for as many values as a Chebyshev interpolant needs, it gets one, or is halved if the
interpolant misses the law's precision. Until then its values are computed directly.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ncfffd._checks import Floats
from ncfffd.model.energy_laws.interface import EnergyLaw, Indices, LawValues, NumericalLaw

ORDER = 14  # Chebyshev nodes along each side of a rectangle
# The first rectangles are squares: their side, their numbers along x and y, and the lowest corner.
SIDE, SQUARES, CORNER = 4.0, (32, 12), np.array([-62.0, 0.0])
VISIT = 10  # coming back to a rectangle costs about as much as this many of its values
SHORTEST_SIDE = 1e-6  # a shorter one would follow only the law's own rounding
RELATIVE_PRECISION = 1e-3  # times the law's precision, for logarithms far from 0

# A halved rectangle's parts are `below` and `below + 1`. A whole one is its own `below`, with an
# infinite `cut`. `fit` says that it has an interpolant.
RECTANGLE = np.dtype(
    [
        *(("low", float, 2), ("high", float, 2), ("requests", np.intp), ("fit", bool)),
        *(("axis", np.intp), ("cut", float), ("below", np.intp)),
    ],
    align=True,
)


@cache
def _chebyshev_rule() -> tuple[Floats, Floats]:
    """The nodes on [-1, 1], and the matrix that turns values there into coefficients."""
    nodes = np.cos(np.pi * (np.arange(ORDER) + 0.5) / ORDER)
    return nodes, np.asarray(np.linalg.inv(_polynomials(nodes).T), float)


def _polynomials(x: Floats) -> Floats:
    """The Chebyshev polynomials at x, along a new first axis."""
    rows, twice = np.ones((ORDER, *x.shape)), 2 * x
    rows[1] = x
    for degree in range(2, ORDER):
        rows[degree] = twice * rows[degree - 1] - rows[degree - 2]
    return rows


class Table:
    """A function of (x, y) with several fields, of which the first `checked` are logarithms that
    must be interpolated to `precision`. The others are their derivatives."""

    def __init__(
        self, exact: Callable[[Floats, Floats], Floats], checked: int, precision: float
    ) -> None:
        self.exact, self.checked, self.precision = exact, checked, precision
        self.rectangles = np.zeros(0, RECTANGLE)
        self.coefficients: dict[int, Floats] = {}  # by field and degree in x, then by degree in y
        corners = CORNER + SIDE * np.indices(SQUARES).reshape(2, -1).T
        self._add(corners, corners + SIDE)

    def look_up(self, places: Floats, fields: int) -> Floats:
        """The first fields (rows) at each column (x, y) of `places`."""
        square = np.floor((places - CORNER[:, None]) / SIDE).astype(np.intp)
        inside = np.flatnonzero(((square >= 0) & (square < np.array(SQUARES)[:, None])).all(axis=0))
        homes = self._locate(places[:, inside], square[0, inside] * SQUARES[1] + square[1, inside])
        fit = np.flatnonzero(self.rectangles["fit"][homes])
        fit = fit[np.argsort(homes[fit])]
        rows, direct = np.empty((fields, places.shape[1])), np.ones(places.shape[1], bool)
        if len(fit):
            points = inside[fit]
            rows[:, points] = self._interpolate(places[:, points], homes[fit], fields)
            direct[points] = False
        if direct.any():
            rows[:, direct] = self.exact(*places[:, direct])[:fields]
        return rows

    def _add(self, low: Floats, high: Floats) -> None:
        new = np.zeros(len(low), RECTANGLE)
        new["low"], new["high"], new["cut"] = low, high, np.inf
        new["below"] = len(self.rectangles) + np.arange(len(low))
        self.rectangles = np.concatenate([self.rectangles, new])

    def _locate(self, places: Floats, homes: Indices) -> Indices:
        """The smallest rectangle around each place, after fitting those that are much in demand."""
        first_new = 0
        while True:
            axis, cut, below = (self.rectangles[name] for name in ("axis", "cut", "below"))
            while ((parts := below[homes]) != homes).any():
                homes = parts + (np.where(axis[homes], places[1], places[0]) >= cut[homes])
            waiting = homes[~self.rectangles["fit"][homes] & (homes >= first_new)]
            asked = np.bincount(waiting, minlength=len(self.rectangles))
            self.rectangles["requests"] += asked + VISIT * (asked > 0)
            due = np.flatnonzero((asked > 0) & (self.rectangles["requests"] >= ORDER**2))
            if not len(due):
                return homes
            first_new = len(self.rectangles)
            for index in due:
                self._fit(int(index))

    def _fit(self, index: int) -> None:
        """Give a rectangle its interpolant, or halve it across the direction that needs it."""
        rectangle = self.rectangles[index]
        low, high = rectangle["low"], rectangle["high"]
        if min(high - low) < SHORTEST_SIDE:
            return
        nodes, to_coefficients = _chebyshev_rule()
        x, y = low[:, None] + (high - low)[:, None] * (nodes + 1) / 2
        values = self.exact(x[:, None], y)
        coefficients = to_coefficients @ values @ to_coefficients.T
        sizes = abs(coefficients[: self.checked])
        errors = sizes[:, -2:].max(), sizes[:, :, -2:].max()
        if max(errors) <= self.precision * (1 + RELATIVE_PRECISION * abs(values[0]).min()):
            rectangle["fit"], self.coefficients[index] = True, coefficients.reshape(-1, ORDER)
            return
        axis, lows, highs = np.argmax(errors), np.array([low, low]), np.array([high, high])
        lows[1, axis] = highs[0, axis] = rectangle["cut"] = (low[axis] + high[axis]) / 2
        rectangle["axis"], rectangle["below"] = axis, len(self.rectangles)
        self._add(lows, highs)

    def _interpolate(self, places: Floats, homes: Indices, fields: int) -> Floats:
        """The interpolants' values at places that are sorted by their rectangles."""
        low, high = self.rectangles["low"][homes].T, self.rectangles["high"][homes].T
        in_x, in_y = _polynomials((2 * places - low - high) / (high - low)).transpose(1, 2, 0)
        starts = [0, *(np.flatnonzero(homes[1:] != homes[:-1]) + 1).tolist()]
        summed_in_y = np.empty((len(homes), fields * ORDER))
        for home, start, stop in zip(homes[starts], starts, [*starts[1:], None], strict=True):
            coefficients = self.coefficients[home][: fields * ORDER]
            np.matmul(in_y[start:stop], coefficients.T, out=summed_in_y[start:stop])
        terms = summed_in_y.reshape(-1, fields, ORDER)
        return np.asarray(np.einsum("pfk,pk->fp", terms, np.ascontiguousarray(in_x)))


class TabulatedLaw(NumericalLaw):
    """The same law as `law`, to ten times its precision. One thread at a time may use it.

    The tables hold it in units that make signal + noise 1.
    """

    costly = False
    block = 4096

    def __init__(self, law: EnergyLaw) -> None:
        super().__init__(law.antennas)
        self.law, self.precision = law, 10 * law.precision
        self.everything = Table(partial(_at, law.values, law.antennas), 3, law.precision)
        self.density = Table(
            partial(_at, law.log_density_and_slope, law.antennas), 1, law.precision
        )

    def landmarks(self, signal: Floats, noise: float) -> Floats:
        return self.law.landmarks(signal, noise)

    def compute(self, energy: Floats, signal: Floats, noise: Floats) -> Floats:
        rows = self.everything.look_up(self._places(energy, signal, noise), len(LawValues._fields))
        rows[0] -= np.log(signal + noise)
        rows[1:3] = np.minimum(rows[1:3], 0)
        rows[3:5] /= signal + noise
        return rows

    def log_density_and_slope(
        self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike
    ) -> tuple[Floats, Floats]:
        places, scale = self._places(energy, signal, noise), np.add(signal, noise)
        value, slope = self.density.look_up(places.reshape(2, -1), 2).reshape(places.shape)
        return value - np.log(scale), slope / scale

    def _places(self, energy: ArrayLike, signal: ArrayLike, noise: ArrayLike) -> Floats:
        x = np.log(np.divide(energy, self.antennas * np.add(signal, noise)))
        return np.array(np.broadcast_arrays(x, np.log1p(np.divide(signal, noise))))


def _at(method: Callable[..., tuple[Floats, ...]], antennas: int, x: Floats, y: Floats) -> Floats:
    return np.array(method(antennas * np.exp(x), -np.expm1(-y), np.exp(-y)))


def tabulated(law: EnergyLaw) -> EnergyLaw:
    """The quickest form of a law for very many values."""
    return TabulatedLaw(law) if law.costly else law
