"""Find the edges of each burst in a stretch of symbols, and estimate its gain and noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ncfffd._checks import Floats
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Samples
from ncfffd.files.symbols import read_pairs
from ncfffd.model.design import Design
from ncfffd.radio import edges, faults, symbol_rate
from ncfffd.radio.burst import Burst
from ncfffd.radio.calibration import BurstLaw, Calibration, calibrate
from ncfffd.radio.preamble import LENGTH, POSTAMBLE, PREAMBLE, faint_marker, markers
from ncfffd.radio.pulses import Pulse
from ncfffd.radio.synchroniser import Stretch

# A short burst may be timed by a guess, which its preamble confirms. A longer one must show its
# clock over this part of it.
_LONGEST_UNLOCKED, _LEAST_LOCKED = 1000, 0.25
_FOREIGN_DB = 10  # without a preamble, a signal with this much more noise may be someone else's
_LEAST_MODULATION = 0.1  # the spread of the levels over their mean


@dataclass
class Frame:
    """The rows of a stretch that may hold one burst, less the words that stood out.

    `opened` says whether a preamble precedes the rows, and `postambles` counts those since.
    """

    stretch: Stretch
    rows: range
    opened: bool = False
    postambles: int = 0


def frames(stretch: Stretch, words: bool) -> Iterator[Frame]:
    """The frames of a stretch. It has several only where the search for cuts missed a word."""
    count = len(stretch.energies)
    frame = Frame(stretch, range(count))
    for at, opens in markers(stretch.energies) if words else ():
        if at < frame.rows.start:
            continue
        if not opens:
            frame.rows, frame.postambles = range(frame.rows.start, at), frame.postambles + 1
            continue
        frame.rows = range(frame.rows.start, min(frame.rows.stop, at))
        if frame.opened or frame.postambles or (stretch.opened and at > LENGTH):
            yield frame
        frame = Frame(stretch, range(at + LENGTH, count), opened=True)
    yield frame


class NoBurst(InputError):
    """Why a frame holds no burst that can be decoded.

    Attributes
    ----------
    sample : float
        About where the frame starts.
    marked : bool
        Whether a preamble or postamble says that there was a burst.
    locked : bool
        Whether there was a symbol clock.
    """

    sample: float
    marked: bool
    locked: bool


class FoundBurst:
    """The burst in a frame, ready for decisions.

    Parameters
    ----------
    design : Design
    frame : Frame
    pulse : Pulse
    preamble : bool or None
        Whether the burst has a preamble; None if it may have one.
    truth : path, ndarray or None
        What was sent. It settles the edges that no preamble or postamble marks.

    Attributes
    ----------
    burst : Burst
    rows : range
        The burst's data symbols, among those of the stretch.
    calibration : Calibration
    warnings : list of str

    Raises
    ------
    NoBurst
    """

    def __init__(
        self,
        design: Design,
        frame: Frame,
        pulse: Pulse,
        preamble: bool | None,
        truth: Samples | None,
    ) -> None:
        self._design, self._pulse, self._stretch = design, pulse, frame.stretch
        self._symbols, self.rows = frame.stretch.energies, frame.rows
        self._opened, self._closed = frame.opened, frame.postambles > 0
        self.warnings = list(faults.of_stretch(frame.stretch, pulse))
        if frame.postambles > 1:
            self.warnings.append(
                f"the postamble's pattern occurs {frame.postambles} times after one preamble, and "
                "the last is taken for the end: the data imitates it, or a later burst has lost "
                "its preamble"
            )
        if not (frame.stretch.locked or self._opened):
            raise self._no_clock()
        if not (self._opened and self._closed):
            self._find_edges(preamble, truth)
        self.calibration = self._calibrate(self.rows)
        damage = faults.Damage(self._symbols, self.rows, self.calibration.mixture)
        if (
            len(self.rows) - damage.silent
            > _LONGEST_UNLOCKED + self._stretch.locked / _LEAST_LOCKED
        ):
            raise self._no_clock()
        self.burst = self._estimates()
        self.warnings += damage.warnings(self._stretch.centres.thinned(self.rows), pulse)
        self.warnings += faults.of_levels(self.calibration, self.burst)

    def blocks(self, progress: Progress = no_progress) -> Iterator[Floats]:
        """The energy of each data symbol, summed over the antennas."""
        for start, means in self._symbols.blocks(self.rows):
            yield means * self._design.scenario.nb
            progress((start + len(means) - self.rows.start) / len(self.rows))

    def centres(self, start: int, stop: int) -> Floats:
        """The sample at the centre of each of these data symbols, which are counted from 0."""
        return self._stretch.centres.read(self.rows.start + start, self.rows.start + stop)

    def _no_burst(self, reason: str) -> NoBurst:
        refusal, stretch = NoBurst(reason), self._stretch
        refusal.sample = (stretch.start + self.rows.start) * self._pulse.sps
        refusal.marked = self._opened or self._closed or stretch.opened or stretch.closed
        refusal.locked = stretch.locked > 0
        return refusal

    def _no_clock(self) -> NoBurst:
        causes = "the symbol rate (sps), the pulse, the sample type or the number of antennas"
        blanked = ", but values that are not finite or too large" if self._stretch.blanked else ""
        return self._no_burst(
            f"it shows no symbol clock at {self._pulse}{blanked}. It holds no signal, or {causes} "
            "is wrong"
        )

    def _find_edges(self, preamble: bool | None, truth: Samples | None) -> None:
        """Settle the edges at which no marker stood out."""
        rows = self.rows
        rough = edges.rough_extent(self._symbols, rows, BurstLaw.of(self._design)) if rows else rows
        mixture = self._calibrate(rough).mixture
        loud = edges.exact_extent(self._symbols, rows, mixture)
        if loud and not (self._opened or self._closed or truth is not None):
            self._check_rate(loud)
        if loud and preamble is not False:
            self._find_faint_markers(loud)
        if preamble and not self._opened:
            raise self._no_burst("it has a symbol clock, but no preamble")
        if self._opened and self._closed:
            return
        self._check_signal(mixture, loud, preamble is False or self._opened or self._closed)
        first = self.rows.start if self._opened else loud.start
        stop = self.rows.stop if self._closed else loud.stop
        means = "the energy, so silent symbols there are lost and the count can be a few out"
        blocks = iter(()) if truth is None else read_pairs(truth, self._design.scenario.M)
        if (head := next(blocks, None)) is not None:
            if not self._opened:
                first = edges.start_by_truth(self._symbols, first, mixture, head)
            wanted = first + len(head) + sum(map(len, blocks))
            if not self._closed and stop - 2 * LENGTH < wanted <= self.rows.stop:
                stop = wanted
            means = "the energy and the truth"
        self.rows = range(first, stop)
        missing = {"preamble": "start"} if not self._opened else {}
        missing |= {"postamble": "end"} if not self._closed else {}
        self.warnings.append(
            f"with no {' or '.join(missing)}, the burst's {' and '.join(missing.values())} had to "
            f"be found from {means}"
        )

    def _check_rate(self, loud: range) -> None:
        energies = self._symbols.read(loud.start, min(loud.stop, loud.start + symbol_rate.TESTED))
        if (ratio := symbol_rate.true_length(energies)) is not None:
            raise self._no_burst(
                f"its level changes only once in {ratio:.3g} symbols, so the symbol rate is lower "
                f"than stated; try --sps {ratio * self._pulse.sps:.3g}"
            )

    def _find_faint_markers(self, loud: range) -> None:
        if not self._opened and (at := faint_marker(self._symbols, loud.start, True)) is not None:
            self.rows, self._opened = range(at + LENGTH, self.rows.stop), True
        at = None if self._closed else faint_marker(self._symbols, loud.stop - LENGTH, False)
        if at is not None and at >= self.rows.start:
            self.rows, self._closed = range(self.rows.start, at), True

    def _check_signal(self, mixture: BurstLaw, loud: range, vouched: bool) -> None:
        """Unless a marker or the user vouches for a signal, it must look like the design's."""
        means = mixture.moments(mixture.signals)[0]
        spread = mixture.weights @ (means / (mixture.weights @ means) - 1) ** 2
        noisy = faults.noise_excess_db(mixture) > _FOREIGN_DB
        steady = spread < _LEAST_MODULATION**2 or (noisy and mixture.noise > mixture.gain)
        if not loud or (steady and not self._opened):
            raise self._no_burst("it has a symbol clock, but its energy carries no data")
        if not vouched and (mixture.uneven or noisy):
            raise self._no_burst(
                "it has a symbol clock, but neither a preamble nor the design's levels and noise. "
                "To decode it all the same, state that it has no preamble (--no-preamble)"
            )

    def _calibrate(self, rows: range) -> Calibration:
        energies = self._symbols.thinned(rows)
        known = [(self.rows.start - LENGTH, PREAMBLE)] * self._opened
        known += [(self.rows.stop, POSTAMBLE)] * self._closed
        pilots = [self._symbols.read(at, at + LENGTH) for at, _ in known]
        words = [word for _, word in known]
        if not (len(energies) and (known or energies.any())):
            raise self._no_burst("it holds no data symbols")
        return calibrate(self._design, energies, *(np.hstack([[], *x]) for x in (pilots, words)))

    def _estimates(self) -> Burst:
        mixture, rows, pulse = self.calibration.mixture, self.rows, self._pulse
        whole = range(rows.start - LENGTH * self._opened, rows.stop + LENGTH * self._closed)
        start, end, first, last = (
            float(self._stretch.centres.read(at, at + 1)[0])
            for at in (rows[0], rows[-1], whole[0], whole[-1])
        )
        sps = (last - first) / (len(whole) - 1) if len(whole) > 1 else pulse.sps
        offset, snr = 1e6 * (sps / pulse.sps - 1), 10 * math.log10(mixture.gain / mixture.noise)
        found = self._opened, self._closed
        return Burst(start, end, *found, sps, offset, mixture.gain, mixture.noise, snr)
