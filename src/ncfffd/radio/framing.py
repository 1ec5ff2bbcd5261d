"""Find a burst in an oversampled capture, and estimate its clock, gain and noise."""

import math
from collections.abc import Iterator

import numpy as np

from ncfffd._checks import Floats
from ncfffd._threads import Progress
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Capture, Samples
from ncfffd.files.symbols import read_pairs
from ncfffd.model.design import Design
from ncfffd.radio import edges
from ncfffd.radio.burst import Burst
from ncfffd.radio.calibration import BurstLaw, Calibration, calibrate
from ncfffd.radio.energies import Passes, SymbolEnergies
from ncfffd.radio.preamble import LENGTH, POSTAMBLE, PREAMBLE, faint_marker, markers
from ncfffd.radio.pulses import Pulse
from ncfffd.radio.streams import Spool

_MOST_FITTED = 2**17  # symbols that the estimates use, spread evenly over a longer burst
# A short burst may be timed by a guess, which its preamble confirms. A longer one must show its
# clock over this part of it.
_LONGEST_UNLOCKED, _LEAST_LOCKED = 1000, 0.25
_NOISE_TOLERANCE_DB = 1.0  # this much more noise raises the SEP of a stacked design by a third
_FOREIGN_DB = 10  # without a preamble, a signal with this much more noise may be someone else's
_LEAST_MODULATION = 0.1  # the spread of the levels over their mean
_SAFE_SILENCE = 1024  # symbols that a clock bridges, if twice as many have shown its rate
# No oscillator's timing bends by this part of a symbol from one such stretch to the next.
_LEAST_JUMP, _STRETCH = 0.2, 1024


class BurstReceiver:
    """The first burst of a capture, ready for decisions.

    The capture is read twice, for its clock and for its symbols. The time and the mean energy of
    each symbol go to a temporary file, where the burst is then looked for.

    Parameters
    ----------
    design : Design
    capture : Capture
    pulse : Pulse
    preamble : bool or None
        Whether the burst has a preamble; None if it may have one.
    truth : path, ndarray or None
        What was sent. It settles the edges that no preamble or postamble marks.
    passes : Passes
        The capture's progress callback.

    Attributes
    ----------
    burst : Burst
    rows : range
        The burst's data symbols, among all symbol periods of the capture.
    calibration : Calibration
    warnings : list of str
    """

    def __init__(
        self,
        design: Design,
        capture: Capture,
        pulse: Pulse,
        preamble: bool | None,
        truth: Samples | None,
        passes: Passes,
    ) -> None:
        self._design, self._name, self._symbols = design, capture.name, Spool()
        passes.until(0.5)
        timed = SymbolEnergies([capture], pulse)
        passes.until(0.9)
        for centres, energies in timed.blocks(summed=True):
            self._symbols.append(centres, energies[:, 0] / capture.channels)
        self.warnings = list(timed.warnings)
        self.rows = range(len(self._symbols))
        self._opened, self._closed = (False, False) if preamble is False else self._find_markers()
        no_clock = self._no_burst(
            f"it shows no symbol clock at {pulse}. It holds no signal, or sps, the pulse, the "
            "sample type or the number of antennas is wrong"
        )
        if not (timed.clock.locked or self._opened):
            raise no_clock
        if not (self._opened and self._closed):
            self._find_edges(preamble, truth)
        self.calibration = self._calibrate(self.rows)
        silent = edges.long_silences(self._symbols, self.rows, self.calibration.mixture)
        if len(self.rows) - silent > _LONGEST_UNLOCKED + timed.clock.locked / _LEAST_LOCKED:
            raise no_clock
        if silent >= min(_SAFE_SILENCE, len(self.rows) / 3):
            self.warnings.append(
                f"the burst is silent for at least {silent:,} symbols, where the clock runs free; "
                "a symbol may have been lost or added there"
            )
        elif not silent:
            self._check_clock(pulse)
        self.burst = self._estimates(pulse)
        self._check_impulses()
        self._check_levels()

    def energies(self, progress: Progress) -> Iterator[Floats]:
        """The energy of each data symbol, summed over the antennas, in blocks."""
        for start, (_, means) in self._symbols.blocks(self.rows):
            yield means * self._design.scenario.nb
            progress((start + len(means) - self.rows.start) / len(self.rows))

    def _no_burst(self, reason: str) -> InputError:
        return InputError(f"no burst was found in {self._name}: {reason}")

    def _find_markers(self) -> tuple[bool, bool]:
        """Narrow the rows to the first burst, and say whether it has each marker."""
        first = stop = tail = None
        closed, others, early_ends = False, 0, 0
        for at, opens in markers(self._symbols):
            if first is None and opens:
                first = at + LENGTH
            elif first is None:
                tail = at if tail is None else tail
            elif closed and not (opens or others):
                stop, early_ends = at, early_ends + 1
            elif at >= first:
                stop, closed = (at, not opens) if stop is None else (stop, closed)
                others += opens
        if first is None:
            stop, closed = tail, tail is not None
        elif others or tail is not None:
            self.warnings.append(
                f"the capture holds {others + 1 + (tail is not None)} bursts, whole or in part; "
                "only the first that has its preamble is decoded"
            )
        if early_ends:
            self.warnings.append(
                f"the postamble's pattern occurs {early_ends + 1} times after one preamble, and "
                "the last is taken for the end: the data imitates it, or a later burst has lost "
                "its preamble"
            )
        self.rows = self.rows[first:stop]
        return first is not None, closed

    def _find_edges(self, preamble: bool | None, truth: Samples | None) -> None:
        """Settle the edges at which no marker stood out."""
        rows = self.rows
        rough = edges.rough_extent(self._symbols, rows, BurstLaw.of(self._design)) if rows else rows
        mixture = self._calibrate(rough).mixture
        loud = edges.exact_extent(self._symbols, rows, mixture)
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
        noisy = _noise_excess_db(mixture) > _FOREIGN_DB
        steady = spread < _LEAST_MODULATION**2 or (noisy and mixture.noise > mixture.gain)
        if not loud or (steady and not self._opened):
            raise self._no_burst("it has a symbol clock, but its energy carries no data")
        if not vouched and (mixture.uneven or noisy):
            raise self._no_burst(
                "it has a symbol clock, but neither a preamble nor the design's levels and noise. "
                "To decode it all the same, state that it has no preamble (--no-preamble)"
            )

    def _thinned(self, rows: range) -> Floats:
        """The times and energies of evenly spaced rows. The step is odd, to avoid the period of
        data that comes in bytes."""
        step = len(rows) // _MOST_FITTED | 1
        blocks = self._symbols.blocks(rows)
        return np.hstack(
            [block[:, (rows.start - at) % step :: step].copy() for at, block in blocks]
        )

    def _calibrate(self, rows: range) -> Calibration:
        energies = self._thinned(rows)[1] if rows else np.empty(0)
        known = [(self.rows.start - LENGTH, PREAMBLE)] * self._opened
        known += [(self.rows.stop, POSTAMBLE)] * self._closed
        pilots = [self._symbols.read(at, at + LENGTH)[1] for at, _ in known]
        words = [word for _, word in known]
        if not (len(energies) and (known or energies.any())):
            raise self._no_burst("it holds no data symbols")
        return calibrate(self._design, energies, *(np.hstack([[], *x]) for x in (pilots, words)))

    def _estimates(self, pulse: Pulse) -> Burst:
        mixture, rows = self.calibration.mixture, self.rows
        whole = range(rows.start - LENGTH * self._opened, rows.stop + LENGTH * self._closed)
        start, end, first, last = (
            float(self._symbols.read(at, at + 1)[0, 0])
            for at in (rows[0], rows[-1], whole[0], whole[-1])
        )
        sps = (last - first) / (len(whole) - 1) if len(whole) > 1 else pulse.sps
        offset, snr = 1e6 * (sps / pulse.sps - 1), 10 * math.log10(mixture.gain / mixture.noise)
        found = self._opened, self._closed
        return Burst(start, end, *found, sps, offset, mixture.gain, mixture.noise, snr)

    def _check_clock(self, pulse: Pulse) -> None:
        times = self._thinned(self.rows)[0]
        lag = min(math.ceil(_STRETCH * len(times) / len(self.rows)), len(times) // 4)
        if not lag:
            return
        bends = abs(times[2 * lag :] - 2 * times[lag:-lag] + times[: -2 * lag])
        if bends.max() > _LEAST_JUMP * pulse.sps:
            self.warnings.append(
                f"the symbol clock jumps near sample {times[lag + bends.argmax()]:,.0f}, as when a "
                "receiver drops samples; symbols may have been lost or added there"
            )

    def _check_impulses(self) -> None:
        limit = self.calibration.mixture.least_impulse()
        if hit := sum(int((rows[1] > limit).sum()) for _, rows in self._symbols.blocks(self.rows)):
            self.warnings.append(
                f"{hit:,} of the symbols have far more energy than any level, as from impulsive "
                "interference; they are left out of the estimates, and probably decided wrongly"
            )

    def _check_levels(self) -> None:
        fit, link = self.calibration, self._design.scenario
        excess = _noise_excess_db(fit.mixture)
        doubt = 10 / math.log(10) * math.hypot(fit.gain_error, fit.noise_error)
        if abs(excess) > max(_NOISE_TOLERANCE_DB + link.noise_error_db, 4 * doubt):
            self.warnings.append(
                f"the noise is {abs(excess):.1f} dB {'above' if excess > 0 else 'below'} the "
                f"design's: the SNR is {self.burst.snr_db:.1f} dB, not {link.snr_db:g}. The "
                "thresholds and the exact error rates are for the design's SNR, which --snr sets"
            )
        if fit.mixture.uneven and not (self._opened or self._closed):
            self.warnings.append(
                "the data does not use the levels equally and there is no preamble, so the gain "
                "may be that of another level; state it if you know it"
            )


def _noise_excess_db(mixture: BurstLaw) -> float:
    return 10 * math.log10(mixture.noise / mixture.gain / mixture.design.scenario.noise)
