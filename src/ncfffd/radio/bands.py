"""Dave's captures of the two bands, as frames of symbol energies."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ncfffd._checks import Floats
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import same_file
from ncfffd.files.captures.capture import Samples, side_by_side
from ncfffd.radio.energies import OversamplingCheck, Passes, SymbolEnergies
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.origin import Origin


class Bands:
    """The jammed band and, if given, Charlie's band, aligned symbol by symbol.

    Oversampled bands must have been sampled together. One clock is recovered from both, so a
    vacated band is timed by the other. Of a burst from `record`, only the data is kept: the jammed
    band is silent during its guards and its two words, before the attack as after.

    Parameters
    ----------
    ab, cb : path, ndarray, or a sequence of them
        The captures of f_AB and f_CB. The second may be None.
    options : CaptureOptions
        Its variable is one name for both captures, or two with a comma between.
    antennas : int or None
        The channels of each capture; None for as many as the first holds.
    progress : callable, optional
        With `sps`, the clock's pass takes the first half, and each later pass the second.

    Attributes
    ----------
    captures : list of Capture
    names : list of str
    antennas : int
    clock_offset_ppm : float or None
        None without `sps`, or if no clock was found.
    recorded_gain : float
        The power gain that `record` stored the jammed band with; 1 for any other capture.
    """

    def __init__(
        self,
        ab: Samples,
        cb: Samples | None,
        options: CaptureOptions,
        antennas: int | None,
        progress: Progress = no_progress,
    ) -> None:
        shape, passes = options.pulse, Passes(progress)
        first, _, second = (options.variable or "").partition(",")
        of_ab, of_cb = first.strip() or None, (second or first).strip() or None
        if same_file(ab, cb) and of_ab == of_cb:
            raise InputError(
                f"both bands are read from {ab}; for a MAT file, name two variables, as in ab,cb"
            )
        self.captures = [replace(options, variable=of_ab).open(ab, antennas, passes)]
        self.antennas = self.captures[0].channels
        if cb is not None:
            self.captures.append(replace(options, variable=of_cb).open(cb, self.antennas))
        self.names = [capture.name for capture in self.captures]
        origins = [Origin(capture) for capture in self.captures]
        self.recorded_gain, self._data = origins[0].gain, origins[0].data
        self._warnings = tuple(text for origin in origins for text in origin.check_pulse(shape))
        self._timed, self.clock_offset_ppm, self._oversampling = None, None, OversamplingCheck()
        if shape:
            passes.until(0.5)
            self._timed = SymbolEnergies(self.captures, shape)
            self._warnings += self._timed.warnings
            self.clock_offset_ppm = self._timed.clock.offset_ppm
        passes.until(1)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the captures and their clock. They are complete after one pass."""
        of_files = (text for one in self.captures for text in one.warnings)
        return (*of_files, *self._warnings, *self._oversampling.warnings)

    def _totals(self, multiple: int) -> Iterator[list[Floats]]:
        """Each band's energies, summed over the antennas, in multiples of some length."""
        count = len(self.captures)
        if self._timed is None:
            labels = map("{} ({})".format, self.names, ("f_AB", "f_CB"))
            streams = zip(labels, (capture.energies() for capture in self.captures), strict=True)
            for blocks in side_by_side(dict(streams), multiple):
                self._oversampling.add(blocks[0])
                yield blocks
            return
        # The bands are interleaved, so that one stream carries both.
        totals = (
            energies[slice(*np.searchsorted(centres, self._data))].ravel()
            for centres, energies in self._timed.blocks(summed=True)
        )
        for (block,) in side_by_side({self.names[0]: totals}, multiple * count):
            yield [block[band::count] for band in range(count)]

    def frames(self, length: int) -> Iterator[list[Floats]]:
        """One pass: for each band, energies (frames, length) that are averaged over the antennas.

        Symbols after the last whole frame are left out.
        """
        for blocks in self._totals(length):
            yield [block.reshape(-1, length) / self.antennas for block in blocks]

    def mean_energy(self) -> float:
        """The jammed band's mean energy for a symbol on one antenna, from a pass."""
        if self._timed is None:
            return self.captures[0].mean_energy()
        total, count = 0.0, 0
        for block, *_ in self._totals(1):
            total, count = total + float(block.sum()), count + len(block)
        if not total > 0:
            raise InputError(f"{self.names[0]} holds only zeros, so it gives no level to go by")
        return total / (count * self.antennas)
