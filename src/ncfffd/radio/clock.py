r"""Blind recovery and tracking of the symbol clock.

Each pulse has a timing signal $u(t)$ with a spectral line at the symbol rate. Around any time,

$$\hat\tau = -\frac{1}{2\pi} \arg \sum_t w(t)\, u(t)\, e^{-2\pi j t}$$

is the offset of the symbols' centres from the nominal grid. The estimate is feed-forward and its
window $w$ is centred, so it needs no time to settle and does not lag a drifting clock.
"""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.radio.filters import ReceiveFilter
from ncfffd.radio.pulses import CHUNK_VALUES
from ncfffd.radio.streams import Backlog

LARGEST_OFFSET = 2e-3  # the clock offset is searched for within 2,000 ppm

_REACH = 512  # segments on each side in the longest window
_BATCH = 3072  # segments that share one estimate of the clock offset; with _REACH, a power of two
_GRAIN = 64  # a shorter batch is a multiple of this, so that its line can be halved often enough
_WIDENING = 4  # from one window to the next longer one

# The spectrum that gives the clock offset.
_LARGEST_TURN = 0.1  # cycles of the line from one of its values to the next
_LAGS, _BINS = 128, 4096  # about 8,000 symbols, and a grid of 4 ppm
_PRIOR_DRIFT = 1e-2

# An estimate is trusted if it passes four tests.
_LEAST_SCORE = 8  # the line over its standard error, which is then under 0.02 symbols
_LEAST_SEGMENTS = 2.5  # that the line in effect comes from, so that a click is no clock
_LEAST_DEPTH = 0.02  # of a clean signal's depth, so that a tone's rounding errors are no clock
_LEAST_LEVEL = 0.1  # of the window's mean, at its centre, so that it speaks for a signal there

# A click reaches three segments at most, and stands this far over those just beyond.
_CLICK, _BEYOND = 3, (-4, -3, 3, 4)
_LEAST_KEPT = 0.8  # of the trusted segments, if the clicks are to be left out

Line = NDArray[np.complex128]


def symbols_per_chunk(receiver: ReceiveFilter, channels: int) -> int:
    """How many symbols to filter at a time: whole segments, of about CHUNK_VALUES samples."""
    segments = CHUNK_VALUES / (receiver.pulse.sps * channels * receiver.segment)
    return math.ceil(segments) * receiver.segment


def _drift(line: Line, segment: int) -> float:
    """The change of the offset per symbol: the peak of the line's spectrum (Blackman and Tukey).

    Two stretches of signal with silence between them fit several drifts, which differ by a whole
    symbol over the gap. Short lags keep those rivals few, and a mild prior prefers the smallest.
    """
    # Neighbours are summed while the largest offset turns the line little between them.
    while segment * LARGEST_OFFSET < _LARGEST_TURN:
        line, segment = line[::2] + line[1::2], 2 * segment
    lags = np.fft.ifft(_power(np.fft.fft(line, 2 * len(line))))[:_LAGS]
    lags *= np.append(0, 1 - np.arange(1, _LAGS) / _LAGS)
    reach = int(LARGEST_OFFSET * segment * _BINS)
    bins = np.arange(-reach, reach + 1)
    drifts = -bins / (_BINS * segment)
    spectrum = np.fft.fft(lags, _BINS).real[bins] * (1 - (drifts / _PRIOR_DRIFT) ** 2)
    return float(drifts[np.argmax(spectrum)]) if spectrum.max() > 0 else 0.0


def _power(values: Line) -> Floats:
    power: Floats = values.real**2 + values.imag**2
    return power


def _averages(line: Line, level: Floats, receiver: ReceiveFilter) -> tuple[Line, NDArray[np.bool_]]:
    """For each segment of a batch, the line summed over the shortest window that can be trusted,
    and whether there is one. Where there is none, the sum is that of the shortest window."""
    running = [np.cumsum(np.append(0, terms)) for terms in (line, line**2, _power(line), level)]
    size = len(line) - 2 * _REACH
    chosen, trusted = np.zeros(size, complex), np.zeros(size, bool)
    reach = receiver.shortest
    while not trusted.all():
        total, squares, power, mean = (
            sums[_REACH + reach + 1 :][:size] - sums[_REACH - reach :][:size] for sums in running
        )
        strength = _power(total)
        # Twice the scatter of the terms at right angles to their sum, times the sum's strength.
        scatter = power * strength - (squares * total.conj() ** 2).real
        good = (
            (2 * strength**2 > _LEAST_SCORE**2 * scatter)
            & (strength > _LEAST_SEGMENTS * power)
            & (power > 0)
            & (level[_REACH:-_REACH] * (2 * reach + 1) > _LEAST_LEVEL * mean)
            & (strength > (_LEAST_DEPTH * receiver.depth * mean) ** 2)
        )
        wanted = good & ~trusted if reach > receiver.shortest else slice(None)
        chosen[wanted] = total[wanted]
        trusted |= good
        if reach == _REACH:
            break
        reach = min(reach * _WIDENING, _REACH)
    return chosen, trusted


def _estimates(
    rows: Floats, receiver: ReceiveFilter
) -> tuple[float, Floats, Floats, NDArray[np.bool_]]:
    """A batch's drift, and for each segment its offset, the line's strength and whether the offset
    can be trusted."""
    scale = rows[:, 2].max()
    line = rows[:, :2].view(complex)[:, 0] * (1 / scale)
    drift = _drift(line, receiver.segment)
    turns = drift * receiver.segment * np.arange(-_REACH, len(line) - _REACH)
    # exp(2 pi j turns), as products of a few such values, which cost far less.
    coarse, fine = (np.exp(2j * np.pi * t) for t in (turns[::_GRAIN], turns[_REACH:][:_GRAIN]))
    sums, trusted = _averages(line * np.outer(coarse, fine).ravel(), rows[:, 2] / scale, receiver)
    return drift, turns[_REACH:-_REACH] - np.angle(sums) / (2 * np.pi), abs(sums) * scale, trusted


def _without_clicks(rows: Floats) -> Floats | None:
    """The rows with each click and its neighbours blanked; None if that changes none or all."""
    level = rows[:, 2]
    around = np.pad(level, max(_BEYOND), "wrap")
    beyond = (around[max(_BEYOND) + shift :][: len(level)] for shift in _BEYOND)
    clicks = np.flatnonzero(level > _CLICK * reduce(np.maximum, beyond))
    if not len(clicks):
        return None
    blanked = rows.copy()
    blanked[np.add.outer(clicks, (-1, 0, 1)) % len(rows)] = 0
    return blanked if blanked[:, 2].max() > 0 else None


def _best_estimates(
    rows: Floats, receiver: ReceiveFilter
) -> tuple[float, Floats, Floats, NDArray[np.bool_]]:
    """`_estimates` without the clicks, unless that costs many of the trusted segments."""
    blanked = _without_clicks(rows)
    found = _estimates(rows if blanked is None else blanked, receiver)
    # The lone symbols of sparse data look like clicks too, but the clock is worse without them.
    if blanked is not None and (kept := found[-1].sum()) <= _LEAST_KEPT * len(found[-1]):
        whole = _estimates(rows, receiver)
        return whole if kept <= _LEAST_KEPT * whole[-1].sum() else found
    return found


class Clock:
    """The symbol clock of a signal, which is tracked a batch of segments at a time.

    The clock is known at marks: pairs of a time and the count of symbols at that time. There is
    one for each segment whose timing line can be trusted.

    Parameters
    ----------
    receiver : ReceiveFilter
    start : int
        The time at which the signal starts. Earlier segments are left out.

    Attributes
    ----------
    receiver : ReceiveFilter
    tracked : int
        The first segment of the next batch.
    drift : float
        The mean change of the offset in each symbol.
    guess : float
        The offset of the strongest timing line, for a signal that has no mark.
    """

    def __init__(self, receiver: ReceiveFilter, start: int = 0) -> None:
        self.receiver = receiver
        self.tracked = self._first = math.ceil(start / receiver.segment)
        self.drift, self.guess = 0.0, 0.0
        self._last: tuple[float, float] | None = None  # the latest mark's time and offset
        self._marks, self._strongest = 0, 0.0

    @property
    def needed(self) -> int:
        """The first segment whose line the next batch reads."""
        return max(self.tracked - _REACH, self._first)

    @property
    def wanted(self) -> int:
        """The segment before which it reads them, unless the signal ends sooner."""
        return self.tracked + _BATCH + _REACH

    @property
    def offset_ppm(self) -> float | None:
        """The mean samples a symbol over the stated ones, less 1, in parts per million. None
        without a mark."""
        return 1e6 * self.drift / (1 - self.drift) if self._marks else None

    def track(self, lines: Backlog, stop: int) -> Floats:
        """The marks, (2, marks), of the next batch, in a signal that ends at the segment `stop`."""
        first, segments = self.tracked, min(stop - self.tracked, _BATCH)
        known = lines.take(self.needed, min(self.wanted, stop))
        rows = np.zeros((math.ceil(segments / _GRAIN) * _GRAIN + 2 * _REACH, 3))
        rows[self.needed - first + _REACH :][: len(known)] = known
        self.tracked += segments
        if not rows[:, 2].max() > 0:
            return np.zeros((2, 0))
        drift, offsets, strengths, trusted = _best_estimates(rows, self.receiver)
        best = np.argmax(strengths)
        if strengths[best] > self._strongest:
            self._strongest, self.guess = strengths[best], offsets[best]
        kept = np.flatnonzero(trusted[:segments])
        if not len(kept):
            return np.zeros((2, 0))
        times, offsets = ((kept + first) * self.receiver.segment).astype(float), offsets[kept]
        self._marks += len(kept)
        self.drift += (drift - self.drift) * len(kept) / self._marks
        # An offset is known only up to whole symbols: take the one nearest to its prediction.
        time, offset = self._last or (times[0], offsets[0])
        surprise = np.diff(offsets, prepend=offset) - self.drift * np.diff(times, prepend=time)
        offsets -= np.cumsum(np.rint(surprise))
        self._last = times[-1], offsets[-1]
        return np.array([times, times - offsets])


class Ticks:
    """The sample at the centre of each symbol, from a clock's marks in turn.

    Before the first mark and after the last, the clock runs on at its mean rate. Between marks it
    is interpolated, so the count of symbols is kept through silence.

    Parameters
    ----------
    clock : Clock
    start : int
        The time at which the signal starts.
    step : int
        The most symbols in a block.
    """

    def __init__(self, clock: Clock, start: int, step: int) -> None:
        self._clock, self._start, self._step = clock, start, step
        self._latest: Floats | None = None

    def up_to(self, marks: Floats, stop: float) -> Iterator[Floats]:
        """The symbols up to the last of these marks, in a signal that ends at the time `stop`."""
        if self._latest is None:
            self._latest = self._run_on(marks[:, 0], self._start - 1)
        times, counts = np.column_stack([self._latest, marks])
        self._latest = marks[:, -1]
        before, after = self._clock.receiver.margins
        # The first symbol after each mark, its time, and the time from one symbol to the next.
        firsts = np.ceil(counts).astype(np.intp)
        periods = np.diff(times) / np.diff(counts)
        starts = times[:-1] + periods * (firsts - counts)[:-1]
        for first in range(firsts[0], firsts[-1], self._step):
            last = min(first + self._step, firsts[-1])
            lengths = np.diff(np.clip(firsts, first, last))
            # This is np.interp at whole counts, without its search for each one.
            t = np.repeat(periods, lengths) * np.arange(last - first)
            t += np.repeat(starts + periods * (first - firsts[:-1]), lengths)
            t = t[np.searchsorted(t, self._start + before) : np.searchsorted(t, stop - after)]
            if len(t):
                yield t * self._clock.receiver.pulse.sps

    def rest(self, stop: float) -> Iterator[Floats]:
        """The remaining symbols of a signal that ends at the time `stop`."""
        mark = self._latest
        if mark is None:
            mark = np.array([self._start, self._start - self._clock.guess])
        return self.up_to(self._run_on(mark, max(stop, mark[0]) + 1)[:, None], stop)

    def _run_on(self, mark: Floats, time: float) -> Floats:
        """The mark at another time, if the clock runs at its mean rate."""
        return np.array([time, mark[1] + (time - mark[0]) * (1 - self._clock.drift)])
