from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, say, table, warn
from ncfffd.files.designs import heading, load_design
from ncfffd.radio.detection import detect
from ncfffd.radio.recording import design_beside


def run(
    ab: Annotated[
        Path,
        typer.Argument(
            metavar="CAPTURE_AB", help="One channel of the jammed band.", show_default=False
        ),
    ],
    cb: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CAPTURE_CB]",
            help="Charlie's band, for the correlation detector.",
            show_default=False,
        ),
    ] = None,
    *,
    before_ab: Annotated[
        Path | None, flags.flag("--before-ab", "Calibrate on this capture from before the attack.")
    ] = None,
    before_cb: Annotated[
        Path | None, flags.flag("--before-cb", "The same, for Charlie's band.")
    ] = None,
    file: Annotated[
        Path | None,
        flags.flag("--design", "Take the scenario and Dave from this file.", "a recording's own"),
    ] = None,
    gain: Annotated[
        float | None,
        flags.flag("--gain", "The receiver's power gain, to calibrate on the model.", "1"),
    ] = None,
    tau_cd: Annotated[
        float | None,
        flags.flag("--tau-cd", "The correlation threshold, in nats.", "for 5% false alarms"),
    ] = None,
    k: flags.Neighbours = 2,
    seed: flags.FixedSeed = 0,
    layout: flags.Layout = None,
    variable: Annotated[
        str | None,
        flags.flag("--variable", "A MAT file's variable; AB,CB names one for each band."),
    ] = None,
    dave: flags.DaveFlags,
    link: flags.ScenarioFlags,
    as_json: flags.Json = False,
) -> None:
    """Run Dave's detectors on captures, frame by frame.

    The samples must be synchronised, with one for each symbol.

    \b
    Example:
      ncfffd detect capture/dave_ab.sigmf-meta capture/dave_cb.sigmf-meta
    """
    file = file or design_beside(ab)
    saved = load_design(file) if file else None
    scenario = link.over(saved.scenario if saved else None)
    watcher = dave.over(saved.dave if saved else None)
    result = detect(
        ab, cb, scenario=scenario, dave=watcher, before_ab=before_ab, before_cb=before_cb,
        gain=gain, tau_cd=tau_cd, k=k, seed=seed, layout=layout, variable=variable,
    )  # fmt: skip
    warn(result.warnings)
    if as_json:
        print_json(
            heading("detection")
            | {"scenario": asdict(scenario), "dave": asdict(watcher), "detection": asdict(result)}
        )
        return
    basis = before_ab or f"the model at {scenario.snr_db:g} dB{f' ({file})' if file else ''}"
    say(
        f"{result.frames:,} of {watcher.L} symbols; calibrated on {basis}, gain {result.gain:.4g}; "
        f"the mean energy is {result.energy_ratio:.3g} times the expected one",
        "Frames",
    )
    print()
    table(
        ("detector", "threshold", "alarm rate", "false alarms", "P_FA + P_MD", "verdict"),
        [
            (
                name, f"{one.threshold:.4g}", f"{one.alarm_rate:.3f}",
                f"{one.false_alarm_rate:.3f}", "{:.3f} to {:.3f}".format(*one.interval),
                one.verdict.replace("_", " "),
            )
            for name, one in (("energy", result.ed), ("correlation", result.cd))
            if one
        ],
        left=1,
    )  # fmt: skip
    print()
    say(
        f"{result.verdict.replace('_', ' ')}. A detector catches a countermeasure if the 95% "
        f"interval of its P_FA + P_MD lies under {watcher.required:g}.",
        "Verdict",
    )
