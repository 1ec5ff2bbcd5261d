"""Simulate the link into files of samples: what Bob and Dave receive, and what was sent."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, check_space, make_folder, naming, same_file
from ncfffd.files.captures.capture import Samples
from ncfffd.files.captures.writing import SUFFIXES, capture_bytes, capture_writer
from ncfffd.files.designs import save_design, write_document
from ncfffd.files.symbols import symbol_writer
from ncfffd.model.design import Design
from ncfffd.radio.feeds import UserData
from ncfffd.radio.manifest import MANIFEST, Recording, file_names, manifest_document, pulse_fields
from ncfffd.radio.preamble import frame
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, INTERFERENCE, Pulse, checked_pulse
from ncfffd.radio.transmission import RelayedTraffic, Signals, frame_blocks, full_scale
from ncfffd.simulator.seeds import checked_seed
from ncfffd.simulator.traffic import DEFAULT_C_INIT, SCHEMES, Block, alphabet

CONTENTS = {
    "bob": "what Bob receives on Charlie's band",
    "dave_ab": "what Dave receives on the jammed band",
    "dave_cb": "what Dave receives on Charlie's band",
    "alice": "what Alice transmits on Charlie's band",
    "charlie": "what Charlie transmits on his band",
    "alice_ab": "what Alice transmits on the jammed band",
    "charlie_ab": "what Charlie transmits on the jammed band",
    "truth": "the bits and symbols that were sent",
    "design": "the design, with the flags applied",
}
_UNEVEN = (
    "the bits and symbols are not equally frequent, as every covertness figure assumes, so Dave "
    "may see Charlie's band change; encrypt or whiten them first"
)
_PUBLIC_KEY = (
    "with a seed and no key, the keystream's key follows from the seed, which is saved; Dave can "
    "predict the dummy bits of these waveforms. To transmit them, state a key or no seed"
)
_NEGLIGIBLE = 0.1  # of N0; a format or a pulse that adds more noise than this gets a warning
_MOST_HERTZ = 1e12  # SigMF's limit for a sample rate or a frequency
DEFAULT_SYMBOLS = 100_000


def record(
    design: Design,
    folder: FilePath,
    *,
    scheme: str = "gold",
    symbols: float | None = None,
    seed: int | None = None,
    c_init: int = DEFAULT_C_INIT,
    format: str | None = None,
    progress: Progress = no_progress,
    key: str | bytes | None = None,
    bits: Samples | None = None,
    sps: float | None = None,
    pulse: str = "rrc",
    rolloff: float = DEFAULT_ROLLOFF,
    preamble: bool | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
    jammed_frequency: float | None = None,
) -> Recording:
    """Simulate the link, and write the complex samples that Bob and Dave receive into a folder.

    Charlie is a `Relay`. Bob's samples follow Eq. (4), with the scenario's correlation and
    calibration errors. Dave has a channel for each of his antennas, on each band. With `sps`, the
    samples form one shaped, oversampled burst, and the waveforms that Alice and Charlie would
    transmit are written too. The shaping comes after the relay, so any delay can be recorded.

    Under a delay of n, each symbol period holds Charlie's relay of Alice's bit k and her bit
    k + n. Her first n bits lie before the recording.

    Parameters
    ----------
    design : Design
        The link, with its scrambler, its cover and Dave.
    folder : path
        It is created if need be. An earlier recording of the same format in it is replaced, but
        no other file.
    scheme : {"gold", "before", "repetition", "vacated"}, default "gold"
        What the jammed band carries: dummy bits from the design's scrambler; Alice's own bits, as
        before the attack; her bits again, from both users; or nothing. Before the attack Charlie
        sends his cover of ASK. If the design emulates, he emulates the relay instead: the data's
        column `alice` is then his extra bit, and Alice sends random bits.
    symbols : int, optional
        The number of data symbols: by default 100,000, or as many as `bits` holds.
    seed : int, optional
        The seed of the random draws. By default a new one, which the result reports.
    c_init : int, default 1
        The Gold sequence's initial state, under 2^31.
    format : {"sigmf", "npy", "cf32", "cs16", "mat"}, optional
        By default SigMF if the [sdr] extra is installed, and NPY if not.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    key : str or bytes, optional
        The key of the keystream scrambler. It is neither saved nor returned. By default it is a
        fresh secret, or with `seed` it follows from that, and is then no secret.
    bits : path or ndarray of shape (symbols, 2), optional
        The data to send, in place of random data: a row for each symbol, with Alice's bit (0 or 1)
        and Charlie's symbol (1 to M). A file is CSV or NPY, like the recording's `truth.csv`.
    sps : float, optional
        Samples a symbol, from 2 to 100,000. It need not be whole. By default there is one
        synchronised sample for each symbol.
    pulse : {"rrc", "rect"}, default "rrc"
        The pulse shape, with `sps`: root-raised-cosine or rectangular.
    rolloff : float, default 0.35
        The roll-off of the "rrc" pulse, from 0.05 to 1.
    preamble : bool, optional
        Whether Charlie sends a preamble before the data and a postamble after it, 63 symbols each.
        By default he does if `sps` is given. Dave can see them.
    sample_rate : float, optional
        In samples a second. It goes into the manifest and SigMF's metadata, and changes no sample.
    frequency, jammed_frequency : float, optional
        The centres of Charlie's band and of the jammed band, in hertz. Each goes into the manifest,
        and into the SigMF metadata of that band's captures.

    Returns
    -------
    Recording
        The names of the files, and how they were made.

    Raises
    ------
    InputError
        If an argument is out of range, the disk has no room for the files, or a file that is not
        part of an earlier recording would be overwritten. Nothing is written then.

    Examples
    --------
    >>> import tempfile, ncfffd
    >>> design = ncfffd.design(ncfffd.Scenario())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     made = record(design, folder, bits=np.array([[1, 2], [0, 1]]), sps=4, format="cf32")
    >>> made.symbols, made.start, made.files["alice"]
    (2, 316.0, 'alice.cf32')
    """
    _checks.instance("design", design, Design)
    format = _checked_format(format)
    shape, stated_seed, seed = checked_pulse(sps, pulse, rolloff), seed, checked_seed(seed)
    framed = bool(shape) if preamble is None else _checks.instance("preamble", preamble, bool)
    head, tail = frame(shape, framed)
    scheme = _checks.one_of("scheme", scheme, SCHEMES)
    data = None if bits is None else UserData(bits, alphabet(design, scheme))
    count = _checked_count(symbols, data)
    # A seed that was drawn here is printed and saved, so the key must not follow from it.
    key_seed = None if stated_seed is None else seed
    random = np.random.default_rng(seed)
    traffic = RelayedTraffic(design, scheme, random, c_init, key, seed=key_seed, data=data)
    signals = Signals(traffic, shape)
    rows = shape.samples(len(head) + count + len(tail)) if shape else count
    files, stale = file_names(Path(folder), list(signals.channels), SUFFIXES[format])
    if data and count < data.length and same_file(bits, Path(folder, files["truth"])):
        raise InputError(f"the first {count:,} symbols of {bits} would overwrite the whole of it")
    size = sum(capture_bytes(format, rows, channels) for channels in signals.channels.values())
    check_space(folder, size + count * len(f"0,{traffic.alphabet}\n"))

    scale = full_scale(design, shape) if format == "cs16" else 1.0
    warnings = list(_shortfalls(design, shape, format, scale))
    if shape and data and design.delay and scheme != "before":
        warnings.append(
            f"Alice's waveforms lack her first {design.delay} bit(s), which she sent before the "
            f"recording; to feed them to a live relay, start the data with {design.delay} spare "
            "row(s)"
        )
    if design.scrambler == "keystream":
        if data and data.uneven:
            warnings.append(_UNEVEN)
        if shape and scheme == "gold" and key is None and key_seed is not None:
            warnings.append(_PUBLIC_KEY)
    made = Recording(
        *(scheme, count, seed, traffic.c_init, files, design.scrambler),
        **pulse_fields(shape, framed),
        start=shape.centre(len(head)) if shape else 0.0,
        gain=scale**-2,
        warnings=tuple(warnings),
        sample_rate=_hertz("sample_rate", sample_rate, 1),
        frequency=_hertz("frequency", frequency, 0),
        jammed_frequency=_hertz("jammed_frequency", jammed_frequency, 0),
    )

    root = make_folder(folder)
    step = signals.step
    with ExitStack() as stack:
        write_truth = stack.enter_context(symbol_writer(root / files["truth"], traffic.alphabet))
        writers = {}
        for role, channels in signals.channels.items():
            title = (
                f"{CONTENTS[role]}, simulated, scheme {scheme}; {shape or 'one sample a symbol'}"
            )
            metadata = pulse_fields(shape, framed) | _tuning(made, role)
            writers[role] = stack.enter_context(
                capture_writer(
                    root / files[role], rows, channels, title, full_scale=scale, metadata=metadata
                )
            )

        def blocks() -> Iterator[Block]:
            yield from frame_blocks(design, head, step)
            for start in range(0, count, step):
                block = traffic.take(min(step, count - start))
                write_truth(block.symbols - 1 + traffic.alphabet * block.bits.astype(np.intp))
                yield block
                progress(traffic.position / count)
            yield from frame_blocks(design, tail, step)

        for block in blocks():
            for role, write in writers.items():
                write(signals.of(block, role))
        for role, write in writers.items():
            write(signals.rest(role))
    for name in stale:
        with naming(root / name, "remove the earlier recording's"):
            (root / name).unlink(missing_ok=True)
    save_design(design, root / files["design"])
    write_document(root / MANIFEST, manifest_document(made))
    return made


def _hertz(name: str, value: float | None, least: float) -> float | None:
    return None if value is None else _checks.real(name, value, least, _MOST_HERTZ)


def _tuning(made: Recording, role: str) -> dict[str, float]:
    """SigMF's fields for the sample rate and the frequency of one capture, where stated."""
    frequency = made.jammed_frequency if role.endswith("_ab") else made.frequency
    fields = {"core:sample_rate": made.sample_rate, "core:frequency": frequency}
    return {name: value for name, value in fields.items() if value is not None}


def _checked_format(format: str | None) -> str:
    default = "sigmf" if find_spec("sigmf") else "npy"
    format = _checks.one_of("format", format or default, SUFFIXES)
    if format == "sigmf":
        _checks.optional_module("sigmf", "sdr", "writing SigMF")
    return format


def _checked_count(symbols: float | None, data: UserData | None) -> int:
    if symbols is None:
        symbols = DEFAULT_SYMBOLS if data is None else max(data.length, 1)
    count = _checks.whole("symbols", symbols, 1, 2**48)
    if data and count > data.length:
        raise InputError(f"bits holds {data.length:,} symbols, fewer than the {count:,} to record")
    return count


def _shortfalls(design: Design, shape: Pulse | None, format: str, scale: float) -> Iterator[str]:
    floors = {}
    if format == "cs16":
        # Rounding to a step d adds d^2 / 12 to each of I and Q.
        floors["rounding to 16 bits"] = (scale / 2**15) ** 2 / 6
    if shape and shape.shape == "rrc":
        floors["the pulse's finite length"] = INTERFERENCE
    for cause, floor in floors.items():
        if floor > _NEGLIGIBLE * design.scenario.noise:
            yield (
                f"{cause} adds noise about {-10 * math.log10(floor):.0f} dB under the signal, "
                f"which matters at an SNR of {design.scenario.snr_db:g} dB"
            )
