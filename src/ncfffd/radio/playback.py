"""Play a capture or a pipe to Bob's receiver, and send his decisions to their files."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, check_writable, same_file
from ncfffd.files.captures.capture import Samples, side_by_side
from ncfffd.files.symbols import SymbolFile, read_pairs
from ncfffd.model.design import Design
from ncfffd.radio.decisions import Decoding, Tally, lost_burst, stated_gain
from ncfffd.radio.energies import Passes
from ncfffd.radio.framing import FoundBurst, NoBurst
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.origin import Origin
from ncfffd.radio.pulses import Pulse
from ncfffd.radio.receiver import CaptureReceiver
from ncfffd.radio.spaced import SpacedEnergies

# The share of the progress bar at which the checksums end, and the reading.
_VERIFIED, _READ = 0.05, 0.9


@dataclass(frozen=True)
class Outputs:
    """What becomes of the decisions.

    Parameters
    ----------
    paths : sequence of path
        Files of symbols to write.
    truth : path or ndarray, optional
        What was sent, to count errors against.
    keep : bool
        Whether each result holds its decisions.
    watch : callable, optional
        Is given each block of symbols: the sample of each, and its energy over the gain.
    """

    paths: Sequence[FilePath] = ()
    truth: Samples | None = None
    keep: bool = False
    watch: Callable[[Floats, Floats], object] | None = None

    def spare(self, *inputs: object) -> None:
        """Refuse to overwrite any of these."""
        for source in inputs:
            if any(same_file(path, source) for path in self.paths):
                raise InputError(f"out would overwrite the input {source}")


class Playback:
    """One pass over a capture, which gives its first burst or every burst.

    Parameters
    ----------
    design : Design
    capture : path, ndarray, or a sequence of them
    options : CaptureOptions
    outputs : Outputs
    progress : callable, optional

    Attributes
    ----------
    capture : Capture
    origin : Origin
    """

    def __init__(
        self,
        design: Design,
        capture: Samples,
        options: CaptureOptions,
        outputs: Outputs,
        progress: Progress = no_progress,
    ) -> None:
        self._design, self._outputs = _checks.instance("design", design, Design), outputs
        for path in outputs.paths:
            check_writable(path)
        outputs.spare(capture, outputs.truth)
        self._passes = Passes(progress)
        self._passes.until(_VERIFIED)
        self.capture = options.open(capture, design.scenario.nb, self._passes, pipe=True)
        outputs.spare(*self.capture.paths)
        self.origin = Origin(self.capture)
        self._doubts = self.origin.check_design(design)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the capture as a whole, as far as it has been read."""
        return *self.capture.warnings, *self._doubts

    def first(
        self, pulse: Pulse | None, gain: float | str | None, preamble: bool | None
    ) -> Decoding:
        """The first burst that has its preamble, or else the first. It has every warning."""
        receiver = self._receiver(pulse, gain, preamble)
        with self._files(numbered=False) as files:
            result = self._first_burst(receiver, files) if receiver else self._spaced(gain, files)
        return replace(result, warnings=(*self.warnings, *result.warnings))

    def every(
        self, pulse: Pulse | None, gain: float | str | None, preamble: bool | None
    ) -> Iterator[Decoding]:
        """Each burst, once it is in the files. A symbol-spaced capture is one burst."""
        receiver = self._receiver(pulse, gain, preamble)
        with self._files(numbered=True) as files:
            if receiver is None:
                yield self._spaced(gain, files)
                return
            self._passes.until(1)
            yield from self._every_burst(receiver, files)

    def _receiver(
        self, pulse: Pulse | None, gain: float | str | None, preamble: bool | None
    ) -> CaptureReceiver | None:
        self._doubts = self.origin.check_pulse(pulse) + self._doubts
        if pulse is None:
            if preamble is not None:
                raise InputError("a preamble belongs to an oversampled burst, so it needs sps")
            return None
        if preamble is None and self.origin.preamble is False:
            preamble = False
        return CaptureReceiver(
            self._design,
            pulse.sps,
            pulse.shape,
            rolloff=pulse.rolloff,
            gain=gain,
            preamble=preamble,
        )

    @contextmanager
    def _files(self, numbered: bool) -> Iterator[list[SymbolFile]]:
        with ExitStack() as stack:
            yield [
                stack.enter_context(SymbolFile(path, self._design.scenario.M, numbered))
                for path in self._outputs.paths
            ]

    def _first_burst(self, receiver: CaptureReceiver, files: list[SymbolFile]) -> Decoding:
        self._passes.until(_READ)
        chosen, count = None, 0
        for found in receiver.bursts(self.capture, self._outputs.truth, only_one=True):
            count += 1
            if isinstance(found, NoBurst):
                continue
            if chosen is None or (found.burst.preamble and not chosen.burst.preamble):
                chosen = found
            is_tail = found.burst.postamble and not found.burst.preamble
            if self.capture.is_pipe and not is_tail:
                break
        if chosen is None:
            raise self._nothing_found(receiver)
        if count > 1:
            chosen.warnings.append(
                f"the capture holds {count} bursts, whole or in part; only the first that has its "
                "preamble is decoded, unless --all-bursts is given"
            )
        self._passes.until(1)
        tally = self._tally(receiver.gain_for(chosen))
        name = f"the burst in {self.capture.name}"
        self._decide(tally, self._with_truth(name, chosen.blocks(self._passes)), files, chosen)
        return tally.burst_result(chosen)

    def _every_burst(
        self, receiver: CaptureReceiver, files: list[SymbolFile]
    ) -> Iterator[Decoding]:
        truth, decoded = self._outputs.truth, False
        sent = None if truth is None else sum(map(len, read_pairs(truth, self._design.scenario.M)))
        for number, found in enumerate(receiver.bursts(self.capture), 1):
            if isinstance(found, NoBurst):
                yield lost_burst(self._design, found)
                continue
            blocks: Iterable[Sequence[NDArray[Any]]] = zip(found.blocks())
            if sent == len(found.rows):
                blocks = self._with_truth("the burst", found.blocks())
            elif sent is not None:
                found.warnings.append(
                    f"it has {len(found.rows):,} symbols and the truth has {sent:,}, so its errors "
                    "are not counted; each burst is compared with the whole truth"
                )
            tally, decoded = self._tally(receiver.gain_for(found)), True
            self._decide(tally, blocks, files, found, number)
            yield tally.burst_result(found)
        if not decoded:
            raise self._nothing_found(receiver)

    def _nothing_found(self, receiver: CaptureReceiver) -> InputError:
        mismatch = "".join(f". {text}" for text in self.origin.check_pulse(receiver.pulse))
        return InputError(
            f"no burst was found in {self.capture.name}: {receiver.refusal}{mismatch}"
        )

    def _spaced(self, gain: float | str | None, files: list[SymbolFile]) -> Decoding:
        """Decode a capture that has one synchronised sample for each symbol."""
        energies, name = SpacedEnergies(self.capture, self._design), self.capture.name
        blocks, power = energies.blocks(), self.origin.gain if gain is None else stated_gain(gain)
        if power is None:
            self._passes.until(_READ)
            power, blocks = energies.read_ahead(), energies.replay(self._passes)
        self._passes.until(1)
        tally = self._tally(power)
        if self.capture.is_pipe and self._outputs.truth is None:
            # A pipe may never end, so each block is kept as soon as it is decided.
            for block in blocks:
                self._decide(tally, [[block]], files)
        else:
            self._decide(tally, self._with_truth(name, blocks), files)
        doubts = tally.gain_warnings("the mean energy", energies.gain, energies.gain_error)
        return tally.result(energies.gain, [*energies.oversampling.warnings, *doubts])

    def _tally(self, gain: float) -> Tally:
        return Tally(self._design, gain, self._outputs.keep)

    def _with_truth(self, name: str, blocks: Iterable[Floats]) -> Iterator[list[NDArray[Any]]]:
        streams: dict[str, Iterable[NDArray[Any]]] = {name: blocks}
        if (truth := self._outputs.truth) is not None:
            label = "the truth" if isinstance(truth, np.ndarray) else f"the truth {truth}"
            streams[label] = read_pairs(truth, self._design.scenario.M)
        return side_by_side(streams)

    def _decide(
        self,
        tally: Tally,
        blocks: Iterable[Sequence[NDArray[Any]]],
        files: list[SymbolFile],
        found: FoundBurst | None = None,
        number: int = 1,
    ) -> None:
        """Decide blocks of energies and any truth, and write all of them to the files or none."""
        with ExitStack() as stack:
            writers = [stack.enter_context(file.burst(number)) for file in files]
            for energies, *sent in blocks:
                pairs = tally.add(energies, *sent)
                for write in writers:
                    write(pairs)
                if self._outputs.watch:
                    span = tally.count - len(pairs), tally.count
                    samples = found.centres(*span) if found else np.arange(*span, dtype=float)
                    self._outputs.watch(samples, energies / tally.gain)
