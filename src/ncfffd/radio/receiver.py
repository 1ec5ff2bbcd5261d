"""Bob's receiver as a stream: samples in, and each burst out when it has ended."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Capture, Samples
from ncfffd.model.design import Design
from ncfffd.model.modem import complex_samples
from ncfffd.radio.decisions import Decoding, Tally, lost_burst, stated_gain
from ncfffd.radio.filters import receive_filter
from ncfffd.radio.framing import FoundBurst, NoBurst, frames
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, Pulse, checked_pulse
from ncfffd.radio.synchroniser import LONGEST_SILENCE, Stretch, Synchroniser

_GAP = 1024  # symbols without a clock that end a burst which has no preamble


class Receiver:
    """Bob's receiver for a stream of oversampled samples, with any number of bursts.

    Each burst is found by its preamble and postamble, gets its own clock, gain and noise, and is
    decided by the design's decoder. The results do not depend on how the samples are cut into
    blocks. Memory does not grow with the stream: a burst waits in a temporary file, at 16 bytes a
    symbol, until it has ended.

    A burst ends with its postamble, and is returned about 50 symbols later at the default
    roll-off. If that word is lost, it ends at the next preamble or after a long silence. A damaged
    burst has warnings, and no symbols if nothing could be saved.

    Parameters
    ----------
    design : Design
        The link and its decoder.
    sps : float
        Samples a symbol, from 2 to 100,000. It need not be whole, and may be 2,000 ppm off.
    pulse : {"rrc", "rect"}, default "rrc"
        The pulse shape.
    rolloff : float, default 0.35
        The roll-off of the "rrc" pulse, from 0.05 to 1.
    gain : float or "auto", optional
        The power gain, linear. By default it is estimated for each burst.
    preamble : bool, optional
        True requires a preamble, and False does not look for one. By default one is used if it is
        found. Without one, a burst's edges come from its energy, with a warning.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> import tempfile, ncfffd
    >>> design = ncfffd.design(ncfffd.Scenario())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = ncfffd.record(design, folder, symbols=500, seed=1, format="npy", sps=4)
    ...     burst = np.load(f"{folder}/bob.npy")
    >>> receiver = Receiver(design, sps=4)
    >>> [len(receiver.process(gain * burst)) for gain in (1, 0.1, 3)]
    [0, 1, 1]
    >>> (last,) = receiver.flush()
    >>> last.decisions.shape, round(last.gain), last.warnings
    ((500, 2), 9, ())
    """

    def __init__(
        self,
        design: Design,
        sps: float,
        pulse: str = "rrc",
        *,
        rolloff: float = DEFAULT_ROLLOFF,
        gain: float | str | None = None,
        preamble: bool | None = None,
    ) -> None:
        self._design = _checks.instance("design", design, Design)
        if (shape := checked_pulse(sps, pulse, rolloff)) is None:
            raise InputError("Receiver needs sps; for one sample a symbol, use Design.demodulate")
        self._filter, self._gain = receive_filter(shape), stated_gain(gain)
        self._preamble = None if preamble is None else _checks.switch("preamble", preamble)
        self._synchroniser = self._new_synchroniser(_GAP)

    def process(self, samples: ArrayLike) -> list[Decoding]:
        """Take the next samples, and give each burst that has ended.

        Parameters
        ----------
        samples : complex array_like of shape (n, nb)
            What Bob's antennas receive. n may be 0. They are copied, so their buffer can be used
            again. A sample that is NaN or infinite counts as 0, and its burst gets a warning.

        Returns
        -------
        list of Decoding
            The bursts in order, each with its `decisions`. Samples are counted from the start of
            the stream.

        Raises
        ------
        InputError
            If the samples are real, masked or of another shape. The receiver is then unchanged.

        Examples
        --------
        >>> import ncfffd
        >>> Receiver(ncfffd.design(ncfffd.Scenario()), 4).process(np.zeros((1000, 8), complex))
        []
        """
        block = complex_samples(samples, self._design.scenario.nb, "nb")
        if block.ndim != 2:
            raise InputError(f"samples must have the shape (n, nb); got {block.shape}")
        return self._decodings(self._synchroniser.push(self._filter.converted(block)))

    def flush(self) -> list[Decoding]:
        """End the stream, and give the bursts that remain. Further samples start a new stream.

        Returns
        -------
        list of Decoding
            As for `process`. A burst that the end cuts short has a warning.

        Examples
        --------
        >>> import ncfffd
        >>> Receiver(ncfffd.design(ncfffd.Scenario()), 4).flush()
        []
        """
        ended = self._synchroniser
        self._synchroniser = self._new_synchroniser(_GAP)
        return self._decodings(ended.finish())

    def _new_synchroniser(self, gap: int) -> Synchroniser:
        words = self._preamble is not False
        return Synchroniser(self._filter, self._design.scenario.nb, words, gap)

    def _decodings(self, stretches: Iterable[Stretch]) -> list[Decoding]:
        results = []
        for found in self._bursts(stretches):
            if isinstance(found, FoundBurst):
                tally = Tally(self._design, self._gain or found.burst.gain, keep=True)
                for energies in found.blocks():
                    tally.add(energies)
                results.append(tally.burst_result(found))
            elif found.marked:
                results.append(lost_burst(self._design, found))
        return results

    def _bursts(
        self, stretches: Iterable[Stretch], truth: Samples | None = None
    ) -> Iterator[FoundBurst | NoBurst]:
        for stretch in stretches:
            for frame in frames(stretch, self._preamble is not False):
                try:
                    yield FoundBurst(self._design, frame, self._filter.pulse, self._preamble, truth)
                except NoBurst as refusal:
                    yield refusal


class CaptureReceiver(Receiver):
    """A receiver that reads a capture itself, and leaves each burst's decisions to its caller, so
    that those of a long burst can go to a file.

    Attributes
    ----------
    refusal : NoBurst or None
        The most telling reason why a part of the capture gave no burst.
    """

    refusal: NoBurst | None = None

    @property
    def pulse(self) -> Pulse:
        """The pulse that it was made for."""
        return self._filter.pulse

    def gain_for(self, found: FoundBurst) -> float:
        """The stated gain, or else the burst's own."""
        return self._gain or found.burst.gain

    def bursts(
        self, capture: Capture, truth: Samples | None = None, only_one: bool = False
    ) -> Iterator[FoundBurst | NoBurst]:
        """Each burst, and each loss of one.

        With `only_one`, the capture is taken to hold a single burst: long silences are bridged
        without a preamble too, and a value in a file that is not finite is refused.
        """
        synchroniser = self._new_synchroniser(LONGEST_SILENCE if only_one else _GAP)
        stretches = self._stretches(synchroniser, capture, only_one and not capture.is_pipe)
        for found in self._bursts(stretches, truth):
            if isinstance(found, NoBurst) and not (self.refusal and self.refusal.locked):
                self.refusal = found
            if isinstance(found, FoundBurst) or found.marked:
                yield found

    def _stretches(
        self, synchroniser: Synchroniser, capture: Capture, finite: bool
    ) -> Iterator[Stretch]:
        blocks, antennas = self._filter.rows(capture, finite), capture.channels
        while True:
            try:
                rows = next(blocks, None)
            except KeyboardInterrupt:
                # A pipe may have stalled just after a postamble. That burst is whole.
                yield from (stretch for stretch in synchroniser.finish() if stretch.closed)
                raise
            if rows is None:
                break
            if rows.shape[1] < antennas:  # the layout "total"
                rows = np.repeat(rows / antennas, antennas, axis=1)
            yield from synchroniser.push(rows)
        yield from synchroniser.finish()
