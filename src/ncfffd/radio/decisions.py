"""Bob's decisions on the energies of symbols, and what is counted along the way."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd.files.symbols import Pairs
from ncfffd.model.design import Design
from ncfffd.model.modem import decide
from ncfffd.radio.burst import Burst
from ncfffd.radio.framing import FoundBurst, NoBurst
from ncfffd.simulator.rates import Rate, user_rates

_GAIN_TOLERANCE = 0.05
_LARGEST_ENERGY = 1e300  # stands for an energy that overflows when a tiny gain divides it


@display("symbols", "gain", "joint.rate")
@dataclass(frozen=True)
class Decoding:
    """The result of `decode`, and of `Receiver` for each burst.

    Parameters
    ----------
    symbols : int
        The number of symbols that were decided. `Receiver` gives 0, with gains of 0 and a warning,
        for a burst that is too damaged to decode.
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
        The start, clock, gain and noise of an oversampled burst. None without `sps`, or if no
        symbol was decided.

    Examples
    --------
    >>> import ncfffd
    >>> found = ncfffd.decode(ncfffd.design(ncfffd.Scenario()), np.full((3, 8), 0.3 + 0j))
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


def stated_gain(gain: float | str | None) -> float | None:
    """The same, with None for a gain that is to be estimated."""
    return None if gain is None or str(gain).lower() == "auto" else checked_gain(gain)


class Tally:
    """Decides blocks of symbols at one gain, and counts the decisions and their errors.

    Parameters
    ----------
    design : Design
    gain : float
    keep : bool
        Whether the result is to hold the decisions.

    Attributes
    ----------
    gain : float
    count : int
        The symbols so far.
    """

    def __init__(self, design: Design, gain: float, keep: bool) -> None:
        self._design, self.gain = design, gain
        size = 2 * design.scenario.M
        self._confusion = np.zeros((size, size), np.int64)  # by the pair sent and the pair decided
        self._kept = [np.zeros((0, 2), np.int16)] if keep else None
        self._labels = np.array([(i, j + 1) for i in (0, 1) for j in range(size // 2)], np.int16)
        self._has_truth, self.count = False, 0

    def add(self, energies: Floats, sent: Pairs | None = None) -> Pairs:
        """Decide a block of symbols from their energies, which are summed over the antennas."""
        with np.errstate(over="ignore"):
            energies = np.minimum(energies / self.gain, _LARGEST_ENERGY)
        bits, numbers = decide(self._design.rule, energies)
        pairs = bits * self._design.scenario.M + numbers - 1
        cells = pairs if sent is None else sent * len(self._confusion) + pairs
        self._confusion.ravel()[:] += np.bincount(cells, minlength=self._confusion.size)
        self._has_truth, self.count = sent is not None, self.count + len(pairs)
        if self._kept is not None:
            self._kept.append(self._labels.take(pairs, axis=0))
        return pairs

    def gain_warnings(self, source: str, estimate: float, error: float) -> list[str]:
        """Doubts about the gain in use, given an estimate and its relative standard error."""
        if abs(estimate / self.gain - 1) > max(_GAIN_TOLERANCE, 5 * error):
            return [
                f"{source} suggests a gain of {estimate:.4g}, not {self.gain:.4g}; state the "
                "gain, or use auto"
            ]
        if estimate == self.gain and error > _GAIN_TOLERANCE:
            return [f"from {self.count} symbols, the estimated gain is uncertain by {error:.0%}"]
        return []

    def result(
        self, estimate: float, warnings: Iterable[str], burst: Burst | None = None
    ) -> Decoding:
        """What was decided, with the estimated gain and the warnings."""
        joint = alice = charlie = None
        if self._has_truth:
            joint, alice, charlie = user_rates(self._confusion, self._design.errors)
        decided = tuple(self._confusion.sum(axis=0).tolist())
        decisions = None if self._kept is None else np.concatenate(self._kept)
        return Decoding(
            self.count, self.gain, estimate, decided, joint, alice, charlie, tuple(warnings),
            decisions, burst,
        )  # fmt: skip

    def burst_result(self, found: FoundBurst) -> Decoding:
        """The same for the symbols of a burst, with its estimates and warnings."""
        estimate = found.burst.gain
        doubts = self.gain_warnings("the burst", estimate, found.calibration.gain_error)
        return self.result(estimate, found.warnings + doubts, found.burst)


def lost_burst(design: Design, refusal: NoBurst) -> Decoding:
    """The result for a burst of which no symbol could be decided."""
    warning = f"a burst near sample {refusal.sample:,.0f} could not be decoded: {refusal}"
    return Tally(design, 0.0, keep=True).result(0.0, [warning])
