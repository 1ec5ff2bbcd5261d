"""Where to cut a stream of samples, so that each burst is timed without its neighbours.

Bursts differ in gain and in timing, so one clock cannot serve two of them. The preamble and the
postamble are therefore first looked for without a clock, at `POINTS` instants in each symbol.
"""

from typing import NamedTuple

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.words import word_correlation
from ncfffd.radio.filters import POINTS
from ncfffd.radio.preamble import LEAST_CORRELATION, LENGTH, ONES, PREAMBLE
from ncfffd.radio.pulses import Pulse
from ncfffd.radio.streams import Backlog

OVERLAP = 3
"""The symbols before a cut that also belong to what follows it, since a cut is not exact."""

# Random on-off data reaches this correlation once in 3e8 places, and is seldom silent beside it.
_LEAST_BESIDE_SILENCE = 0.7
_LONGEST_GUARD = 12  # symbols beside a word that are tested for silence
_SILENCE = 1 / 3  # of the way from the word's zeros up to its ones, in decibels
_FLOOR = 1e-100  # gives an energy of 0 a logarithm


class Cut(NamedTuple):
    """A time in symbols, and whether a preamble follows it or a postamble precedes it."""

    time: float
    opens: bool


class CutSearch:
    """Cuts before each preamble, and after each postamble that silence follows.

    Data that imitates the postamble is not followed by silence, and so does not end its burst.

    Attributes
    ----------
    searched : int
        No further cut will come before this time.
    """

    def __init__(self, pulse: Pulse) -> None:
        self._guard = min(pulse.half_span + 3, _LONGEST_GUARD)
        self._energies, self._latest = Backlog(POINTS, float), -LENGTH
        self.searched = 0

    def add(self, energies: Floats) -> list[Cut]:
        """The cuts that the next energies show. These have the shape (symbols, POINTS)."""
        self._energies.append(energies)
        first, stop = self.searched, self._energies.stop - LENGTH - self._guard
        if stop <= first:
            return []
        rows = self._energies.take(first, stop + LENGTH - 1)
        found = word_correlation(rows.ravel(), _FLOOR, ONES, POINTS)
        cuts = []
        for place in np.flatnonzero(abs(found) > _LEAST_BESIDE_SILENCE).tolist():
            (at, phase), correlation = divmod(POINTS * first + place, POINTS), float(found[place])
            # One word shows at neighbouring instants too.
            if at > self._latest + OVERLAP and self._is_edge(at, phase, correlation):
                opens, self._latest = correlation > 0, at
                cuts.append(Cut(at + 1 if opens else at + LENGTH + OVERLAP, opens))
        self.searched = stop
        self._energies.drop(stop - self._guard - 1)
        return cuts

    def _is_edge(self, at: int, phase: int, correlation: float) -> bool:
        if correlation > LEAST_CORRELATION:
            return True
        opens = correlation > 0
        logs = np.log(self._energies.take(at, at + LENGTH)[:, phase] + _FLOOR)
        off, on = logs[opens != PREAMBLE].mean(), logs[opens == PREAMBLE].mean()
        start = at - 1 - self._guard if opens else at + LENGTH + 1
        beside = self._energies.take(start, start + self._guard)[:, phase].mean()
        return bool(np.log(beside + _FLOOR) < off + _SILENCE * (on - off))
