"""Pulse shapes, and the shaping of symbols into an oversampled waveform."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._fast import polyphase
from ncfffd.exceptions import InputError
from ncfffd.radio.streams import Backlog

PULSES = ("rrc", "rect")
DEFAULT_ROLLOFF = 0.35
MOST_SPS = 100_000
LEAST_ROLLOFF = 0.05  # the timing line, whose strength is rolloff / 8, vanishes with the roll-off
CHUNK_VALUES = 2**18  # samples on all channels that are filtered at a time, to hide Python's cost

# The pulse's tails fall as 1 / (rolloff t^2). Cut at 4 / rolloff symbols on each side, they leave
# interference between symbols that is about 60 dB under the signal.
_SPAN_TIMES_ROLLOFF, _LEAST_SPAN = 4, 10
INTERFERENCE = 1e-6
# Instants are rounded to this fraction of a symbol, which adds interference 74 dB under the signal.
_PHASES_PER_SYMBOL = 2048

Complexes = NDArray[np.complex64]
Singles = NDArray[np.float32]
Take = Callable[[int, int], NDArray[Any]]
"""A function of (start, stop) that gives those rows of a signal."""


def root_raised_cosine(t: Floats, rolloff: float) -> Floats:
    r"""The root-raised-cosine pulse of unit energy, at times $t$ in symbols.

    With the roll-off $\beta$,
    $$p(t) = \frac{\sin \pi t (1 - \beta) + 4 \beta t \cos \pi t (1 + \beta)}
                  {\pi t (1 - 16 \beta^2 t^2)}.$$
    It is computed as a sum of three sinc functions, which has no 0 / 0 at $t = \pm 1 / 4\beta$.

    Examples
    --------
    >>> root_raised_cosine(np.array([0.0, 0.5, 1.0]), 0.5).round(4).tolist()
    [1.1366, 0.5786, -0.1061]
    """
    edges = sum(np.sinc(rolloff * t + side) * np.cos(np.pi * (t + side)) for side in (0.25, -0.25))
    pulse: Floats = (1 - rolloff) * np.sinc((1 - rolloff) * t) + rolloff * edges
    return pulse


@dataclass(frozen=True)
class Pulse:
    """How symbols lie in an oversampled signal.

    Parameters
    ----------
    sps : float
        Samples a symbol, from 2. It need not be whole.
    shape : {"rrc", "rect"}
        Root-raised-cosine or rectangular.
    rolloff : float
        The excess bandwidth of the root-raised-cosine pulse, from 0.05 to 1.
    """

    sps: float
    shape: str
    rolloff: float

    @property
    def half_span(self) -> int:
        """The symbols on each side of its own that a pulse reaches."""
        span = max(math.ceil(_SPAN_TIMES_ROLLOFF / self.rolloff), _LEAST_SPAN)
        return span if self.shape == "rrc" else 0

    def centre(self, symbol: int) -> float:
        """The sample at the centre of a symbol, in a waveform that `Shaper` made."""
        return symbol * self.sps + (0 if self.shape == "rrc" else (self.sps - 1) / 2)

    def samples(self, symbols: int) -> int:
        """The samples that so many symbols take."""
        return math.ceil(symbols * self.sps)

    def first_symbol(self, sample: int) -> int:
        """The earliest symbol whose pulse can reach a sample."""
        return math.floor(sample / self.sps) - self.half_span

    def last_symbol(self, sample: int) -> int:
        """The latest symbol whose pulse can reach a sample."""
        return math.floor(sample / self.sps) + self.half_span

    def __str__(self) -> str:
        shape = f"rrc pulse of roll-off {self.rolloff:g}" if self.shape == "rrc" else "rect pulse"
        return f"{self.sps:.10g} samples a symbol, {shape}"


def checked_pulse(sps: float | None, shape: str, rolloff: float) -> Pulse | None:
    """The pulse that a user asked for, or None for one sample a symbol."""
    shape = _checks.one_of("pulse", shape, PULSES)
    rolloff = _checks.real("rolloff", rolloff, LEAST_ROLLOFF, 1)
    if shape == "rect" and rolloff != DEFAULT_ROLLOFF:
        raise InputError("rolloff belongs to the rrc pulse, so it cannot be stated with rect")
    if sps is not None:
        return Pulse(_checks.real("sps", sps, 2, MOST_SPS), shape, rolloff)
    if (shape, rolloff) != ("rrc", DEFAULT_ROLLOFF):
        raise InputError("pulse and rolloff describe an oversampled signal, so they need sps")
    return None


class FilterBank:
    r"""A filter whose output $y(t) = \sum_n x[n]\, h(n - t)$ can be taken at any instant.

    Parameters
    ----------
    response : callable
        The even impulse response, as a function of time in symbols.
    half_span : int
        It is cut off beyond so many symbols on each side.
    rate : float
        Input rows for each symbol.
    """

    def __init__(self, response: Callable[[Floats], Floats], half_span: int, rate: float) -> None:
        multiple = polyphase.TAP_MULTIPLE
        self.taps = math.ceil(2 * half_span * rate / multiple) * multiple
        self.lead = self.taps // 2 - 1  # rows before the one that the instant falls in
        phases = math.ceil(_PHASES_PER_SYMBOL / rate)
        fractions = np.arange(phases + 1)[:, None] / phases
        t = (np.arange(self.taps) - self.lead - fractions) / rate
        self._bank = np.where(abs(t) < half_span, response(t), 0).astype(np.float32)

    def _arguments(self, take: Take, instants: Floats) -> tuple[Singles, Floats, int, Singles]:
        first, last = math.floor(instants[0]), math.floor(instants[-1])
        # One more row than the filter needs, since the kernel's subtraction can round upwards.
        rows = take(first - self.lead, last - self.lead + self.taps + 1)
        parts = np.ascontiguousarray(rows, np.complex64).view(np.float32)
        return parts, instants, first, self._bank

    def at(self, take: Take, instants: Floats) -> Complexes:
        """The output, (channels, instants), at rising instants that are counted in input rows."""
        return polyphase.filter_at(*self._arguments(take, instants))

    def energy_at(self, take: Take, instants: Floats, group: int) -> Floats:
        """The same as energies, summed over each `group` neighbouring channels."""
        return polyphase.energy_at(*self._arguments(take, instants), group)


def unit_energy_taps(pulse: Pulse) -> Callable[[Floats], Floats]:
    """The rrc pulse, scaled so that the squares of its samples sum to 1. It shapes and it matches,
    and white noise has the same power before and after it."""
    return lambda t: root_raised_cosine(t, pulse.rolloff) / math.sqrt(pulse.sps)


class Shaper:
    r"""Turns a stream of symbols $z_k$ into the waveform $x[n] = \sum_k z_k\, p(n / sps - k)$.

    The rrc pulse has unit energy over its samples. The rect pulse holds each symbol at its value.

    Parameters
    ----------
    pulse : Pulse
    channels : int
    """

    def __init__(self, pulse: Pulse, channels: int) -> None:
        self._pulse, self._symbols, self._sent = pulse, Backlog(channels, np.complex64), 0
        self._bank = None
        if pulse.shape == "rrc":
            self._bank = FilterBank(unit_energy_taps(pulse), pulse.half_span, 1)

    def samples(self, symbols: Take, numbers: range) -> NDArray[Any]:
        """The samples with these numbers, (rows, channels), from any source of symbols."""
        t = np.arange(numbers.start, numbers.stop, dtype=float) / self._pulse.sps
        if self._bank:
            return self._bank.at(symbols, t).T
        held = t.astype(np.intp)
        return symbols(int(held[0]), int(held[-1]) + 1).take(held - int(held[0]), axis=0)

    def push(self, symbols: NDArray[Any], last: bool = False) -> NDArray[Any]:
        """The samples, (rows, channels), that these symbols complete; with `last`, all the rest."""
        self._symbols.drop(self._pulse.first_symbol(self._sent))
        self._symbols.append(symbols)
        # Symbols that are held back: the filter's, and one against rounding.
        reach = self._bank.taps // 2 + 2 if self._bank else 1
        complete = self._symbols.stop - (0 if last else reach)
        numbers = range(self._sent, self._pulse.samples(complete))
        self._sent += len(numbers)
        if not numbers:
            return np.zeros((0, self._symbols.columns), np.complex64)
        return self.samples(self._symbols.take, numbers)
