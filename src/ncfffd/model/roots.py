"""Where two densities cross: Newton's method on many energies at once."""

from collections.abc import Callable

import numpy as np

from ncfffd._checks import Floats

# Newton's method squares the error, so a relative step this small leaves one near rounding.
LAST_STEP = 1e-8
# Bisection alone closes any bracket in fewer steps than this.
MOST_STEPS = 100


def rising_root(
    function: Callable[[Floats], tuple[Floats, Floats]], start: Floats, low: Floats, high: Floats
) -> Floats:
    """The positive energies at which a function passes upwards through zero.

    `function` gives its values and slopes. Each root lies between `low` and `high`, which may be 0
    and infinity. A step that would leave that bracket gives way to bisection.
    """
    energy, found = start, np.zeros(start.shape, bool)
    for _ in range(MOST_STEPS):
        value, slope = function(energy)
        low, high = np.where(value <= 0, energy, low), np.where(value >= 0, energy, high)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = energy - value / slope
        middle = np.where(high < np.inf, (low + high) / 2, 4 * low)
        following = np.where((newton >= low) & (newton <= high) & (newton > 0), newton, middle)
        following = np.where(found, energy, following)
        found |= abs(following - energy) <= LAST_STEP * energy
        energy = following
        if found.all():
            break
    return energy
