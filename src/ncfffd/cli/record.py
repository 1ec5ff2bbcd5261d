from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, warn
from ncfffd.files.designs import heading
from ncfffd.link.traffic import DEFAULT_C_INIT
from ncfffd.radio.recording import record

_CONTENTS = {
    "bob": "what Bob receives, a channel for each antenna",
    "dave_ab": "what Dave receives on the jammed band",
    "dave_cb": "what Dave receives on Charlie's band",
    "truth": "the bits and symbols that were sent",
    "design": "the design, with the flags applied",
}


def run(
    file: flags.DesignFile,
    out: Annotated[Path, flags.flag("--out", "The folder to write into.", metavar="DIR")],
    *,
    scheme: Annotated[
        str,
        flags.flag(
            "--scheme", "What the jammed band carries.", metavar="before|gold|repetition|vacated"
        ),
    ] = "gold",
    symbols: Annotated[int, flags.count("--symbols", "Symbols to record.")] = 100_000,
    seed: flags.RandomSeed = None,
    c_init: Annotated[
        int, flags.flag("--c-init", "The Gold sequence's key, under 2^31.")
    ] = DEFAULT_C_INIT,
    kind: Annotated[
        str | None,
        flags.flag(
            "--format", "The captures' format.", "sigmf with the [sdr] extra, else npy", "sigmf|npy"
        ),
    ] = None,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    as_json: flags.Json = False,
) -> None:
    """Write the IQ samples that Bob and Dave receive.

    \b
    Example:
      ncfffd record design.json --out capture --scheme gold --seed 1
    """
    design = flags.open_design(file, link, bob, dave)
    warn(design.warnings)
    with progress_bar("Recording") as progress:
        made = record(
            design,
            out,
            scheme=scheme,
            symbols=symbols,
            seed=seed,
            c_init=c_init,
            format=kind,
            progress=progress,
        )
    if as_json:
        print_json(heading("recording") | asdict(made))
        return
    say(f"{made.symbols:,} symbols of one complex sample, scheme {made.scheme}, seed {made.seed}:")
    for role, name in made.files.items():
        print(f"  {out / name}: {_CONTENTS[role]}")
