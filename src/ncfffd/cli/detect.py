from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ncfffd.cli import flags
from ncfffd.cli.terminal import note, print_json, progress_bar, say, section, table, verdict, warn
from ncfffd.covert.registry import DETECTORS
from ncfffd.exceptions import InputError
from ncfffd.files.designs import heading
from ncfffd.model.scenario import Dave
from ncfffd.radio.alarms import Detection
from ncfffd.radio.detection import detect
from ncfffd.radio.manifest import design_beside
from ncfffd.radio.pulses import DEFAULT_ROLLOFF


def _show_alarms(result: Detection, dave: Dave) -> None:
    found = vars(result) | dict(result.others)
    table(
        ("detector", "threshold", "alarm rate", "P_FA", "P_FA + P_MD", "verdict"),
        [
            (
                f"{detector.label} (paper)" if detector.paper else detector.label,
                f"{one.threshold:.4g}",
                f"{one.alarm_rate:.3f}", f"{one.false_alarm_rate:.3f}",
                "{:.3f} to {:.3f}".format(*one.interval), verdict(one.verdict.replace("_", " ")),
            )
            for detector in DETECTORS
            if (one := found.get(detector.name))
        ],
        left=1,
    )  # fmt: skip
    for detector in DETECTORS:
        one, label = found.get(detector.name), detector.label
        if not one:
            note(f"The {label} test did not run: {result.skipped[detector.name]}.")
        elif one.exact_sum is not None and one.verdict != "caught":
            note(
                f"The design's own {label} sum is {one.exact_sum:.4g}, for a mismatch of "
                f"{dave.mismatch:g} and unpredictable dummy bits. If that meets the requirement "
                "and the capture agrees with it, the test has not caught the design."
            )
    if dave.mismatch_error:
        note(
            f"A capture has one true mismatch, so these tests are for {dave.mismatch:g} alone. "
            "covert gives the least sums over the range of --mismatch-error."
        )


def run(
    ab: Annotated[
        Path,
        typer.Argument(
            metavar="CAPTURE_AB",
            help="The jammed band, a channel for each of Dave's antennas.",
            show_default=False,
        ),
    ],
    cb: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CAPTURE_CB]",
            help="Charlie's band, over the same symbols.",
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
        flags.flag(
            "--design",
            "The design that Dave looks for, with its scenario and Dave.",
            "a recording's own",
        ),
    ] = None,
    gain: Annotated[
        float | None,
        flags.flag(
            "--gain",
            "The receiver's power gain, to calibrate on the model.",
            "1, or a recording's own",
        ),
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
    dtype: flags.Dtype = None,
    sps: flags.Sps = None,
    pulse: flags.Pulse = "rrc",
    rolloff: flags.Rolloff = DEFAULT_ROLLOFF,
    dave: flags.DaveFlags,
    link: flags.ScenarioFlags,
    emulate: flags.Emulate = None,
    as_json: flags.Json = False,
) -> None:
    """Run Dave's detectors on captures, frame by frame.

    Without --sps, the samples must be synchronised, with one for each symbol. A recording's
    design, or --design, supplies the defaults of the link and of Dave. A capture has one true
    mismatch, so --mismatch-error changes no test.

    \b
    Example:
      ncfffd detect capture/dave_ab.sigmf-meta capture/dave_cb.sigmf-meta
    """
    file = file or design_beside(ab)
    saved = flags.load_saved(file)
    scenario = link.over(saved.scenario if saved else None)
    watcher = dave.over(saved.dave if saved else None)
    if saved and scenario.M != saved.scenario.M:
        warn([f"{file} has M = {saved.scenario.M}, so its levels are not used"])
        saved = None
    if saved:
        saved = replace(saved, emulate=flags.emulation(saved, link, emulate))
    elif emulate:
        raise InputError("--emulate needs the design that Charlie emulates; name it with --design")
    with progress_bar("Reading") as progress:
        result = detect(
            ab, cb, scenario=scenario, dave=watcher, before_ab=before_ab, before_cb=before_cb,
            gain=gain, tau_cd=tau_cd, k=k, seed=seed, layout=layout, variable=variable,
            design=saved, dtype=dtype, sps=sps, pulse=pulse, rolloff=rolloff, progress=progress,
        )  # fmt: skip
    warn(result.warnings)
    if as_json:
        found = asdict(result)
        found |= found.pop("others")
        print_json(
            heading("detection")
            | {"scenario": asdict(scenario), "dave": asdict(watcher), "detection": found}
        )
        return
    basis = before_ab or f"the model at {scenario.snr_db:g} dB{f' ({file})' if file else ''}"
    say(
        f"{result.frames:,}, each of {watcher.L} symbols; calibrated on {basis}, gain "
        f"{result.gain:.4g}; the mean energy is {result.energy_ratio:.3g} times the expected one",
        "Frames",
    )
    section("Dave's detectors; P_FA is false alarms, and P_MD missed detections")
    _show_alarms(result, watcher)
    print()
    overall = result.verdict.replace("_", " ")
    say(
        f"{overall}. A detector catches a countermeasure if the 95% "
        f"interval of its P_FA + P_MD lies under {watcher.required:g}.",
        "Verdict",
        verdict_word=overall,
    )
