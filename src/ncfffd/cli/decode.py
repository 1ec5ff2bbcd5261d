from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ncfffd.cli import flags
from ncfffd.cli.rate_views import rate_table
from ncfffd.cli.terminal import print_json, progress_bar, say, section, warn
from ncfffd.cli.views import receiver_text, say_scenario
from ncfffd.files.designs import describe
from ncfffd.radio.burst import Burst
from ncfffd.radio.decoding import DEFAULT_GAIN, decode
from ncfffd.radio.pulses import DEFAULT_ROLLOFF


def _say_burst(burst: Burst, snr_db: float) -> None:
    start = "the preamble" if burst.preamble else "the energy"
    end = "the postamble" if burst.postamble else "the energy"
    say(f"starts at sample {burst.start:,.2f} (by {start})", "Burst")
    say(f"ends at sample {burst.end:,.2f} (by {end})", " ")
    say(f"offset {burst.clock_offset_ppm:+.1f} ppm: {burst.sps:.7g} samples a symbol", "Clock")
    snr = f"an SNR of {burst.snr_db:.1f} dB; the design's is {snr_db:g} dB"
    say(f"{burst.noise:.4g} on each antenna, {snr}", "Noise")


def run(
    file: flags.DesignFile,
    capture: Annotated[
        Path,
        typer.Argument(
            metavar="CAPTURE",
            help="SigMF, raw IQ, WAV, NPY, MAT or CSV, on N_B channels; or a file for each "
            "antenna, as a list with commas or a quoted pattern.",
            show_default=False,
        ),
    ],
    *,
    out: Annotated[
        Path | None, flags.flag("--out", "Write the decisions to a .csv or .npy file.")
    ] = None,
    truth: Annotated[
        Path | None, flags.flag("--truth", "What was sent, to count errors against.")
    ] = None,
    gain: Annotated[
        str | None,
        flags.flag(
            "--gain",
            "The receiver's power gain, linear; auto estimates it.",
            "1; auto with --sps",
            "GAIN|auto",
        ),
    ] = None,
    dtype: flags.Dtype = None,
    sps: flags.Sps = None,
    pulse: flags.Pulse = "rrc",
    rolloff: flags.Rolloff = DEFAULT_ROLLOFF,
    preamble: Annotated[
        bool | None,
        flags.flag(
            "--preamble/--no-preamble",
            "Require a preamble, or do not look for one.",
            "use one if found",
        ),
    ] = None,
    layout: flags.Layout = None,
    variable: Annotated[
        str | None, flags.flag("--variable", "The variable to read from a MAT or NPZ file.")
    ] = None,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    as_json: flags.Json = False,
) -> None:
    """Run Bob's decoder on a capture.

    Without --sps, it has one synchronised sample for each symbol and antenna. With --sps, the
    burst is found, and its symbol clock, gain and noise are estimated.

    \b
    Example:
      ncfffd decode design.json capture/bob.sigmf-meta --out bits.csv \\
          --truth capture/truth.csv --gain auto
      ncfffd decode design.json burst/bob.cs16 --sps 4 --out bits.csv
    """
    design = flags.open_design(file, link, bob)
    with progress_bar("Decoding") as progress:
        result = decode(
            design,
            capture,
            out=out,
            truth=truth,
            gain=DEFAULT_GAIN if gain is None else gain,
            layout=layout,
            variable=variable,
            progress=progress,
            dtype=dtype,
            sps=sps,
            pulse=pulse,
            rolloff=rolloff,
            preamble=preamble,
        )
    warn([*design.warnings, *result.warnings])
    if as_json:
        fields = {name: value for name, value in asdict(result).items() if name != "decisions"}
        print_json(describe(design, "decoding") | {"decoding": fields})
        return
    say_scenario(design.scenario)
    ones = sum(result.decided[design.scenario.M :])
    say(f"{result.symbols:,} symbols, {receiver_text(design)}; {ones:,} bits are 1", "Decoded")
    if result.burst:
        _say_burst(result.burst, design.scenario.snr_db)
    source = "the burst" if result.burst else "the mean energy"
    say(f"{result.gain:.5g} was used; {source} suggests {result.estimated_gain:.5g}", "Gain")
    say(f"are in {out}" if out else "were not saved; --out FILE writes them", "Decisions")
    if result.joint:
        section("Error rates, against what was sent")
        rate_table({"Joint": result.joint, "Alice": result.alice, "Charlie": result.charlie})
