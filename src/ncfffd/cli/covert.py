from typing import Annotated

from ncfffd._checks import MOST_SAMPLES
from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, table, warn
from ncfffd.cli.views import alpha_text, energy_text, margin_text, say_scenario
from ncfffd.covert.correlation import CorrelationDetector
from ncfffd.covert.likelihood import RESOLUTION
from ncfffd.covert.report import Covertness, covertness
from ncfffd.files.designs import design_document
from ncfffd.model.design import Design
from ncfffd.studies.charts import check_plot_path, draw
from ncfffd.studies.plots import CASES, covert_chart


def _show_correlation(gold: CorrelationDetector, repetition: CorrelationDetector) -> None:
    say(
        f"KSG with k = {gold.k} between the two bands; {gold.trials:,} frames a case, seed {gold.seed}; 95% intervals.",
        " ",
    )
    for detector in (gold, repetition):
        say(f"{CASES[detector.scheme]}: {margin_text(vars(detector))}", " ")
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
    say("Alarms are by tau_CD. Before the attack they are false; after it they are detections.")


def _show(design: Design, report: Covertness) -> None:
    dave, longest = design.dave, report.longest_frame
    say_scenario(design.scenario)
    say(
        f"frames of {dave.L}, mismatch {dave.mismatch:g}, against alpha {alpha_text(design.constellation.alpha)}. "
        f"P_FA + P_MD is 1 if he can only guess; {dave.required:g} is required.",
        "Dave",
    )
    print(f"\nThe paper's energy detector ({report.ed.model} distribution)")
    say(energy_text(vars(report.ed), dave.tau), " ")
    limit = " (the longest that ncfffd handles)" * (longest == MOST_SAMPLES)
    say(
        f"The margin holds for frames of up to {longest:,} symbols{limit}."
        if longest
        else "The margin holds for no frame length.",
        " ",
    )
    print("\nThe paper's correlation detector")
    if report.cd and report.cd_repetition:
        _show_correlation(report.cd, report.cd_repetition)
    else:
        say("It does not apply: a frame must be longer than k.", " ")
    print("\nThe best possible Dave: a likelihood-ratio test, outside the paper's threat model")
    for name, test in (
        ("Jammed band, f_AB", report.lrt_ab),
        ("Charlie's band, f_CB", report.lrt_cb),
    ):
        least = f"{'under ' * (test.worst_sum <= RESOLUTION)}{test.worst_sum:.3g}"
        say(f"{name}: least P_FA + P_MD {least}, margin {test.margin:+.3f}: {test.verdict}", " ")
    if report.lrt_cb.verdict == "exposed":
        say("The scheme does not hide from a Dave who studies the energies on Charlie's band.", " ")


def run(
    file: flags.DesignFile,
    *,
    trials: Annotated[
        int | None,
        flags.flag("--trials", "Simulated frames for each case.", "12000, fewer for long frames"),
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
