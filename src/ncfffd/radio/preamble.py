"""The on-off words that open and close a burst, and the search for them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.words import word_correlation
from ncfffd.exceptions import InputError
from ncfffd.radio.pulses import Pulse
from ncfffd.radio.streams import Spool

PREAMBLE = np.array(
    [int(bit) for bit in "111111000001000011000101001111010001110010010110111011001101010"]
)
"""The maximal-length sequence c[n + 6] = c[n + 1] + c[n] (mod 2), from six ones."""

POSTAMBLE = 1 - PREAMBLE
LENGTH = len(PREAMBLE)
ON_ENERGY = 2.0  # Charlie's energy for a 1, so that his mean is the usual 1
_GUARD = 4  # silent symbols at each end of a burst, beyond the tails of its pulses

# Random on-off data reaches this correlation, 57 of 63 symbols, about once in 1e11 places.
LEAST_CORRELATION = 0.8
# At the edge of a burst there are few places to try, so less is enough: 1e-7 for each.
_LEAST_AT_AN_EDGE, _EDGE = 0.6, 48
_RANGE = 1e-6  # energies further under the largest than this all count as silence
ONES = np.flatnonzero(PREAMBLE)


def frame(pulse: Pulse | None, preamble: bool) -> tuple[Floats, Floats]:
    """Charlie's energy in each symbol of a burst before the data, and after it."""
    silence = np.zeros(pulse.half_span + _GUARD if pulse else 0)
    if not preamble:
        return silence, silence
    if not pulse:
        raise InputError("a preamble belongs to an oversampled burst, so it needs sps")
    return np.r_[silence, ON_ENERGY * PREAMBLE], np.r_[ON_ENERGY * POSTAMBLE, silence]


def correlation(energies: Floats) -> NDArray[np.float32]:
    """Pearson's correlation of the preamble with the log energies from each symbol on.

    It depends on neither the gain nor the noise level. It is near 1 at a preamble, and near -1 at
    a postamble.

    Examples
    --------
    >>> energies = np.r_[np.zeros(5), PREAMBLE, POSTAMBLE] + 0.01
    >>> found = correlation(energies)
    >>> int(found.argmax()), int(found.argmin())
    (5, 68)
    """
    if len(energies) < LENGTH or not energies.any():
        return np.zeros(0, np.float32)
    return word_correlation(energies, _RANGE * energies.max(), ONES, 1)


def markers(symbols: Spool) -> Iterator[tuple[int, bool]]:
    """The first symbol of each preamble and postamble in turn, and whether it is a preamble."""
    for start, energies in symbols.blocks(range(len(symbols)), overlap=LENGTH - 1):
        found = correlation(energies)
        for at in np.flatnonzero(abs(found) > LEAST_CORRELATION):
            yield start + int(at), bool(found[at] > 0)


def faint_marker(symbols: Spool, near: int, opens: bool) -> int | None:
    """The first symbol of a preamble, or of a postamble, that starts close to a given symbol."""
    first = max(near - _EDGE, 0)
    found = correlation(symbols.read(first, near + _EDGE + LENGTH)) * (1 if opens else -1)
    return first + int(found.argmax()) if (found > _LEAST_AT_AN_EDGE).any() else None
