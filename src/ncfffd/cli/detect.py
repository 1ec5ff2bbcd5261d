import os
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, say, table
from ncfffd.files.designs import heading, load_design
from ncfffd.studies.detection import detect
from ncfffd.studies.recording import DESIGN, MANIFEST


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
    variable: flags.Variable = None,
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
    if file is None and all(os.path.isfile(ab.parent / name) for name in (MANIFEST, DESIGN)):
        file = ab.parent / DESIGN
    saved = load_design(file) if file else None
    scenario = link.over(saved.scenario if saved else None)
    watcher = dave.over(saved.dave if saved else None)
    result = detect(
        ab, cb, scenario=scenario, dave=watcher, before_ab=before_ab, before_cb=before_cb,
        gain=gain, tau_cd=tau_cd, k=k, seed=seed, layout=layout, variable=variable,
    )  # fmt: skip
    if as_json:
        print_json(
            heading("detection")
            | {"scenario": asdict(scenario), "dave": asdict(watcher), "detection": asdict(result)}
        )
        return
    basis = before_ab or f"the model at {scenario.snr_db:g} dB{f' ({file})' if file else ''}"
    say(
        f"{result.frames:,} of {watcher.L} symbols; calibrated on {basis}, gain {result.gain:.4g}",
        "Frames",
    )
    print()
    table(
        ("detector", "threshold", "alarm rate", "false alarms", "P_FA + P_MD", "verdict"),
        [
            (
                name, f"{one.threshold:.4g}", f"{one.alarm_rate:.3f}",
                f"{one.false_alarm_rate:.3f}", "{:.3f} to {:.3f}".format(*one.interval),
                one.verdict,
            )
            for name, one in (("energy", result.ed), ("correlation", result.cd))
            if one
        ],
        left=1,
    )  # fmt: skip
    print()
    say(
        f"{result.verdict}. A detector catches a countermeasure if the 95% interval of its "
        f"P_FA + P_MD lies under {watcher.required:g}.",
        "Verdict",
    )
