"""The energy of each symbol in a capture, whether it is symbol-spaced or oversampled."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ncfffd._checks import Floats
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Capture, Samples, side_by_side
from ncfffd.radio.clock import Clock, Ticks, symbols_per_chunk
from ncfffd.radio.filters import receive_filter
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, Pulse, checked_pulse
from ncfffd.radio.streams import Spool, Window

# Under this many samples a symbol, the edges of rect pulses do not show which way a clock drifts.
_LEAST_SPS_FOR_RECT = 2.05
# Independent symbols have no correlation; 2 samples a symbol give their energies 0.4 or more.
_OVERSAMPLED_CORRELATION, _FEWEST_FOR_CORRELATION = 0.3, 500
_MOST_FOR_CORRELATION = 8192  # of each block; a longer product would wake BLAS's threads


class Passes:
    """A progress callback that gives each pass over a capture its own part of the whole."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._start, self._stop = progress, 0.0, 0.0

    def until(self, stop: float) -> None:
        """Begin a pass that ends at this fraction of the work."""
        self._start, self._stop = self._stop, stop

    def __call__(self, fraction: float) -> None:
        self._progress(self._start + fraction * (self._stop - self._start))


class OversamplingCheck:
    """Whether energies that should be one to a symbol are correlated with their neighbours."""

    def __init__(self) -> None:
        self._count, self._correlations = 0, 0.0

    def add(self, energies: Floats) -> None:
        """Take in a block, of shape (symbols,)."""
        self._count += len(energies)
        probe = energies[:_MOST_FOR_CORRELATION]
        if len(probe) >= _FEWEST_FOR_CORRELATION and (mean := probe.mean()):
            swing = probe / mean - 1
            lagged = float(swing[1:] @ swing[:-1]) / float(swing @ swing + 1e-9)
            self._correlations += len(energies) * lagged

    @property
    def warnings(self) -> tuple[str, ...]:
        """One warning if the blocks so far look oversampled."""
        if self._correlations <= _OVERSAMPLED_CORRELATION * self._count:
            return ()
        return (
            f"neighbouring energies have a correlation of {self._correlations / self._count:.2f}, "
            "which random symbols do not; if the capture is oversampled, state sps",
        )


def clock_warnings(name: str, pulse: Pulse, locked: bool) -> tuple[str, ...]:
    """Doubts about the symbol clock of a signal."""
    if not locked:
        return (
            f"{name} shows no symbol clock at {pulse}, so the timing is a guess: it holds no "
            "signal or a very short one, or sps or the pulse is wrong",
        )
    if pulse.shape == "rect" and pulse.sps < _LEAST_SPS_FOR_RECT:
        return (
            "at 2 samples a symbol, rect pulses do not show which way a clock drifts; "
            "if it does drift, symbols are lost or repeated",
        )
    return ()


class SymbolEnergies:
    """Oversampled captures that share one symbol clock, which a first pass recovers.

    Parameters
    ----------
    captures : sequence of Capture
        Of one length and width. Their channels are put side by side.
    pulse : Pulse

    Attributes
    ----------
    clock : Clock
    warnings : tuple of str
        Doubts about the clock.
    """

    def __init__(self, captures: Sequence[Capture], pulse: Pulse) -> None:
        self._captures, self._receiver = captures, receive_filter(pulse)
        self._name = captures[0].name
        self.clock, window = Clock(self._receiver), self._window()
        self._times, self._counts = Spool(), Spool()  # of the clock's marks
        self._chunk = symbols_per_chunk(self._receiver, window.columns)
        lines = Window(self._timing_lines(window))
        while True:
            lines.take(self.clock.needed, self.clock.wanted)  # reads on, and so may find the end
            if lines.stop <= self.clock.tracked:
                break
            times, counts = self.clock.track(lines, lines.stop)
            self._times.append(times)
            self._counts.append(counts)
        self._end = window.stop / pulse.sps
        self.warnings = clock_warnings(self._name, pulse, len(self._times) > 0)

    def _window(self) -> Window:
        if len(self._captures) == 1:
            return Window(self._receiver.rows(self._captures[0]))
        streams = {
            f"{capture.name} (capture {number})": self._receiver.rows(capture)
            for number, capture in enumerate(self._captures, 1)
        }
        return Window(map(np.hstack, side_by_side(streams)))

    def _timing_lines(self, window: Window) -> Iterator[Floats]:
        receiver, unfinished = self._receiver, np.zeros(3)
        step = self._chunk // receiver.segment
        for first in count(0, step):
            rows = receiver.timing_line(window, first, step)
            if not np.isfinite(rows).all():
                raise InputError(
                    "the samples are too large for the single-precision matched filter"
                )
            rows[0] += unfinished
            unfinished = rows[-1]
            if window.stop < ((first + step) * receiver.segment - 1) * receiver.pulse.sps:
                yield rows
                return
            yield rows[:-1]

    def _centres(self) -> Iterator[Floats]:
        ticks = Ticks(self.clock, 0, self._chunk)
        for start, times in self._times.blocks(range(len(self._times))):
            marks = np.array([times, self._counts.read(start, start + len(times))])
            yield from ticks.up_to(marks, self._end)
        yield from ticks.rest(self._end)

    def blocks(self, summed: bool) -> Iterator[tuple[Floats, Floats]]:
        """One pass: the sample at each symbol's centre, and its energies. These have a column for
        each channel, or if `summed` for each capture."""
        window, centres = self._window(), None
        group = window.columns // len(self._captures) if summed else 1
        for centres in self._centres():
            yield centres, self._receiver.energies(window, centres, group)
        if centres is None:
            raise InputError(f"{self._name} is shorter than one symbol")


def read_energies(
    path: Samples,
    dtype: str | None = None,
    sps: float | None = None,
    pulse: str = "rrc",
    *,
    rolloff: float = DEFAULT_ROLLOFF,
    channels: int | None = None,
    layout: str | None = None,
    variable: str | None = None,
    progress: Progress = no_progress,
) -> Floats:
    r"""Read a capture of any format as the energy of each symbol on each channel.

    Without `sps`, each sample $y$ is a symbol and its energy is $|y|^2$. With `sps`, the symbol
    clock is recovered blindly and tracked. Every symbol period of the capture gets a row, the
    silence around a burst and its preamble too. The capture is read in blocks, so only the result
    has to fit in memory.

    Parameters
    ----------
    path : path, ndarray, or a sequence of them
        A capture, an array of shape (samples, channels), or one of either for each antenna.
    dtype : str, optional
        The sample type of a raw file: "cu8", "cs8", "cs16", "cf32", "cf64", "f32", or SigMF's name
        for it. By default the extension gives it.
    sps : float, optional
        Samples a symbol, from 2 to 100,000. It need not be whole, and may be 2,000 ppm off.
    pulse : {"rrc", "rect"}, default "rrc"
        "rrc" gives $|y|^2$ after a root-raised-cosine filter of unit energy. "rect" gives the mean
        of $|x|^2$ over each symbol, less a tenth of it at each edge, at any carrier offset.
    rolloff : float, default 0.35
        The roll-off of the "rrc" pulse, from 0.05 to 1.
    channels : int, optional
        The number of channels. By default as many as the file declares. A raw file has 1, unless
        `record` wrote it and its `recording.json` lies beside it.
    layout : {"iq", "energy", "total", "amplitude"}, optional
        What real columns hold, where the file does not say.
    variable : str, optional
        The array to read from a MAT or NPZ file.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    ndarray of float, shape (symbols, channels)
        Linear energies, in the square of the capture's units. Raw integers are scaled to $\pm 1$.

    Raises
    ------
    InputError
        If the capture is unreadable or ambiguous, or an argument is out of range.

    Warns
    -----
    UserWarning
        Of clipping, of a strong DC offset, and if no symbol clock is found.

    Examples
    --------
    An on-off-keyed signal at 12.5 samples a symbol, far off the carrier:

    >>> bits = np.tile([1, 0, 1, 1, 0, 0, 1, 0], 8)
    >>> n = np.arange(800)
    >>> signal = bits[(n / 12.5).astype(int)] * np.exp(2j * n)
    >>> energies = read_energies(signal, sps=12.5, pulse="rect")
    >>> energies.shape, energies[:8, 0].round(2).tolist()
    ((64, 1), [1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0])
    """
    options = CaptureOptions(layout, variable, dtype, checked_pulse(sps, pulse, rolloff))
    passes = Passes(progress)
    capture = options.open(path, channels, passes)
    doubts: tuple[str, ...] = ()
    if options.pulse is None:
        passes.until(1)
        blocks = list(capture.channel_energies())
    else:
        passes.until(0.5)
        symbols = SymbolEnergies([capture], options.pulse)
        passes.until(1)
        blocks = [energies for _, energies in symbols.blocks(summed=False)]
        doubts = symbols.warnings
    for text in capture.warnings + doubts:
        warnings.warn(text, stacklevel=2)
    return np.ascontiguousarray(np.concatenate(blocks), float)
