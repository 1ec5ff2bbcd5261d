"""From samples as they come to stretches of timed symbols, each of which may hold a burst."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.radio.clock import Clock, Ticks, symbols_per_chunk
from ncfffd.radio.cuts import OVERLAP, Cut, CutSearch
from ncfffd.radio.filters import ReceiveFilter
from ncfffd.radio.streams import Backlog, Spool

LONGEST_SILENCE = 2**15
"""Symbols without a clock, after which a burst that had a preamble is taken to have ended."""


@dataclass
class Stretch:
    """The symbols from one cut to the next.

    Parameters
    ----------
    start : int
        Its first instant, in nominal symbols.
    opened, closed : bool
        Whether it was cut at a preamble, and at a postamble.
    centres, energies : Spool
        The sample at the centre of each symbol, and the symbol's mean energy over the antennas.
    locked : int
        The symbols at which the clock could be trusted.
    blanked : int
        The samples that held no usable number, and were taken as zero.
    """

    start: int
    opened: bool
    closed: bool = False
    centres: Spool = field(default_factory=Spool)
    energies: Spool = field(default_factory=Spool)
    locked: int = 0
    blanked: int = 0


class Synchroniser:
    """Cuts a stream at the edges of its bursts, and recovers the clock of each stretch alone.

    Every sum runs over samples that are fixed by their numbers in the stream, so the result does
    not depend on the blocks in which they arrive. Samples are held only until the clock is known.

    Parameters
    ----------
    receiver : ReceiveFilter
    channels : int
    words : bool
        Whether to cut at preambles and postambles.
    gap : int
        A stretch without a preamble is cut after so many symbols without a clock.
    """

    def __init__(self, receiver: ReceiveFilter, channels: int, words: bool, gap: int) -> None:
        self._receiver, self._channels, self._gap = receiver, channels, gap
        self._samples = Backlog(channels, receiver.dtype)
        self._chunk = symbols_per_chunk(receiver, channels)
        self._lines, self._unfinished_line = Backlog(3, float), np.zeros(3)
        self._search = CutSearch(receiver.pulse) if words else None
        self._cuts = deque[Cut]()
        self._blanked = np.zeros(0, np.intp)  # the numbers of the samples, until they are counted
        self._begin(0, opened=False)

    def push(self, rows: NDArray[Any]) -> Iterator[Stretch]:
        """The stretches that end with these rows, which are as `receiver.rows` gives them."""
        receiver, sps = self._receiver, self._receiver.pulse.sps
        step = math.ceil(self._chunk * sps)
        for first in range(0, len(rows), step):
            self._samples.append(self._usable(rows[first : first + step]))
            complete = int((self._samples.stop / sps - receiver.reach) // receiver.segment)
            if complete > self._lines.stop:
                self._measure(complete)
                yield from self._follow_cuts()
                yield from self._follow(self._horizon(), ends=False)

    def finish(self) -> Iterator[Stretch]:
        """The remaining stretches, at the end of the stream."""
        end = self._samples.stop / self._receiver.pulse.sps
        self._measure(math.ceil((end + self._receiver.reach) / self._receiver.segment) + 2)
        self._cuts = deque(cut._replace(time=min(cut.time, end)) for cut in self._cuts)
        yield from self._follow_cuts()
        yield from self._follow(end, ends=True)
        yield self._ended(end)

    def _usable(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The rows, with zeros for any that the filter could not take."""
        parts, largest = rows.view(rows.real.dtype), self._receiver.largest
        if -largest < parts.min() and parts.max() < largest:
            return rows
        usable = (abs(parts) < largest).all(axis=1, keepdims=True)
        self._blanked = np.append(self._blanked, self._samples.stop + np.flatnonzero(~usable))
        return np.where(usable, rows, 0)

    def _measure(self, stop: int) -> None:
        """Add the timing line of each segment before `stop`, and the cuts that they show."""
        first = self._lines.stop
        if self._search:
            lines, energies = self._receiver.survey(self._samples, first, stop - first)
            self._cuts += self._search.add(energies)
        else:
            lines = self._receiver.timing_line(self._samples, first, stop - first)
        lines[0] += self._unfinished_line
        self._lines.append(lines[:-1])
        self._unfinished_line = lines[-1]

    def _horizon(self) -> float:
        """The time up to which the present stretch is known to last."""
        measured = (self._lines.stop - 1) * self._receiver.segment
        return min(measured, self._search.searched) if self._search else measured

    def _follow_cuts(self) -> Iterator[Stretch]:
        while self._cuts and self._cuts[0].time < self._lines.stop * self._receiver.segment:
            time, opens = self._cuts.popleft()
            yield from self._follow(time, ends=True)
            self._stretch.closed = not opens
            yield self._ended(time)
            self._begin(max(math.floor(time) - OVERLAP, self._stretch.start), opens)

    def _begin(self, start: int, opened: bool) -> None:
        self._stretch = Stretch(start, opened)
        self._clock = Clock(self._receiver, start)
        self._ticks = Ticks(self._clock, start, self._chunk)
        self._last_heard = float(start)

    def _follow(self, stop: float, ends: bool) -> Iterator[Stretch]:
        """Time the symbols before `stop`, and cut wherever the clock is gone for long."""
        segment = self._receiver.segment
        segments = int(stop // segment) + 1
        while (self._clock.tracked if ends else self._clock.wanted - 1) < segments:
            marks = self._clock.track(self._lines, segments)
            heard = np.r_[self._last_heard, marks[0], min(self._clock.tracked * segment, stop)]
            longest = LONGEST_SILENCE if self._stretch.opened else self._gap
            if len(gaps := np.flatnonzero(np.diff(heard) > longest)):
                cut = int(heard[gaps[0] + 1]) - self._gap // 2
                self._add(marks[:, : gaps[0]], cut)
                yield self._ended(cut)
                self._begin(cut, opened=False)
            else:
                self._add(marks, stop)

    def _add(self, marks: Floats, stop: float) -> None:
        if marks.size:
            self._stretch.locked += marks.shape[1] * self._receiver.segment
            self._last_heard = marks[0, -1]
            self._filter(self._ticks.up_to(marks, stop))
            self._release(self._last_heard)

    def _ended(self, stop: float) -> Stretch:
        self._filter(self._ticks.rest(stop))
        self._release(stop)
        return self._stretch

    def _filter(self, blocks: Iterator[Floats]) -> None:
        for centres in blocks:
            energies = self._receiver.energies(self._samples, centres, self._channels)
            self._stretch.centres.append(centres)
            self._stretch.energies.append(energies[:, 0] / self._channels)

    def _release(self, time: float) -> None:
        """Give up what only the symbols before this time needed."""
        receiver = self._receiver
        passed = int(np.searchsorted(self._blanked, time * receiver.pulse.sps))
        self._stretch.blanked += passed
        self._blanked = self._blanked[passed:]
        self._samples.drop(math.floor((time - OVERLAP - receiver.reach) * receiver.pulse.sps))
        self._lines.drop(min(self._clock.needed, int((time - OVERLAP) // receiver.segment)))
