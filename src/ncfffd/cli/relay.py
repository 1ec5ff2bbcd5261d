import sys
from itertools import islice
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ncfffd import _checks
from ncfffd.cli import flags
from ncfffd.cli.terminal import progress_bar, say, warn
from ncfffd.exceptions import InputError
from ncfffd.files.access import same_file
from ncfffd.radio.feeds import UserData, random_data
from ncfffd.radio.manifest import pulse_fields
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.origin import Origin
from ncfffd.radio.pulses import DEFAULT_ROLLOFF
from ncfffd.radio.relay import Relay
from ncfffd.radio.relaying import STANDARD_OUTPUT, run_relay
from ncfffd.radio.transmission import full_scale
from ncfffd.simulator.seeds import checked_seed
from ncfffd.simulator.traffic import DEFAULT_C_INIT


def run(
    file: flags.DesignFile,
    heard: Annotated[
        str,
        typer.Argument(
            metavar="CAPTURE",
            help="What Charlie's antennas receive: a file, a named pipe, or - for standard input.",
            show_default=False,
        ),
    ],
    *,
    out: Annotated[
        list[Path] | None,
        flags.flag(
            "--out",
            "What he sends: a .cf32, .cs16, .npy, .mat or .sigmf-meta file. A pipe gets cf32.",
            "-, standard output",
            "FILE",
        ),
    ] = None,
    jammed: Annotated[
        list[Path] | None,
        flags.flag("--jammed", "Also write his part of the jammed band.", metavar="FILE"),
    ] = None,
    bits: Annotated[
        Path | None,
        flags.flag(
            "--bits", "His data: the column charlie of a file like record's truth.csv.", "random"
        ),
    ] = None,
    symbols: Annotated[
        int | None, flags.count("--symbols", "Fall silent after so many symbols.", "all he has")
    ] = None,
    before: Annotated[
        bool,
        flags.flag(
            "--before", "Emulate the relay, as before an attack, on the column alice of --bits."
        ),
    ] = False,
    seed: flags.RandomSeed = None,
    gain: Annotated[
        float | None, flags.flag("--gain", "His receiver's power gain.", "a recording's own, or 1")
    ] = None,
    sps: flags.RecordedSps = None,
    pulse: flags.RecordedPulse = None,
    rolloff: flags.RecordedRolloff = None,
    preamble: Annotated[
        bool, flags.flag("--preamble", "Frame his symbols as a burst that decode can find.")
    ] = False,
    scrambler: flags.Scrambler = None,
    key: flags.Key = None,
    c_init: flags.CInit = DEFAULT_C_INIT,
    dtype: flags.Dtype = None,
    layout: flags.Layout = None,
    variable: Annotated[
        str | None, flags.flag("--variable", "The array to read from a MAT, HDF5 or NPZ file.")
    ] = None,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
) -> None:
    """Run Charlie's relay, from what he hears to what he sends.

    Each input sample gives one output sample. Each of his symbols carries the bit that he heard
    the design's delay earlier. Alice must share his symbol timing and start.

    \b
    Example:
      ncfffd relay design.json heard.npy --out sent.npy --bits data.csv
      receive | ncfffd relay design.json - --sps 4 --delay 24 | transmit
    """
    design = flags.open_design(file, link, bob, scrambler=scrambler)
    warn(design.warnings)
    out = [_destination(path) for path in out or [Path("-")]]
    jammed = [_destination(path) for path in jammed or []]
    paths = out + jammed
    with progress_bar("Reading --bits"):
        data = None if bits is None else UserData(bits, design.scenario.M)
    # A new seed is not shown: what he draws while he emulates must stay unknown to Dave.
    random = np.random.default_rng(None if seed is None else checked_seed(seed))
    own = data.symbols() if data else random_data(random, 1, design.scenario.M)
    if symbols is not None:
        own = islice(own, _checks.whole("symbols", symbols, 1, 2**48))
    with progress_bar("Relaying") as progress:
        options = CaptureOptions(layout, variable, dtype)
        capture = options.open(heard, design.scenario.nc, progress, pipe=True)
        for source in (file, bits, *capture.paths):
            if any(same_file(source, path) for path in paths):
                raise InputError(f"the output would overwrite the input {source}")
        origin = Origin(capture)
        shape = origin.completed_pulse(sps, pulse, rolloff)
        warn(origin.check_pulse(shape))
        relay = Relay(
            design,
            own,
            *((shape.sps, shape.shape) if shape else (None, "rrc")),
            rolloff=shape.rolloff if shape else DEFAULT_ROLLOFF,
            preamble=preamble,
            gain=origin.gain if gain is None else gain,
            emulate=data.bits() if before and data else before,
            key=key,
            c_init=c_init,
            rng=random,
        )
        scale = full_scale(design, shape)
        count, sent = run_relay(relay, capture, out, jammed, scale, pulse_fields(shape, preamble))
    warn(capture.warnings)
    periods = int(count / (shape.sps if shape else 1)) - relay.start
    if sent < periods and not preamble and symbols is None:
        warn([f"Charlie fell silent after his {sent:,} symbols, {periods - sent:,} before the end"])
    if next(own, None) is not None and (data or symbols):
        warn([f"the input ended after {sent:,} of Charlie's symbols; the others were not sent"])
    if STANDARD_OUTPUT in paths:
        return
    kind = f"at {shape}" if shape else "of one sample"
    label = "Emulated" if before else "Relayed"
    say(f"{sent:,} symbols {kind}, with a delay of {design.delay:,}", label)
    say(f"{count:,} samples to {', '.join(map(str, paths))}", "Wrote")
    if any(path.suffix == ".cs16" for path in paths):
        say(f"The 16-bit samples read back with a power gain of {scale**-2:.10g}.", " ")


def _destination(path: Path) -> Path:
    if str(path) != "-" and not same_file(path, STANDARD_OUTPUT):
        return path
    if sys.stdout.isatty():
        raise InputError("samples cannot go to a terminal; state --out, or pipe them on")
    return STANDARD_OUTPUT
