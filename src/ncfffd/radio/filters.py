"""The receive filter of each pulse: a symbol's energy, and a signal that shows the symbol clock.

Times are in nominal symbols: the number of a sample, divided by the stated samples a symbol.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast import polyphase
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Capture
from ncfffd.radio.pulses import FilterBank, Pulse, unit_energy_taps
from ncfffd.radio.streams import Window


class ReceiveFilter(Protocol):
    """What clock recovery needs to know of a pulse.

    Attributes
    ----------
    pulse : Pulse
    segment : int
        Symbols from one measurement of the timing line to the next.
    shortest : int
        The fewest segments on each side that a timing estimate is averaged over.
    depth : float
        The timing line's amplitude over the timing signal's mean, without noise.
    margins : (float, float)
        A symbol counts if its centre is so many symbols after the capture's start, and so many
        before its end.
    """

    pulse: Pulse
    segment: int
    shortest: int
    depth: float
    margins: tuple[float, float]

    def rows(self, capture: Capture) -> Iterator[NDArray[Any]]:
        """One pass over a capture, in the form that the other methods take from their window."""

    def timing_line(self, window: Window, start: int, segments: int) -> Floats:
        """`polyphase.spectral_line` from the time `start`. Its phase is -2 pi times the time of
        the symbols' centres."""

    def energies(self, window: Window, centres: Floats, group: int) -> Floats:
        """The energies, (symbols, channels / group), of the symbols that are centred on these
        samples. Each is the sum over `group` neighbouring channels."""


class MatchedFilter:
    """The root-raised-cosine filter, with square-law timing (Oerder and Meyr).

    The power of the filter's output peaks at the centres of the symbols, whatever the carrier and
    the fading. Squaring doubles the bandwidth, so at 2 samples a symbol that line would meet its
    own alias. The output is therefore taken three times a symbol, at any sample rate.
    """

    _POINTS = 3
    # Any even filter leaves the line's phase as it is, so timing uses a short, tapered one.
    _TIMING_HALF_SPAN = 3
    # The line comes from the band edges, which stay correlated for about 1 / rolloff symbols.
    _SEGMENT_TIMES_ROLLOFF, _LEAST_SEGMENT = 5.5, 16

    shortest = 16
    margins = -0.1, 0.1  # a waveform may begin at the very peak of its first pulse

    def __init__(self, pulse: Pulse) -> None:
        self.pulse, self.depth = pulse, pulse.rolloff / 8
        self.segment = max(
            self._LEAST_SEGMENT, math.ceil(self._SEGMENT_TIMES_ROLLOFF / pulse.rolloff)
        )
        taps, span = unit_energy_taps(pulse), self._TIMING_HALF_SPAN
        self._matched = FilterBank(taps, pulse.half_span, pulse.sps)
        self._timing = FilterBank(
            lambda t: taps(t) * np.cos(np.pi * t / (2 * span)), span, pulse.sps
        )

    def rows(self, capture: Capture) -> Iterator[NDArray[Any]]:
        for block in capture.samples():
            with np.errstate(over="ignore", under="ignore"):
                single = block.astype(np.complex64, copy=False)
            yield single

    def timing_line(self, window: Window, start: int, segments: int) -> Floats:
        stop = start + segments * self.segment
        samples = np.arange(self._POINTS * start, self._POINTS * stop, dtype=float)
        samples *= self.pulse.sps / self._POINTS
        (power,) = self._timing.energy_at(window.take, samples, window.columns)
        line = polyphase.spectral_line(power, 0, 1 / self._POINTS, self.segment, segments)
        if not np.isfinite(line).all():
            raise InputError("the samples are too large for the single-precision matched filter")
        return line

    def energies(self, window: Window, centres: Floats, group: int) -> Floats:
        return self._matched.energy_at(window.take, centres, group).T


class EnergyIntegrator:
    """The mean energy over each symbol, for rectangular pulses at any carrier offset.

    The timing signal is the size of the step in energy from the half symbol before an instant to
    the half symbol after it. It peaks at the edges of the symbols.
    """

    # Left out at each edge of a symbol, where the neighbour leaks in: a tenth of it, or half a
    # sample if that is more.
    _GUARD = 0.1

    segment, shortest = 8, 4  # short, since a cheap transmitter's burst may have only 30 symbols
    depth = 4 / np.pi**2  # of a triangular wave

    def __init__(self, pulse: Pulse) -> None:
        self.pulse = pulse
        self._count = math.floor(min(pulse.sps * (1 - 2 * self._GUARD), pulse.sps - 1))
        self.margins = (self._count / 2 - 1) / pulse.sps, self._count / 2 / pulse.sps

    def rows(self, capture: Capture) -> Iterator[NDArray[Any]]:
        return capture.channel_energies()

    def timing_line(self, window: Window, start: int, segments: int) -> Floats:
        sps, half = self.pulse.sps, int(self.pulse.sps / 2)
        # A step before sample n means a symbol that is centred (sps - 1) / 2 samples after n.
        first, stop = (
            math.ceil(t * sps - (sps - 1) / 2) for t in (start, start + segments * self.segment)
        )
        sums = np.cumsum(window.take(first - half - 1, stop + half - 1).sum(axis=1))
        steps = abs(sums[2 * half :] - 2 * sums[half:-half] + sums[: -2 * half])
        offset = (first + (sps - 1) / 2) / sps - start
        return polyphase.spectral_line(steps, offset, 1 / sps, self.segment, segments)

    def energies(self, window: Window, centres: Floats, group: int) -> Floats:
        firsts = np.floor(centres - self._count / 2 + 1).astype(np.intp)
        rows = window.take(int(firsts[0]), int(firsts[-1]) + self._count + 1)
        edges = np.column_stack([firsts, firsts + self._count]).ravel() - firsts[0]
        sums = np.add.reduceat(rows, edges)[::2].reshape(len(centres), -1, group)
        energies: Floats = sums.sum(axis=2) / self._count
        return energies


@lru_cache(maxsize=2)
def receive_filter(pulse: Pulse) -> ReceiveFilter:
    """The filter for a pulse."""
    return MatchedFilter(pulse) if pulse.shape == "rrc" else EnergyIntegrator(pulse)
