"""Charlie's relay as a stream: from the samples that he hears to the amplitudes that he sends."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.exceptions import InputError
from ncfffd.model.design import Design
from ncfffd.model.modem import checked_generator, complex_samples, relay_energies, total_energy
from ncfffd.radio.feeds import Feed, random_data
from ncfffd.radio.filters import receive_filter
from ncfffd.radio.preamble import frame
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, Pulse, Shaper, Take, checked_pulse
from ncfffd.radio.streams import Backlog
from ncfffd.simulator.scramblers import Key, Scrambler, scrambler, shared_scrambler
from ncfffd.simulator.traffic import DEFAULT_C_INIT, simulated_detector

_ROWS_AT_A_TIME = 2**16  # so that a long input is worked on in the processor's cache


def least_delay(pulse: Pulse | None) -> int:
    """The shortest delay, in symbols, at which a relay with this pulse is causal.

    Charlie must hear a pulse to its end before he decides it, and only then can his own begin.
    """
    if pulse is None:
        return 0
    return 2 * pulse.half_span if pulse.shape == "rrc" else 1


class Relay:
    r"""Charlie: he detects Alice's bits, Eq. (8), and sends them inside his own levels, Eq. (2).

    Each input sample gives one output sample, which depends on no later input. The output is the
    same however the input is cut into blocks, and the memory does not grow with the stream.

    As in the paper, Alice and Charlie share their symbol timing and start. Symbol period $k$ is
    sample $k$, or with `sps` the "rrc" pulse whose peak is at sample $k \cdot sps$, or the "rect"
    pulse that begins there. In period $k$ he relays the bit that he heard in period
    `k - design.delay`, and a 0 if there was no such period.

    Parameters
    ----------
    design : Design
        The levels, Charlie's threshold and antennas, and the delay.
    symbols : iterable of int
        Charlie's own symbols, from 1 to M. They may be endless. After the last he is silent.
    sps : float, optional
        Samples a symbol, from 2 to 100,000. It need not be whole. By default there is one
        synchronised sample for each symbol.
    pulse : {"rrc", "rect"}, default "rrc"
        The pulse shape, with `sps`: root-raised-cosine or rectangular.
    rolloff : float, default 0.35
        The roll-off of the "rrc" pulse, from 0.05 to 1.
    gain : float, default 1
        His receiver's power gain over the model's units, in which the noise has energy N0.
    preamble : bool, default False
        With `sps`, send a burst like that of `record`, which `Receiver` can find: a guard and the
        preamble before the first symbol, and the postamble and a guard after the last.
    emulate : bool or iterable of int, default False
        Extra bits of Charlie's own, with which he emulates the relay before an attack. True gives
        endless random bits. He ignores what he hears while they last, and then relays Alice.
    key : str or bytes, optional
        The keystream's key, which he shares with Alice. Only `jammed_band` needs it.
    c_init : int, default 1
        The Gold sequence's initial state, or the number of the keystream.
    rng : numpy.random.Generator or int, optional
        The source of the emulation's random draws, or its seed. By default a new one.

    Attributes
    ----------
    start : int
        The symbol period of his first symbol: 0 without a preamble.
    relayed : ndarray of shape (symbols,)
        The bit inside each symbol that the last call of `process` took from `symbols`.

    Raises
    ------
    InputError
        If an argument is out of range, or the design's delay is shorter than the filters need:
        24 symbols for the default pulse, and 1 for "rect". The message names the least delay.

    Examples
    --------
    >>> from ncfffd import Constellation, Scenario
    >>> design = Design(Scenario(), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]), delay=1)
    >>> relay = Relay(design, symbols=[2, 2, 2, 1])
    >>> relay.process([[1j], [0], [1j], [0]])
    array([1.5, 1. , 1.5, 0.5])
    """

    def __init__(
        self,
        design: Design,
        symbols: Iterable[int],
        sps: float | None = None,
        pulse: str = "rrc",
        *,
        rolloff: float = DEFAULT_ROLLOFF,
        gain: float = 1.0,
        preamble: bool = False,
        emulate: bool | Iterable[int] = False,
        key: Key | None = None,
        c_init: int = DEFAULT_C_INIT,
        rng: np.random.Generator | int | None = None,
    ) -> None:
        self._design = _checks.instance("design", design, Design)
        self._pulse = checked_pulse(sps, pulse, rolloff)
        self._lag = least_delay(self._pulse)
        if design.delay < self._lag:
            raise InputError(
                f"at {self._pulse}, the relay's filters need a delay of at least {self._lag}; the "
                f"design's is {design.delay}. Every delay from 1 gives Bob the same errors"
            )
        self._threshold = design.relay_threshold * _checks.real("gain", gain, 1e-50, 1e50)
        framed = _checks.switch("preamble", preamble)
        self._head, self._tail = frame(self._pulse, True) if framed else (np.zeros(0),) * 2
        self.start, self.relayed = len(self._head), np.zeros(0, np.intp)

        self._symbols = Feed("symbols", symbols, 1, design.scenario.M)
        for_bits, self._random = checked_generator(rng).spawn(2)
        extra_bits = random_data(for_bits, 0, 1) if emulate is True else emulate
        self._extra_bits = Feed("emulate", () if extra_bits is False else extra_bits, 0, 1)
        self._scrambler = design.scrambler, c_init, key
        scrambler(*self._scrambler)  # checks them; a missing key matters only to the jammed band

        self._filter = receive_filter(self._pulse) if self._pulse else None
        if self._filter:
            self._input = Backlog(design.scenario.nc, self._filter.dtype)
        else:
            self._input = Backlog(1, float)  # the energy on all his antennas
        # Row k of each belongs to the symbol period k.
        self._decisions, self._amplitudes = Backlog(1, np.intp), Backlog(1, float)
        if emulate is not False:
            self._decisions.append(np.zeros((self.start, 1)))
        self._last_block, self._periods_heard = range(0), 0
        self._shaper = Shaper(self._pulse, 1) if self._pulse else None

    def process(self, samples: ArrayLike) -> Floats:
        """What Charlie sends on his own band while he receives the next samples.

        Parameters
        ----------
        samples : complex array_like of shape (n, nc)
            What his antennas receive. n may be 0.

        Returns
        -------
        ndarray of shape (n,)
            His real amplitudes, or with `sps` his waveform, in the units of `record`.

        Raises
        ------
        InputError
            If the samples are real, masked, not finite or of another shape, which leaves the relay
            as it was; or if one of his symbols or extra bits is out of range.

        Examples
        --------
        >>> from ncfffd import Constellation, Scenario
        >>> design = Design(Scenario(), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]), delay=1)
        >>> relay = Relay(design, [2, 2], sps=2, pulse="rect")
        >>> relay.process([[1j], [1j], [0]]), relay.process([[0j], [0j]])
        (array([1.5, 1.5, 1. ]), array([1., 0.]))
        """
        rows, first, pulse = self._checked(samples), self._input.stop, self._pulse
        sent, relayed = np.empty(len(rows)), [self.relayed[:0]]
        for start in range(0, len(rows), _ROWS_AT_A_TIME):
            self._input.append(rows[start : start + _ROWS_AT_A_TIME])
            part = range(first + start, self._input.stop)
            self._amplitudes.drop(pulse.first_symbol(part[0]) if pulse else part[0])
            relayed.append(self._advance(1 + (pulse.last_symbol(part[-1]) if pulse else part[-1])))
            sent[start : start + len(part)] = self._waveform(self._amplitudes.take, part)
        self._last_block, self.relayed = range(first, self._input.stop), np.concatenate(relayed)
        return sent

    def jammed_band(self) -> Floats:
        r"""What Charlie sends on the jammed band, beside the last block from `process`.

        With each symbol that he relays he sends $\sqrt{1 - \alpha}$ times the next dummy bit,
        counted from the period `start`. He sends nothing there while he emulates.

        Returns
        -------
        ndarray of shape (n,)
            His real amplitudes or his waveform, as long as that block.

        Raises
        ------
        InputError
            If the design's scrambler is the keystream, and the relay has no key.

        Examples
        --------
        >>> from ncfffd import Constellation, Scenario
        >>> design = Design(Scenario(), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]))
        >>> relay = Relay(design, [1, 1, 1, 1], c_init=162)
        >>> sent = relay.process(np.zeros((4, 1), complex))
        >>> relay.jammed_band()
        array([0.5, 0. , 0.5, 0.5])
        """
        dummy_bits = shared_scrambler(*self._scrambler)
        amplitudes = partial(self._dummy_amplitudes, dummy_bits)
        return self._waveform(amplitudes, self._last_block).astype(float)

    def _checked(self, samples: ArrayLike) -> NDArray[Any]:
        """The samples in the form that the receive filter takes."""
        nc = self._design.scenario.nc
        block = complex_samples(samples, nc, "nc")
        if block.ndim != 2:
            raise InputError(f"samples must have the shape (n, nc); got {block.shape}")
        if self._filter is None:
            return total_energy(block, nc, "nc")[:, None]
        rows = self._filter.converted(block)
        if not abs(rows.view(rows.real.dtype)).max(initial=0) < self._filter.largest:
            raise InputError("samples must be finite, and not too large for the receive filter")
        return rows

    def _advance(self, stop: int) -> NDArray[np.intp]:
        """Work out his amplitude in each further period before `stop`. Returns the bits relayed."""
        head = self._head[self._amplitudes.stop : stop]
        first = self._amplitudes.stop + len(head)
        symbols = self._symbols.take(stop - first)
        extra_bits = self._extra_bits.take(len(symbols))
        self._decisions.append(simulated_detector(self._design, extra_bits, self._random)[:, None])
        self._hear(stop - self._lag)
        heard_at = first - self._design.delay
        relayed = self._decisions.take(heard_at, heard_at + len(symbols))[:, 0].copy()
        self._decisions.drop(stop - self._design.delay)
        emulated = np.zeros_like(symbols)
        emulated[: len(extra_bits)] = extra_bits
        data = relay_energies(self._design.constellation, relayed, symbols, emulated)
        idle = stop - first - len(symbols)
        tail, self._tail = self._tail[:idle], self._tail[idle:]
        energies = np.concatenate([head, data, tail, np.zeros(idle - len(tail))])
        self._amplitudes.append(np.sqrt(energies)[:, None])
        return relayed

    def _hear(self, stop: int) -> None:
        """Detect Alice's bit in each period before `stop` that has no decision yet."""
        first = self._periods_heard
        if stop <= first:
            return
        if self._filter:
            pulse = self._filter.pulse
            centres = pulse.centre(0) + pulse.sps * np.arange(first, stop)
            energy = self._filter.energies(self._input, centres, self._input.columns)
            self._input.drop(pulse.samples(stop - 1 - pulse.half_span))
        else:
            energy = self._input.take(first, stop)
            self._input.drop(stop)
        self._decisions.append(energy[self._decisions.stop - first :] > self._threshold)
        self._periods_heard = stop

    def _dummy_amplitudes(self, dummy_bits: Scrambler, start: int, stop: int) -> Floats:
        first = max(start, self.start + self._extra_bits.taken)
        count = min(stop, self.start + self._symbols.taken) - first
        amplitudes = np.zeros((stop - start, 1))
        if count > 0:
            amplitudes[first - start :][:count, 0] = dummy_bits(count, first - self.start)
        return math.sqrt(1 - self._design.constellation.alpha) * amplitudes

    def _waveform(self, amplitudes: Take, samples: range) -> NDArray[Any]:
        """These samples of a band, from the amplitude in each symbol period."""
        if self._shaper and samples:
            return self._shaper.samples(amplitudes, samples)[:, 0].real
        return amplitudes(samples.start, samples.stop)[:, 0]
