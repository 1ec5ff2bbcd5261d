"""Moves between the local optima of many interleaved levels.

The order's bits repeat after four levels, and so, nearly, do the gaps of an optimum. Its pattern
changes at the level where the gaps outgrow 1 - alpha, and neighbouring optima differ in how many
periods lie under that level. Under MAP each period is also either open or closed: in a closed one,
the two levels of one of Charlie's symbols have merged.

A gap is here the logarithm of the ratio of two neighbouring levels, with the noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

_PERIOD = 4
_RUNS = (4, 2, 1)  # periods by which the end of the closed run is moved
# A period's middle gap, as a share of itself and its two neighbours: where a move puts it, and what
# counts as closed. At an optimum it is either 0, or from 0.05 to 0.3.
_OPEN, _SHUT, _CLOSED_UNDER = 0.2, 0.002, 0.03


def log_gaps(levels: Floats, noise: float) -> Floats:
    return np.diff(np.log(levels + noise))


def levels_from(gaps: Floats, lowest: float, noise: float) -> Floats:
    levels: Floats = lowest + (lowest + noise) * np.expm1(np.append(0, gaps.cumsum()))
    return levels


@dataclass(frozen=True)
class Slip:
    """Move this period from the lowest levels to the highest; with `back`, the other way."""

    period: int
    back: bool

    def __call__(self, gaps: Floats) -> Floats:
        low, high = self.period * _PERIOD, len(gaps) * 3 // 4
        shift = -_PERIOD if self.back else _PERIOD
        return np.concatenate([gaps[:low], gaps[low + shift : high + shift], gaps[high:]])


@dataclass(frozen=True)
class Reshape:
    """Close these periods, or open them."""

    periods: range
    close: bool

    def __call__(self, gaps: Floats) -> Floats:
        gaps, middle = gaps.copy(), _SHUT if self.close else _OPEN
        for period in self.periods:
            three = gaps[period * _PERIOD + 1 : (period + 1) * _PERIOD]
            three[:] = three.sum() * np.array([(1 - middle) / 2, middle, (1 - middle) / 2])
        return gaps


Move = Slip | Reshape
SLIPS = (Slip(2, back=False), Slip(2, back=True))


def _closed(gaps: Floats) -> NDArray[np.bool_]:
    """For each period but the highest."""
    periods = gaps[: 1 - _PERIOD].reshape(-1, _PERIOD)
    closed: NDArray[np.bool_] = periods[:, 2] < _CLOSED_UNDER * periods[:, 1:].sum(axis=1)
    return closed


def moves(gaps: Floats) -> list[Move]:
    """The moves from an optimum under MAP, those that change most first. The closed periods tend
    to form one run, so its upper end is moved before single periods are."""
    closed = _closed(gaps)
    periods = range(len(closed))
    end = int(np.flatnonzero(closed).max(initial=1)) + 1
    found: list[Move] = [Slip(1, back=False), Slip(1, back=True), *SLIPS]
    if closed.mean() < 1 / 2:
        found.append(Reshape(periods[2:], close=True))
    for count in _RUNS:
        found += [Reshape(periods[end:][:count], True), Reshape(periods[:end][-count:], False)]
    for period in periods:
        if not closed[max(period - 1, 0) : period + 2].all():
            found.append(Reshape(periods[period : period + 1], close=not closed[period]))
    return found
