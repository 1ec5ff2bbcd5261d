import secrets
from pathlib import Path
from typing import Annotated

from ncfffd.cli import flags
from ncfffd.cli.terminal import note, print_json, progress_bar, say, section, warn
from ncfffd.radio.manifest import manifest_document
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, checked_pulse
from ncfffd.radio.recording import CONTENTS, record
from ncfffd.simulator.seeds import checked_seed
from ncfffd.simulator.traffic import DEFAULT_C_INIT


def run(
    file: flags.DesignFile,
    out: flags.Folders,
    *,
    scheme: Annotated[
        str,
        flags.flag(
            "--scheme", "What the jammed band carries.", metavar="before|gold|repetition|vacated"
        ),
    ] = "gold",
    symbols: Annotated[
        int | None, flags.count("--symbols", "Symbols to record.", "100000, or all of --bits")
    ] = None,
    bits: Annotated[
        Path | None,
        flags.flag(
            "--bits", "Your own data: a .csv or .npy file of columns alice and charlie.", "random"
        ),
    ] = None,
    seed: flags.RandomSeed = None,
    c_init: flags.CInit = DEFAULT_C_INIT,
    emulate: flags.Emulate = None,
    scrambler: flags.Scrambler = None,
    key: flags.Key = None,
    kind: Annotated[
        str | None,
        flags.flag(
            "--format",
            "The captures' format.",
            "sigmf with the [sdr] extra, else npy",
            "sigmf|npy|cf32|cs16|mat",
        ),
    ] = None,
    sps: flags.Sps = None,
    pulse: flags.Pulse = "rrc",
    rolloff: flags.Rolloff = DEFAULT_ROLLOFF,
    preamble: Annotated[
        bool | None,
        flags.flag(
            "--preamble/--no-preamble",
            "Mark the burst's start and end; Dave can see it.",
            "with --sps",
        ),
    ] = None,
    sample_rate: Annotated[
        float | None, flags.flag("--sample-rate", "Samples a second, for the metadata.", "none")
    ] = None,
    frequency: Annotated[
        float | None, flags.flag("--frequency", "Charlie's band in Hz, for the metadata.", "none")
    ] = None,
    jammed_frequency: Annotated[
        float | None, flags.flag("--jammed-frequency", "The same for the jammed band.", "none")
    ] = None,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    as_json: flags.Json = False,
) -> None:
    """Write the IQ samples that Bob and Dave receive.

    With --sps they form a shaped, oversampled burst, and the waveforms that Alice and Charlie
    would transmit are written too.

    \b
    Example:
      ncfffd record design.json --out capture --scheme gold --seed 1
      ncfffd record design.json --out burst --sps 4 --format cs16
    """
    design = flags.open_design(file, link, bob, dave, scrambler, emulate)
    warn(design.warnings)
    fresh_key = design.scrambler == "keystream" and key is None and seed is None
    if len(out) > 1:  # every folder gets the same recording, so what is random is drawn only once
        seed, key = checked_seed(seed), secrets.token_hex() if fresh_key else key
    for folder in out:
        with progress_bar("Recording") as progress:
            made = record(
                design,
                folder,
                scheme=scheme,
                symbols=symbols,
                seed=seed,
                c_init=c_init,
                format=kind,
                progress=progress,
                key=key,
                bits=bits,
                sps=sps,
                pulse=pulse,
                rolloff=rolloff,
                preamble=preamble,
                sample_rate=sample_rate,
                frequency=frequency,
                jammed_frequency=jammed_frequency,
            )
    warn(made.warnings)
    if as_json:
        print_json(manifest_document(made))
        return
    shape = checked_pulse(sps, pulse, rolloff)
    kind = f"at {shape}" if shape else "of one complex sample"
    if made.scheme == "gold" and made.scrambler != "gold":
        scheme = "gold (keystream)"
    say(f"{made.symbols:,} symbols {kind}, scheme {scheme}, seed {made.seed}", "Recorded")
    if made.scheme == "gold" and fresh_key:
        say("The keystream's key was a fresh secret, which the seed does not repeat.", " ")
    if made.scheme == "before" and design.emulate:
        say("Charlie emulates the relay, so the truth's column alice is his extra bit.", " ")
    if shape:
        frame = "follows a preamble, which Dave can see" if made.preamble else "has no preamble"
        say(f"The data starts at sample {made.start:,.10g}, and {frame}.", " ")
    if made.gain != 1:
        say(f"The 16-bit samples read back with a power gain of {made.gain:.10g}.", " ")
    section("Files")
    for role, name in made.files.items():
        note(f"{out[0] / name}: {CONTENTS[role]}")
    for folder in out[1:]:
        note(f"{folder}: the same recording")
