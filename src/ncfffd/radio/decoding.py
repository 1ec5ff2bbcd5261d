"""Run Bob's decoder on a capture."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, check_writable, same_file
from ncfffd.files.captures.capture import Capture, Samples, side_by_side
from ncfffd.files.symbols import read_pairs, symbol_writer
from ncfffd.model.design import Design
from ncfffd.radio.burst import Burst
from ncfffd.radio.calibration import BurstLaw
from ncfffd.radio.energies import OversamplingCheck, Passes
from ncfffd.radio.framing import BurstReceiver
from ncfffd.radio.origin import Origin
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, checked_pulse
from ncfffd.simulator.rates import Rate, user_rates

_GAIN_TOLERANCE = 0.05


class _Unstated(float):
    """A gain that was left at its default."""


DEFAULT_GAIN = _Unstated(1.0)


@display("symbols", "gain", "joint.rate")
@dataclass(frozen=True)
class Decoding:
    """The result of `decode`.

    Parameters
    ----------
    symbols : int
        The number of symbols that were decided.
    gain : float
        The power gain that the energies were divided by.
    estimated_gain : float
        The power gain that the capture suggests: from its mean energy, or from the fit to an
        oversampled burst.
    decided : tuple of int, length 2M
        How often each pair was decided. Entry `i * M + j - 1` is Alice's bit i with Charlie's
        symbol j.
    joint, alice, charlie : Rate or None
        The counted error rates of the pair and of each user, beside the exact ones. None without
        the truth.
    warnings : tuple of str
        Doubts about the capture, the gain, the noise and the design.
    decisions : ndarray of int16, shape (symbols, 2), or None
        Alice's bit and Charlie's symbol in each row, if they were kept.
    burst : Burst or None
        The start, clock, gain and noise of an oversampled burst. None without `sps`.

    Examples
    --------
    >>> import ncfffd
    >>> found = decode(ncfffd.design(ncfffd.Scenario()), np.full((3, 8), 0.3 + 0j))
    >>> found.symbols, found.decided
    (3, (0, 0, 3, 0))
    """

    symbols: int
    gain: float
    estimated_gain: float
    decided: tuple[int, ...]
    joint: Rate | None
    alice: Rate | None
    charlie: Rate | None
    warnings: tuple[str, ...]
    decisions: NDArray[np.int16] | None = field(default=None, compare=False, repr=False)
    burst: Burst | None = None


def checked_gain(gain: float | str) -> float:
    """A stated power gain, as a number."""
    try:
        return _checks.real("gain", float(gain), 1e-100, 1e100)
    except (TypeError, ValueError):
        raise _checks.refuse("gain", "a positive power ratio, or auto for Bob", gain) from None


def _spare_inputs(out: FilePath | None, *inputs: object) -> None:
    for source in inputs:
        if out and same_file(out, source):
            raise InputError(f"out would overwrite the input {source}")


class _Tally:
    """Bob's decisions on blocks of energies, and what is counted along the way."""

    def __init__(self, design: Design, gain: float, keep: bool) -> None:
        self._design, self._gain, self._size = design, gain, 2 * design.scenario.M
        self.confusion = np.zeros((self._size, self._size), np.int64)  # by pair sent and decided
        self.kept: list[NDArray[np.int16]] | None = [] if keep else None
        self.count, self.energy, self.oversampling = 0, 0.0, OversamplingCheck()

    def decide(self, energy: Floats, sent: NDArray[Any] | int = 0) -> NDArray[np.intp]:
        with np.errstate(over="ignore"):
            bits, symbols = self._design.rule.decide(np.minimum(energy / self._gain, 1e300))
        pairs = bits * self._design.scenario.M + symbols - 1
        cells = np.bincount(sent * self._size + pairs, minlength=self.confusion.size)
        self.confusion += cells.reshape(self.confusion.shape)
        self.count, self.energy = self.count + len(energy), self.energy + float(energy.sum())
        self.oversampling.add(energy)
        if self.kept is not None:
            self.kept.append(np.column_stack([bits, symbols]).astype(np.int16))
        return pairs


def decode(
    design: Design,
    capture: Samples,
    *,
    out: FilePath | None = None,
    truth: Samples | None = None,
    keep: bool = False,
    gain: float | str = DEFAULT_GAIN,
    layout: str | None = None,
    variable: str | None = None,
    progress: Progress = no_progress,
    dtype: str | None = None,
    sps: float | None = None,
    pulse: str = "rrc",
    rolloff: float = DEFAULT_ROLLOFF,
    preamble: bool | None = None,
) -> Decoding:
    r"""Decide Alice's bits and Charlie's symbols from what Bob's $N_B$ antennas received.

    The design's decoder, Eq. (11) for JD or Eq. (9) for MAP, compares each symbol's energy
    $\sum_n |y_n|^2 / g$ with its thresholds, where $g$ is the receiver's power gain. Without `sps`,
    the capture has one synchronised sample for each symbol. With `sps`, the burst is found, its
    symbol clock is recovered and tracked, and the gain and noise are estimated.

    Parameters
    ----------
    design : Design
        The link and its decoder.
    capture : path, ndarray, or a sequence of them
        A file, an array of shape (samples, N_B), or one of either for each antenna.
    out : path, optional
        A CSV or NPY file for the decisions. After a refusal it is left as it was.
    truth : path or ndarray of shape (symbols, 2), optional
        What was sent, to count the errors against: Alice's bit and Charlie's symbol in each row.
    keep : bool, default False
        Whether to return the decisions too, which then take memory.
    gain : float or "auto", default 1.0
        The power gain $g$, linear; "auto" estimates it. If it is left out, it is estimated with
        `sps`, and a cs16 recording's own gain is used without.
    layout : {"iq", "energy", "total", "amplitude"}, optional
        What real columns hold, where the file does not say.
    variable : str, optional
        The array to read from a MAT or NPZ file.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    dtype : str, optional
        The sample type of a raw file, such as "cs16". By default the extension gives it.
    sps : float, optional
        Samples a symbol, from 2 to 100,000. It need not be whole, and may be 2,000 ppm off.
    pulse : {"rrc", "rect"}, default "rrc"
        The pulse shape, with `sps`.
    rolloff : float, default 0.35
        The roll-off of the "rrc" pulse, from 0.05 to 1.
    preamble : bool, optional
        True requires a preamble, and False does not look for one. By default one is used if it is
        found. Without one, the burst's edges come from its energy, with a warning.

    Returns
    -------
    Decoding
        The counts, the estimates, the warnings and, with the truth, the error rates.

    Raises
    ------
    InputError
        If the capture is unreadable or ambiguous, holds no burst, or differs from the truth in
        length.

    Examples
    --------
    >>> import ncfffd
    >>> design = ncfffd.design(ncfffd.Scenario())
    >>> energies = np.array([[3.4] * 8, [0.08] * 8])
    >>> decode(design, energies, keep=True).decisions.tolist()
    [[0, 2], [1, 1]]
    """
    _checks.instance("design", design, Design)
    shape, passes, link = checked_pulse(sps, pulse, rolloff), Passes(progress), design.scenario
    if preamble is not None and _checks.instance("preamble", preamble, bool) and not shape:
        raise InputError("a preamble belongs to an oversampled burst, so it needs sps")
    auto = str(gain).lower() == "auto" or (gain is DEFAULT_GAIN and shape is not None)
    power = 1.0 if auto else checked_gain(gain)
    check_writable(out)
    _spare_inputs(out, capture, truth)
    passes.until(0.05)
    samples = Capture(capture, link.nb, layout, variable, dtype, progress=passes)
    _spare_inputs(out, *samples.paths)
    origin = Origin(samples)
    warnings = [*origin.check_pulse(shape), *origin.check_design(design)]
    mean, deviation = BurstLaw.of(design).mean_and_deviation()
    receiver, streams = None, dict[str, Iterable[NDArray[Any]]]()
    with ExitStack() as stack:
        write: Callable[[NDArray[np.intp]], object] = len
        if out:
            write = stack.enter_context(symbol_writer(out, link.M))
        if shape:
            expected = False if preamble is None and origin.preamble is False else preamble
            receiver = BurstReceiver(design, samples, shape, expected, truth, passes)
            power = receiver.burst.gain if auto else power
            streams[f"the burst in {samples.name}"] = receiver.energies(passes)
        else:
            if auto:
                passes.until(0.5)
                power = samples.mean_energy() / mean
            power = origin.gain if gain is DEFAULT_GAIN else power
            streams[samples.name] = samples.energies()
        if truth is not None:
            name = "the truth" if isinstance(truth, np.ndarray) else f"the truth {truth}"
            streams[name] = read_pairs(truth, link.M)
        passes.until(1)
        tally = _Tally(design, power, keep)
        for blocks in side_by_side(streams):
            write(tally.decide(*blocks))
    count = tally.count
    if receiver:
        estimate, doubt = receiver.burst.gain, receiver.calibration.gain_error
        warnings += receiver.warnings
    else:
        estimate, doubt = tally.energy / (count * link.nb * mean), deviation / mean / count**0.5
        warnings += tally.oversampling.warnings
    if abs(estimate / power - 1) > max(_GAIN_TOLERANCE, 5 * doubt):
        warnings.append(
            f"the {'burst' if receiver else 'mean energy'} suggests a gain of {estimate:.4g}, not "
            f"{power:.4g}; state the gain, or use auto"
        )
    if auto and doubt > _GAIN_TOLERANCE:
        warnings.append(f"from {count} symbols, the estimated gain is uncertain by {doubt:.0%}")
    joint = alice = charlie = None
    if truth is not None:
        joint, alice, charlie = user_rates(tally.confusion, design.errors)
    return Decoding(
        count,
        power,
        estimate,
        tuple(tally.confusion.sum(axis=0).tolist()),
        joint,
        alice,
        charlie,
        warnings=(*samples.warnings, *warnings),
        decisions=None if tally.kept is None else np.concatenate(tally.kept),
        burst=receiver.burst if receiver else None,
    )
