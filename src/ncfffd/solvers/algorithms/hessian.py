"""JD's log SEP as a function of the levels and beta = 1 - alpha, with its banded Hessian."""

import math

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.banded import add_jd_hessian
from ncfffd._fast.sep import Link as CompiledLink
from ncfffd.model.constellation import Order
from ncfffd.model.evaluation import JOINT, Link
from ncfffd.model.scenario import Scenario

Indices = NDArray[np.intp]

_DIFFERENCE = 1e-6  # of the spread of Bob's energy: about the root of the gradient's own error
_SEPARATION = 1e-14  # between merged levels, relatively, so that rounding keeps their order


def _narrowest_band(order: Order) -> tuple[Indices, int]:
    """A matrix row for each level, and the half-width of the resulting band."""
    pairs, symbols = np.array(order), len(order) // 2
    # The level that Charlie sends when he errs: the same symbol with the other bit.
    complement = np.argsort(pairs)[pairs ^ symbols]

    def width(row: Indices) -> int:
        sides = row[complement[:-1]], row[complement[1:]]
        return max(int(np.ptp([row[:-1], row[1:], side], axis=0).max()) for side in sides)

    # In the stacked order the symbols close into a ring, which is folded flat.
    symbol = pairs % symbols
    folded = 2 * np.minimum(2 * symbol, 2 * (symbols - symbol) - 1) + pairs // symbols
    rows = min(np.arange(len(order)), np.argsort(np.argsort(folded)), key=width)
    return rows, width(rows)


class BandedModel:
    """x holds the levels, rising and without noise, and then beta."""

    def __init__(self, link: Link, scenario: Scenario, order: Order) -> None:
        self.link, self.noise, self.spread = link, scenario.noise, scenario.nb**-0.5
        self.pairs = np.array(order)
        self.bits = (self.pairs >= scenario.M).astype(float)
        self.first_one = int(np.argmax(self.bits))
        self.separated = 1 + _SEPARATION * np.arange(len(order))
        self.row, self.width = _narrowest_band(order)
        self.level_of_row = np.argsort(self.row)
        self.row_of_pair = self.row[np.argsort(self.pairs)]
        self.evaluations = 0

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        """The log SEP and its gradient."""
        energies = np.empty(len(self.pairs))
        energies[self.pairs] = x[:-1] * self.separated - x[-1] * self.bits
        self.link.load(x[-1], energies)
        value = self.link.log_probability(JOINT)
        d_beta, d_energy = self.link.gradient()
        self.evaluations += 1
        d_level = d_energy[self.pairs]
        return value, np.append(d_level, d_beta - d_level @ self.bits)

    def hessian(self, x: Floats, value: float, gradient: Floats) -> tuple[Floats, Floats]:
        """The Hessian of the SEP, over the SEP, at the x that was last evaluated: its band by
        row, and its border by variable."""
        if type(self.link) is CompiledLink:  # its subclass has another law
            band = np.zeros((len(self.row), self.width + 1))
            add_jd_hessian(self.link, self.row_of_pair, value, band)
        else:
            band = self.band_by_differences(x)
        step = np.zeros(len(x))
        step[-1] = -_DIFFERENCE * self.spread * x[-1]
        return band, self._change(x + step, value, gradient) / step[-1]

    def _change(self, x: Floats, value: float, gradient: Floats) -> Floats:
        moved, slope = self.evaluate(x)
        return math.exp(moved - value) * slope - gradient

    def band_by_differences(self, x: Floats) -> Floats:
        """For any channel. Columns 2w + 1 apart share no row, so each such group is moved at once,
        and the cost does not grow with the number of levels (Curtis, Powell and Reid)."""
        groups, step = 2 * self.width + 1, _DIFFERENCE * self.spread * (x[:-1] + self.noise)
        # Merged levels are parted a little, so that no difference changes their order.
        x = x + np.append(np.maximum(2 * step - np.diff(x[:-1], prepend=0), 0).cumsum(), 0)
        base = self.evaluate(x)
        changes = np.array(
            [
                self._change(x + np.append(step * (self.row % groups == group), 0), *base)
                for group in range(groups)
            ]
        )
        rows = np.arange(len(self.row))[:, None]
        columns = rows - np.arange(self.width + 1)
        i, j = self.level_of_row[rows], self.level_of_row[np.maximum(columns, 0)]
        both = changes[columns % groups, i] / step[j] + changes[rows % groups, j] / step[i]
        band: Floats = np.where(columns >= 0, both / 2, 0)
        return band
