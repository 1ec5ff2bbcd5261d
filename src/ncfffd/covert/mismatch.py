"""The range in which Dave's true mismatch lies, and the range in which a design stays hidden."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ncfffd._line import last_not_negative
from ncfffd.model.scenario import Dave

LEAST, MOST = -1.0, 1000.0
_LOW_GAIN = 0.05  # steps are even in ln(gain + this), since a gain of 0 is allowed
_SCAN_STEP, _FEWEST_STEPS, _MOST_STEPS = 0.15, 4, 24
_FIRST_STRIDE, _LONGEST_STRIDE = 0.125, 0.5
_TOLERANCE = 5e-4  # of an end of the hidden range, relative to its size
_SPARE = 5e-4  # by which the reported sum may exceed the required one there
_MOST_CORRECTIONS = 4


def ends(dave: Dave) -> tuple[float, float]:
    """The least and the greatest mismatch that he may have."""
    error = dave.mismatch_error
    return max(dave.mismatch - error, LEAST), min(dave.mismatch + error, MOST)


def at(dave: Dave, mismatch: float) -> Dave:
    """The same Dave with a known mismatch."""
    return replace(dave, mismatch=mismatch, mismatch_error=0)


def _position(mismatch: float) -> float:
    return math.log(1 + mismatch + _LOW_GAIN)


def scan(dave: Dave) -> list[float]:
    """Rising mismatches that cover his range, both ends included."""
    low, high = ends(dave)
    if low == high:
        return [low]
    steps = math.ceil((_position(high) - _position(low)) / _SCAN_STEP)
    steps = min(max(steps, _FEWEST_STEPS), _MOST_STEPS)
    inner = np.exp(np.linspace(_position(low), _position(high), steps + 1)[1:-1]) - 1 - _LOW_GAIN
    return [low, *inner.tolist(), high]


def _first_exposure(margin: Callable[[float], float], start: float, limit: float) -> float:
    """The last mismatch, on the way from start to limit, before the margin turns negative."""
    inside, stride = start, _FIRST_STRIDE
    while inside != limit and margin(inside) >= 0:
        ahead = math.exp(_position(inside) + math.copysign(stride, limit - start)) - 1 - _LOW_GAIN
        ahead = min(max(ahead, LEAST), MOST)
        if margin(ahead) < 0:
            return last_not_negative(margin, inside, ahead, _TOLERANCE)
        inside, stride = ahead, min(2 * stride, _LONGEST_STRIDE)
    return inside


def hidden_end(
    quick: Callable[[float], float], settled: Callable[[float], float], start: float, limit: float
) -> float:
    """The end, towards limit, of the range round start in which the settled margin holds.

    The search follows the quick margin, shifted by the difference between the two. That is
    interpolated between the start and the ends found so far.
    """
    quick, end = cache(quick), start
    shifts = {start: settled(start) - quick(start)}

    def shifted(mismatch: float) -> float:
        known = sorted(shifts)
        return quick(mismatch) + float(np.interp(mismatch, known, [shifts[one] for one in known]))

    for _ in range(_MOST_CORRECTIONS):
        found = _first_exposure(shifted, start, limit)
        if (margin := settled(found)) >= 0:
            end = found
            if margin <= _SPARE or found in (start, limit):
                break
        shifts[found] = margin - quick(found) - _SPARE / 2
    return end
