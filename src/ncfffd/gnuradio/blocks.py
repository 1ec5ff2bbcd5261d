"""The blocks behind Companion's Alice, Charlie, Bob and Fading Array. Their parameters are
described in the folder `grc`.

A stream of several antennas is interleaved, as GNU Radio's Interleave block makes it. Charlie
sends `delay` symbols before he has heard anything, and Alice must go on for as long after her
last bit. Both fill those symbols with random data, which Bob leaves out.
"""

import sys
from collections.abc import Iterable, Iterator, Sized
from contextlib import ExitStack
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd.files.access import FilePath, check_writable
from ncfffd.files.designs import load_design
from ncfffd.files.symbols import symbol_writer
from ncfffd.gnuradio import check_environment
from ncfffd.radio.decisions import Decoding
from ncfffd.radio.feeds import Feed, random_data
from ncfffd.radio.preamble import frame
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, Pulse, Shaper, checked_pulse
from ncfffd.radio.receiver import Receiver
from ncfffd.radio.relay import Relay
from ncfffd.simulator.scramblers import Scrambler, shared_scrambler
from ncfffd.simulator.traffic import DEFAULT_C_INIT

check_environment()

import pmt  # noqa: E402
from gnuradio import gr  # noqa: E402

Buffers = list[NDArray[np.complex64]]

_SYMBOLS_AT_A_TIME = 4096
# The flowgraph ends with Alice's stream. It outlasts the burst by so many symbols, for Bob to see
# the end, and by the lag of so many filters.
_LINGER, _FILTERS_TO_FLUSH = 64, 8


def _filler(seed: int | None, count: int, low: int, high: int) -> Iterator[int]:
    return islice(random_data(np.random.default_rng(seed), low, high), count)


def _checked_now(name: str, values: Iterable[int], low: int, high: int) -> Iterable[int]:
    """Refuse a bad list or array at once. An error in the scheduler's thread stalls the graph."""
    if not isinstance(values, Sized):
        return values
    checked: list[int] = Feed(name, values, low, high).take(len(values)).tolist()
    return checked


class Alice(gr.sync_block):
    """Her bits at a low power on Charlie's band, and her part of the dummy bits on her own."""

    def __init__(
        self,
        design_file: FilePath,
        bits: Iterable[int],
        sps: float,
        pulse: str = "rrc",
        rolloff: float = DEFAULT_ROLLOFF,
        key: str = "",
        c_init: int = DEFAULT_C_INIT,
        attack: bool = True,
        seed: int | None = None,
    ) -> None:
        super().__init__("Alice", None, [np.complex64, np.complex64])
        design, shape = load_design(design_file), checked_pulse(sps, pulse, rolloff)
        head, tail = frame(shape, True)
        assert shape  # or `frame` would have refused
        self._alpha, self._attack = design.constellation.alpha, attack
        bits = _checked_now("bits", bits, 0, 1)
        self._bits = Feed("bits", chain(bits, _filler(seed, design.delay, 0, 1)), 0, 1)
        symbols = chain(
            [np.zeros((len(head), 2))],
            self._amplitudes(shared_scrambler(design.scrambler, c_init, key or None)),
            [np.zeros((len(tail) + _LINGER + _FILTERS_TO_FLUSH * shape.half_span, 2))],
        )
        self._waveforms, self._pending = _shaped(symbols, shape), np.zeros((0, 2))

    def _amplitudes(self, dummy_bits: Scrambler) -> Iterator[NDArray[Any]]:
        """Blocks of her symbols, with a column for Charlie's band and one for hers."""
        while len(bits := self._bits.take(_SYMBOLS_AT_A_TIME)):
            if self._attack:
                dummy = dummy_bits(len(bits), self._bits.taken - len(bits))
                yield np.sqrt(np.c_[(1 - self._alpha) * bits, self._alpha * dummy])
            else:
                yield np.c_[np.zeros(len(bits)), bits]

    def work(self, inputs: Buffers, outputs: Buffers) -> int:
        while not len(self._pending):
            if (block := next(self._waveforms, None)) is None:
                return int(gr.WORK_DONE)
            self._pending = block
        sent, self._pending = np.split(self._pending, [len(outputs[0])])
        for output, waveform in zip(outputs, sent.T, strict=True):
            output[: len(sent)] = waveform
        return len(sent)


def _shaped(symbols: Iterable[NDArray[Any]], pulse: Pulse) -> Iterator[NDArray[Any]]:
    shaper = Shaper(pulse, 2)
    yield from map(shaper.push, symbols)
    yield shaper.push(np.zeros((0, 2)), last=True)


class Charlie(gr.decim_block):
    """A `Relay`, from his antennas to his own band and his part of the jammed one."""

    def __init__(
        self,
        design_file: FilePath,
        symbols: Iterable[int],
        sps: float,
        pulse: str = "rrc",
        rolloff: float = DEFAULT_ROLLOFF,
        gain: float = 1.0,
        key: str = "",
        c_init: int = DEFAULT_C_INIT,
        attack: bool = True,
        seed: int | None = None,
    ) -> None:
        design = load_design(design_file)
        self._antennas = design.scenario.nc
        super().__init__("Charlie", [np.complex64], [np.complex64, np.complex64], self._antennas)
        symbols = _checked_now("symbols", symbols, 1, design.scenario.M)
        self._relay = Relay(
            design,
            chain(_filler(seed, design.delay, 1, design.scenario.M), symbols),
            sps,
            pulse,
            rolloff=rolloff,
            gain=gain,
            preamble=True,
            emulate=not attack,
            key=key or None,
            c_init=c_init,
            rng=seed,
        )
        self._relay.jammed_band()  # refuses a missing key now, and not in the scheduler's thread

    def work(self, inputs: Buffers, outputs: Buffers) -> int:
        outputs[0][:] = self._relay.process(inputs[0].reshape(-1, self._antennas))
        outputs[1][:] = self._relay.jammed_band()
        return len(outputs[0])


class Bob(gr.sync_block):
    """A `Receiver`. Each burst gives a line on the screen, two PDUs, and rows of a file."""

    def __init__(
        self,
        design_file: FilePath,
        sps: float,
        pulse: str = "rrc",
        rolloff: float = DEFAULT_ROLLOFF,
        out: FilePath = "",
        truth: NDArray[Any] | None = None,
    ) -> None:
        super().__init__("Bob", [np.complex64], None)
        self._design, self._out, self._truth = load_design(design_file), out, truth
        self._receiver = Receiver(self._design, sps, pulse, rolloff=rolloff)
        check_writable(out or None)
        self._files = ExitStack()
        self.set_output_multiple(self._design.scenario.nb)
        for port in ("alice", "charlie"):
            self.message_port_register_out(pmt.intern(port))

    def start(self) -> bool:
        if self._out:
            writer = symbol_writer(self._out, self._design.scenario.M)
            self._write = self._files.enter_context(writer)
        return True

    def work(self, inputs: Buffers, outputs: Buffers) -> int:
        self._deliver(self._receiver.process(inputs[0].reshape(-1, self._design.scenario.nb)))
        return len(inputs[0])

    def stop(self) -> bool:
        with self._files:
            self._deliver(self._receiver.flush())
        return True

    def _deliver(self, bursts: list[Decoding]) -> None:
        for found in bursts:
            for text in found.warnings:
                print(f"Bob: warning: {text}", file=sys.stderr)
            if found.decisions is None or found.burst is None:
                continue
            rows = found.decisions[self._design.delay :]
            line = f"Bob: {len(rows):,} symbols at an SNR of {found.burst.snr_db:.1f} dB"
            if self._truth is not None and len(rows) == len(self._truth):
                counted = (rows != self._truth).any(axis=1).mean()
                line += f"; SEP {counted:.4g} counted, {self._design.errors.sep:.4g} exact"
            print(line, flush=True)
            bits, symbols = rows.T
            if self._out:
                self._write(bits * self._design.scenario.M + symbols - 1)
            about = pmt.to_pmt({"snr_db": found.burst.snr_db, "start": found.burst.start})
            for port, data in (
                ("alice", pmt.init_u8vector(len(rows), bits.tolist())),
                ("charlie", pmt.init_s16vector(len(rows), symbols.tolist())),
            ):
                self.message_port_pub(pmt.intern(port), pmt.cons(about, data))
