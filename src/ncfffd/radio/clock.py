r"""Blind recovery and tracking of the symbol clock.

Each pulse has a timing signal $u(t)$ with a spectral line at the symbol rate. Around any time,

$$\hat\tau = -\frac{1}{2\pi} \arg \sum_t w(t)\, u(t)\, e^{-2\pi j t}$$

is the offset of the symbols' centres from the nominal grid. The estimate is feed-forward and its
window $w$ is centred, so it needs no time to settle and does not lag a drifting clock.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.radio.filters import ReceiveFilter
from ncfffd.radio.pulses import CHUNK_VALUES
from ncfffd.radio.streams import Spool, Window

LARGEST_OFFSET = 2e-3  # the clock offset is searched for within 2,000 ppm

_REACH = 512  # segments on each side in the longest window
_BATCH = 3072  # segments that share one estimate of the clock offset; with _REACH, a power of two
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


def symbols_per_chunk(receiver: ReceiveFilter, window: Window) -> int:
    """How many symbols to filter at a time: whole segments, of about CHUNK_VALUES samples."""
    segments = CHUNK_VALUES / (receiver.pulse.sps * window.columns * receiver.segment)
    return math.ceil(segments) * receiver.segment


def _measurements(receiver: ReceiveFilter, window: Window) -> Iterator[Floats]:
    """The timing line of each segment, as rows of `polyphase.spectral_line`."""
    step, carried = symbols_per_chunk(receiver, window), np.zeros(3)
    for start in count(0, step):
        rows = receiver.timing_line(window, start, step // receiver.segment)
        rows[0] += carried
        carried = rows[-1]
        if window.stop < (start + step - 1) * receiver.pulse.sps:
            yield rows
            return
        yield rows[:-1]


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
    chosen, trusted = np.zeros(_BATCH, complex), np.zeros(_BATCH, bool)
    reach = receiver.shortest
    while not trusted.all():
        total, squares, power, mean = (
            sums[_REACH + reach + 1 :][:_BATCH] - sums[_REACH - reach :][:_BATCH]
            for sums in running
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
    line = (rows[:, 0] + 1j * rows[:, 1]) / scale
    drift = _drift(line, receiver.segment)
    turns = drift * receiver.segment * (np.arange(len(line)) - _REACH)
    sums, trusted = _averages(line * np.exp(2j * np.pi * turns), rows[:, 2] / scale, receiver)
    return drift, turns[_REACH:-_REACH] - np.angle(sums) / (2 * np.pi), abs(sums) * scale, trusted


def _without_clicks(rows: Floats) -> Floats | None:
    """The rows with each click and its neighbours blanked; None if that changes none or all."""
    level = rows[:, 2]
    clicks = level > _CLICK * np.max([np.roll(level, shift) for shift in _BEYOND], axis=0)
    if not clicks.any():
        return None
    blanked: Floats = rows * ~(clicks | np.roll(clicks, 1) | np.roll(clicks, -1))[:, None]
    return blanked if blanked[:, 2].max() > 0 else None


class Clock:
    """The symbol clock of a signal, from one pass over it.

    The clock is known wherever the timing line can be trusted. Across silence it runs on at the
    mean rate, so the count of symbols is kept through gaps.

    Parameters
    ----------
    receiver : ReceiveFilter
    window : Window
        The signal, as `receiver.rows` gives it.

    Attributes
    ----------
    locked : int
        The symbols at which the estimate could be trusted. If there are none, the clock has the
        nominal rate, and the phase of the strongest timing line.
    offset_ppm : float or None
        The mean samples a symbol over the stated ones, less 1, in parts per million. None if the
        clock is not locked.
    """

    def __init__(self, receiver: ReceiveFilter, window: Window) -> None:
        self._receiver = receiver
        self._marks = Spool()  # pairs of a time and the clock's count of symbols at that time
        self._last: tuple[float, float] | None = None  # the latest mark's time and offset
        self._weight, self._drift = 0, 0.0
        self._strongest, self._guess = 0.0, 0.0
        measurements = Window(_measurements(receiver, window))
        for first in count(0, _BATCH):
            rows = measurements.take(first - _REACH, first + _BATCH + _REACH)
            self._track(rows, first, min(measurements.stop - first, _BATCH))
            if measurements.stop <= first + _BATCH:
                break
        self.locked = len(self._marks) * receiver.segment
        self.offset_ppm = 1e6 * self._drift / (1 - self._drift) if self.locked else None
        self._end = window.stop / receiver.pulse.sps
        if not self.locked:
            self._marks.append(np.zeros(1), np.array([-self._guess]))

    def _track(self, rows: Floats, first: int, segments: int) -> None:
        """Add the marks of one batch of segments, given with _REACH more on each side."""
        if not rows[:, 2].max() > 0:
            return
        blanked = _without_clicks(rows)
        found = _estimates(rows if blanked is None else blanked, self._receiver)
        # The lone symbols of sparse data look like clicks too, but the clock is worse without them.
        if blanked is not None and (kept_count := found[-1].sum()) <= _LEAST_KEPT * _BATCH:
            whole = _estimates(rows, self._receiver)
            found = whole if kept_count <= _LEAST_KEPT * whole[-1].sum() else found
        drift, offsets, strengths, trusted = found
        best = np.argmax(strengths)
        if strengths[best] > self._strongest:
            self._strongest, self._guess = strengths[best], offsets[best]
        kept = np.flatnonzero(trusted[:segments])
        if not len(kept):
            return
        times, offsets = ((kept + first) * self._receiver.segment).astype(float), offsets[kept]
        self._weight += len(kept)
        self._drift += (drift - self._drift) * len(kept) / self._weight
        # An offset is known only up to whole symbols: take the one nearest to its prediction.
        time, offset = self._last or (times[0], offsets[0])
        surprise = np.diff(offsets, prepend=offset) - self._drift * np.diff(times, prepend=time)
        offsets -= np.cumsum(np.rint(surprise))
        self._last = times[-1], offsets[-1]
        self._marks.append(times, times - offsets)

    def _run_on(self, mark: Floats, time: float) -> Floats:
        """The mark at another time, if the clock runs at its mean rate."""
        return np.array([time, mark[1] + (time - mark[0]) * (1 - self._drift)])

    def _stretches(self) -> Iterator[Floats]:
        """The marks in blocks that share their ends, from before the signal to after it."""
        latest = self._run_on(self._marks.read(0, 1)[:, 0], -1)
        for _, marks in self._marks.blocks(range(len(self._marks))):
            yield np.column_stack([latest, marks])
            latest = marks[:, -1]
        yield np.column_stack([latest, self._run_on(latest, max(self._end, latest[0]) + 1)])

    def centres(self, step: int) -> Iterator[Floats]:
        """The sample at the centre of each symbol, in blocks of at most `step`."""
        before, after = self._receiver.margins
        for times, counts in self._stretches():
            symbols = range(math.ceil(counts[0]), math.ceil(counts[-1]))
            for first in symbols[::step]:
                wanted = np.arange(first, min(first + step, symbols.stop), dtype=float)
                low, high = np.searchsorted(counts, wanted[[0, -1]], "right")
                t = np.interp(wanted, counts[low - 1 : high + 1], times[low - 1 : high + 1])
                t = t[np.searchsorted(t, before) : np.searchsorted(t, self._end - after)]
                if len(t):
                    yield t * self._receiver.pulse.sps
