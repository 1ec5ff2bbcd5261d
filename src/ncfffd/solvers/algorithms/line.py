"""Searches along one axis."""

from collections.abc import Callable

import numpy as np


def least_on(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function is least: a coarse scan picks the valley, and Brent's method its floor."""
    from scipy.optimize import minimize_scalar

    scan = np.linspace(low, high, 25).tolist()
    values = [function(x) for x in scan]
    at = int(np.argmin(values))
    bracket = scan[max(at - 1, 0)], scan[min(at + 1, len(scan) - 1)]
    result = minimize_scalar(function, bounds=bracket, method="bounded", options={"xatol": 1e-7})
    return float(result.x if result.fun < values[at] else scan[at])
