from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, warn
from ncfffd.cli.views import rate_table, receiver_text, say_scenario
from ncfffd.files.designs import describe
from ncfffd.radio.decoding import decode


def run(
    file: flags.DesignFile,
    capture: Annotated[
        Path,
        typer.Argument(
            metavar="CAPTURE",
            help="SigMF, cf32, NPY, MAT or CSV, on N_B channels.",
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
        str,
        flags.flag(
            "--gain", "The receiver's power gain, linear; auto estimates it.", metavar="GAIN|auto"
        ),
    ] = "1",
    layout: flags.Layout = None,
    variable: Annotated[
        str | None, flags.flag("--variable", "The variable to read from a MAT file.")
    ] = None,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    as_json: flags.Json = False,
) -> None:
    """Run Bob's decoder on a capture.

    The samples must be synchronised, with one for each symbol and antenna.

    \b
    Example:
      ncfffd decode design.json capture/bob.sigmf-meta --out bits.csv \\
          --truth capture/truth.csv --gain auto
    """
    design = flags.open_design(file, link, bob)
    with progress_bar("Decoding") as progress:
        result = decode(
            design,
            capture,
            out=out,
            truth=truth,
            gain=gain,
            layout=layout,
            variable=variable,
            progress=progress,
        )
    warn([*design.warnings, *result.warnings])
    if as_json:
        fields = {name: value for name, value in asdict(result).items() if name != "decisions"}
        print_json(describe(design, "decoding") | {"decoding": fields})
        return
    say_scenario(design.scenario)
    ones = sum(result.decided[design.scenario.M :])
    say(f"{result.symbols:,} symbols, {receiver_text(design)}; {ones:,} bits are 1", "Decoded")
    say(f"{result.gain:.5g} was used; the mean energy suggests {result.estimated_gain:.5g}", "Gain")
    say(f"are in {out}" if out else "were not saved; --out FILE writes them", "Decisions")
    if result.joint:
        print()
        rate_table({"Joint": result.joint, "Alice": result.alice, "Charlie": result.charlie})
