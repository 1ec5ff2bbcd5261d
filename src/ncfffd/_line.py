"""Searches along one axis. Importing SciPy's would take longer than a whole design."""

import math
from collections.abc import Callable, Sequence

_GOLDEN = (3 - math.sqrt(5)) / 2
_MOST_STEPS = 60


def least_on(
    function: Callable[[float], float], scan: Sequence[float], tolerance: float
) -> tuple[float, float]:
    """Where a function is least, to within `tolerance`, and its value there.

    The rising points of `scan` pick the valley, and a golden-section search finds its floor.
    """
    values = [function(x) for x in scan]
    at = values.index(min(values))
    low, high = scan[max(at - 1, 0)], scan[min(at + 1, len(scan) - 1)]
    best, least = scan[at], values[at]
    while high - low > tolerance:
        far = low if best - low > high - best else high
        # At an end of the scan, one small step tells whether the function falls inwards at all.
        share = tolerance / (high - low) / 2 if best in (scan[0], scan[-1]) else _GOLDEN
        trial = best + share * (far - best)
        if (value := function(trial)) < least:
            trial, best, least = best, trial, value
        low, high = (trial, high) if trial < best else (low, trial)
    return best, least


def last_not_negative(
    function: Callable[[float], float], inside: float, outside: float, tolerance: float
) -> float:
    """Where a function turns negative, on the way from `inside` to `outside`.

    It is not negative at the result, and is negative within `tolerance` times the result's size
    beyond. The method is the Illinois variant of false position.
    """
    above, below, moved_inside = function(inside), function(outside), None
    for _ in range(_MOST_STEPS):
        least_share = tolerance * max(abs(inside), tolerance) / abs(outside - inside)
        if least_share >= 1:
            break
        share = min(max(above / (above - below), least_share / 2), 1 - least_share / 2)
        trial = inside + share * (outside - inside)
        if (value := function(trial)) >= 0:
            below /= 2 if moved_inside else 1
            inside, above = trial, value
        else:
            above /= 2 if moved_inside is False else 1
            outside, below = trial, value
        moved_inside = value >= 0
    return inside
