from typing import Annotated

from ncfffd._checks import MOST_SAMPLES
from ncfffd._number_text import alpha_text
from ncfffd.cli import flags
from ncfffd.cli.covertness_views import say_detectors, say_price, say_verdict
from ncfffd.cli.outputs import check_plots, draw_plots
from ncfffd.cli.terminal import note, print_json, progress_bar, say, section, table, warn
from ncfffd.cli.views import say_scenario
from ncfffd.covert.correlation import CorrelationDetector
from ncfffd.covert.energy import EnergyDetector
from ncfffd.covert.parity import CHECK, ParityDetector
from ncfffd.covert.report import Covertness, covertness
from ncfffd.files.designs import Document, design_document
from ncfffd.model.design import Design

_SHOWN_TAUS = (2, 5, 10, 15, 20)  # places in tau_cd
_DUMMY_BITS = {"gold": "Gold sequence", "keystream": "Keystream"}


def _show_energy(ed: EnergyDetector, tau: float, longest: int) -> None:
    section(f"Energy detector, on the jammed band ({ed.model} distribution)")
    note(f"P_FA {ed.p_fa:.4g} and P_MD {ed.p_md:.4g} at tau = {tau:g}; the best tau is "
         f"{ed.worst_tau:.3g}.")  # fmt: skip
    limit = " (the limit)" if longest == MOST_SAMPLES else ""
    lengths = f"frames of up to {longest:,} symbols{limit}" if longest else "no frame length"
    note(f"Its margin holds for {lengths}.")


def _show_correlation(cd: CorrelationDetector, repetition: CorrelationDetector, bits: str) -> None:
    section("Correlation detector, between the two bands")
    note(
        f"Mutual information by the KSG estimator, with k = {cd.k}; {cd.trials:,} frames a case, "
        f"seed {cd.seed}."
    )
    cases = {"Before the attack": cd.before, bits: cd.after, "Repetition coding": repetition.after}
    table(
        [
            "Estimate (nats)", "mean", "std",
            *(f"alarms\nat {cd.tau_cd[at]:g}" for at in _SHOWN_TAUS),
        ],
        [
            [
                name, f"{case.mean:+.3f}", f"{case.std:.3f}",
                *(f"{case.p_alarm[at]:.3f}" for at in _SHOWN_TAUS),
            ]
            for name, case in cases.items()
        ],
        left=1,
    )  # fmt: skip
    note("Alarms are by tau_CD: P_FA before the attack, and P_D after it.")


def _show_parity(parity: ParityDetector) -> None:
    section("Gold parity check, on the jammed band")
    note(
        f"P_FA {parity.p_fa:.3g} and P_MD {parity.p_md:.3g} at a threshold of "
        f"{parity.worst_tau:.3g} on {parity.symbols - CHECK[-1]:,} checks."
    )
    note("It is one attack among several, so its sum is an upper bound.")


def _show(design: Design, report: Covertness, summary: Document) -> None:
    dave, bits = design.dave, _DUMMY_BITS[design.scrambler]
    say_scenario(design.scenario)
    say(f"alpha {alpha_text(design.constellation.alpha)}; dummy bits: {bits}", "Design")
    error = f" +-{dave.mismatch_error:g}" if dave.mismatch_error else ""
    say(f"gain mismatch {dave.mismatch:g}{error}", "Dave")
    say_detectors(design, summary, intervals=True)
    say_verdict(design, summary)
    _show_energy(report.ed, dave.tau, report.longest_frame)
    if report.cd and report.cd_repetition:
        _show_correlation(report.cd, report.cd_repetition, bits)
    if report.parity:
        _show_parity(report.parity)
    say_price(design, summary)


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
    emulate: flags.Emulate = None,
    scrambler: flags.Scrambler = None,
    key: flags.Key = None,
    plot: flags.Plot = None,
    style: flags.Style = None,
    as_json: flags.Json = False,
) -> None:
    """Dave's four detectors in full.

    \b
    Example:
      ncfffd covert design.json --L 300 --mismatch 0.4 --plot dave.png
    """
    check_plots(plot, style)
    design = flags.open_design(file, link, bob, dave, scrambler, emulate)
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
            key=key,
        )
        document = design_document(design, report)
    if plot:
        from ncfffd.plot.detectors import covert_chart

        draw_plots(plot, lambda: covert_chart(design, report, seed), style)
    if as_json:
        print_json(document)
    else:
        _show(design, report, document["covertness"])
