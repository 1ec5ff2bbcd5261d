from typing import Annotated

from ncfffd._checks import MOST_SAMPLES
from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, table, warn
from ncfffd.cli.views import dave_text, energy_text, margin_text, say_scenario
from ncfffd.covert.correlation import CorrelationDetector
from ncfffd.covert.likelihood import RESOLUTION
from ncfffd.covert.report import Covertness, covertness
from ncfffd.files.designs import design_document
from ncfffd.model.design import Design
from ncfffd.model.text import alpha_text
from ncfffd.plot.charts import check_plot_path, draw
from ncfffd.plot.panels import CASES, covert_chart


def _note(text: str) -> None:
    say(text, " ", 2)


def _show_correlation(gold: CorrelationDetector, repetition: CorrelationDetector) -> None:
    _note(f"KSG with k = {gold.k}; {gold.trials:,} frames a case, seed {gold.seed}; 95% intervals")
    for detector in (gold, repetition):
        _note(f"{CASES[detector.scheme]}: {margin_text(vars(detector))}")
    print()
    shown = (2, 5, 10, 15, 20)
    table(
        [
            "Estimate (nats)",
            "mean",
            "spread",
            *(f"{'alarms' * (at == 2)}\nat {gold.tau_cd[at]:g}" for at in shown),
        ],
        [
            [
                name,
                f"{case.mean:+.3f}",
                f"{case.std:.3f}",
                *(f"{case.p_alarm[at]:.3f}" for at in shown),
            ]
            for name, case in zip(
                CASES.values(), (gold.before, gold.after, repetition.after), strict=True
            )
        ],
        left=1,
    )
    say("Alarms are by tau_CD: false ones before the attack, and detections after it.")


def _show(design: Design, report: Covertness) -> None:
    dave, longest = design.dave, report.longest_frame
    say_scenario(design.scenario)
    say(f"against alpha {alpha_text(design.constellation.alpha)} {dave_text(dave)}", "Dave")
    print(f"\nThe paper's energy detector ({report.ed.model} distribution)")
    _note(energy_text(vars(report.ed), dave.tau))
    _note(f"At his best tau, {report.ed.worst_tau:.3g}: {margin_text(vars(report.ed))}")
    limit = " (the limit)" * (longest == MOST_SAMPLES)
    lengths = f"frames of up to {longest:,} symbols{limit}" if longest else "no frame length"
    _note(f"The margin holds for {lengths}.")
    print("\nThe paper's correlation detector, between the two bands")
    if report.cd and report.cd_repetition:
        _show_correlation(report.cd, report.cd_repetition)
    else:
        _note("It does not apply: a frame must be longer than k.")
    print("\nThe best possible Dave (likelihood ratio; outside the paper's threat model)")
    bands = {"Jammed band, f_AB": report.lrt_ab, "Charlie's band, f_CB": report.lrt_cb}
    for name, test in bands.items():
        least = f"{'under ' * (test.worst_sum <= RESOLUTION)}{test.worst_sum:.3g}"
        _note(f"{name}: least sum {least}, margin {test.margin:+.3f}: {test.verdict}")
    if report.lrt_cb.verdict == "exposed":
        _note("The scheme does not hide from a Dave who studies Charlie's band.")


def run(
    file: flags.DesignFile,
    *,
    trials: Annotated[
        int | None,
        flags.count("--trials", "Simulated frames for each case.", "12000, fewer for long frames"),
    ] = None,
    k: flags.Neighbours = 2,
    seed: flags.FixedSeed = 0,
    ed_model: Annotated[
        str, flags.flag("--ed-model", "The energy detector's distribution.", metavar="exact|paper")
    ] = "exact",
    threads: flags.Threads = None,
    dave: flags.DaveFlags,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    plot: flags.Plot = None,
    as_json: flags.Json = False,
) -> None:
    """Dave's detectors in full, and the best possible Dave.

    \b
    Example:
      ncfffd covert design.json --L 300 --mismatch 0.4 --plot dave.png
    """
    check_plot_path(plot)
    design = flags.open_design(file, link, bob, dave)
    warn(design.warnings)
    with progress_bar("Simulating Dave") as progress:
        report = covertness(
            design,
            trials=trials,
            k=k,
            seed=seed,
            ed_model=ed_model,
            threads=threads,
            progress=progress,
        )
    if plot:
        draw(plot, covert_chart(design, report, seed))
    if as_json:
        print_json(design_document(design, report))
    else:
        _show(design, report)
