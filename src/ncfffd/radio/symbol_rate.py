"""Notice a signal whose symbols are longer than the stated ones.

The edges of rect pulses give a timing line at every multiple of their rate, and those lines have
aliases. A clock can therefore lock at a rate that is too high.
"""

import numpy as np

from ncfffd._checks import Floats

TESTED = 4096
"""Symbols that are enough for the test."""

_RANGE = 1e-6  # energies further under the largest than this all count as silence
_LONGEST = 64  # stated symbols in a true one
_PADDING = 16  # of the spectrum, for a ratio that is good to a few parts in 10,000
_LEAST_CORRELATION = 0.2  # of neighbours; it is 1 - 1 / ratio without noise
_LEAST_DEPTH = 0.25  # of the line over the mean step; the structure of bytes gives far less
_LEAST_SCORE = 16  # of the line's power over that of chance, which it passes once in e^16 bins
_FUNDAMENTAL = 0.8  # the lowest line with this part of the strongest is not a harmonic


def true_length(energies: Floats) -> float | None:
    """About how many stated symbols each true one lasts, or None if it seems to be one.

    Longer symbols make neighbours alike, and the steps between them periodic. Slow fading does only
    the first, and data in bytes only the second.
    """
    if len(energies) < _LONGEST or not energies.any():
        return None
    logs = np.log(energies + _RANGE * energies.max())
    steps = np.diff(logs) ** 2
    if not steps.mean() < 2 * (1 - _LEAST_CORRELATION) * logs.var():
        return None
    size, lowest = _PADDING * len(steps), _PADDING * len(steps) // _LONGEST
    lines = abs(np.fft.rfft(steps - steps.mean(), size))[lowest:]
    chance = len(steps) * steps.var()
    if lines.max() < _LEAST_DEPTH * steps.sum() or lines.max() ** 2 < _LEAST_SCORE * chance:
        return None
    near = int(np.argmax(lines > _FUNDAMENTAL * lines.max()))
    frequency = (lowest + near + int(np.argmax(lines[near : near + _PADDING]))) / size
    # A frequency f looks like 1 - f. Only the second leaves neighbours more unlike than alike.
    return 1 / (1 - frequency if steps.mean() > logs.var() else frequency)
