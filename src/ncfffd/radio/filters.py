"""The receive filter of each pulse: a symbol's energy, and a signal that shows the symbol clock.

Times are in nominal symbols: the number of a sample, divided by the stated samples a symbol.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast import polyphase
from ncfffd.files.captures.capture import Capture, squared
from ncfffd.radio.pulses import FilterBank, Pulse, unit_energy_taps
from ncfffd.radio.streams import Backlog

POINTS = 3
"""Instants in each symbol at which a signal is looked at before its clock is known."""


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
    reach : int
        No method reads further than so many symbols from the instants that it is asked for.
    dtype : type
        That of the rows in a window.
    largest : float
        A limit on their values, under which no sum overflows.
    """

    pulse: Pulse
    segment: int
    shortest: int
    depth: float
    margins: tuple[float, float]
    reach: int
    dtype: type
    largest: float

    def rows(self, capture: Capture, finite: bool = True) -> Iterator[NDArray[Any]]:
        """One pass over a capture, in the form that the other methods take from their window."""

    def converted(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Complex samples in that form."""

    def timing_line(self, window: Backlog, first: int, segments: int) -> Floats:
        """`polyphase.spectral_line` from the segment `first` on. Its phase is -2 pi times the time
        of the symbols' centres."""

    def survey(self, window: Backlog, first: int, segments: int) -> tuple[Floats, Floats]:
        """The timing line, and rough energies of all channels, of shape (symbols, POINTS)."""

    def energies(self, window: Backlog, centres: Floats, group: int) -> Floats:
        """The energies, (symbols, channels / group), of the symbols that are centred on these
        samples. Each is the sum over `group` neighbouring channels."""


def _instants(receiver: ReceiveFilter, first: int, segments: int) -> Floats:
    """The samples at the `POINTS` instants of each symbol of some segments."""
    points = POINTS * receiver.segment
    samples = np.arange(points * first, points * (first + segments), dtype=float)
    samples *= receiver.pulse.sps / POINTS
    return samples


class MatchedFilter:
    """The root-raised-cosine filter, with square-law timing (Oerder and Meyr).

    The power of the filter's output peaks at the centres of the symbols, whatever the carrier and
    the fading. Squaring doubles the bandwidth, so at 2 samples a symbol that line would meet its
    own alias. The output is therefore taken three times a symbol, at any sample rate.
    """

    # Any even filter leaves the line's phase as it is, so timing uses a short, tapered one.
    _TIMING_HALF_SPAN = 3
    # The line comes from the band edges, which stay correlated for about 1 / rolloff symbols.
    _SEGMENT_TIMES_ROLLOFF, _LEAST_SEGMENT = 5.5, 16

    shortest = 16
    margins = -0.1, 0.1  # a waveform may begin at the very peak of its first pulse
    dtype: type = np.complex64
    largest = 1e30

    def __init__(self, pulse: Pulse) -> None:
        self.pulse, self.depth = pulse, pulse.rolloff / 8
        self.reach = pulse.half_span + 4  # the taps are padded to a multiple of 8 samples
        self.segment = max(
            self._LEAST_SEGMENT, math.ceil(self._SEGMENT_TIMES_ROLLOFF / pulse.rolloff)
        )
        taps, span = unit_energy_taps(pulse), self._TIMING_HALF_SPAN
        self._matched = FilterBank(taps, pulse.half_span, pulse.sps)
        self._timing = FilterBank(
            lambda t: taps(t) * np.cos(np.pi * t / (2 * span)), span, pulse.sps
        )

    def rows(self, capture: Capture, finite: bool = True) -> Iterator[NDArray[Any]]:
        return map(self.converted, capture.samples(finite))

    def converted(self, samples: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore", under="ignore"):
            return np.ascontiguousarray(samples, np.complex64)

    def timing_line(self, window: Backlog, first: int, segments: int) -> Floats:
        return self.survey(window, first, segments)[0]

    def survey(self, window: Backlog, first: int, segments: int) -> tuple[Floats, Floats]:
        samples = _instants(self, first, segments)
        (power,) = self._timing.energy_at(window.take, samples, window.columns)
        by_segment = power.reshape(segments, -1)
        line = polyphase.spectral_line(by_segment, np.zeros(segments), 1 / POINTS, self.segment)
        return line, power.reshape(-1, POINTS)

    def energies(self, window: Backlog, centres: Floats, group: int) -> Floats:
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
    reach = 3
    dtype: type = np.float64
    largest = 1e200

    def __init__(self, pulse: Pulse) -> None:
        self.pulse = pulse
        self._count = math.floor(min(pulse.sps * (1 - 2 * self._GUARD), pulse.sps - 1))
        self.margins = (self._count / 2 - 1) / pulse.sps, self._count / 2 / pulse.sps

    def rows(self, capture: Capture, finite: bool = True) -> Iterator[NDArray[Any]]:
        return capture.channel_energies(finite)

    def converted(self, samples: NDArray[Any]) -> NDArray[Any]:
        return squared(np.ascontiguousarray(samples, complex))

    def timing_line(self, window: Backlog, first: int, segments: int) -> Floats:
        sps, half = self.pulse.sps, int(self.pulse.sps / 2)
        # A step before sample n means a symbol that is centred (sps - 1) / 2 samples after n.
        times = self.segment * np.arange(first, first + segments + 1, dtype=float)
        edges = np.ceil(times * sps - (sps - 1) / 2).astype(np.intp)
        most = math.ceil(self.segment * sps) + 1  # samples in a segment
        power = window.take(edges[0] - half - 1, edges[-2] + most + half - 1).sum(axis=1)
        # Each segment has its own running sum, whose rounding then depends on no other.
        sums = np.cumsum(sliding_window_view(power, most + 2 * half)[edges[:-1] - edges[0]], axis=1)
        steps = abs(sums[:, 2 * half :] - 2 * sums[:, half:-half] + sums[:, : -2 * half])
        steps[np.arange(most) >= np.diff(edges)[:, None]] = 0
        starts = (edges.astype(float) + (sps - 1) / 2) / sps - times
        return polyphase.spectral_line(steps, starts[:-1], 1 / sps, self.segment)

    def survey(self, window: Backlog, first: int, segments: int) -> tuple[Floats, Floats]:
        energies = self.energies(window, _instants(self, first, segments), window.columns)
        return self.timing_line(window, first, segments), energies.reshape(-1, POINTS)

    def energies(self, window: Backlog, centres: Floats, group: int) -> Floats:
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
