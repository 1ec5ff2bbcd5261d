from dataclasses import asdict

from ncfffd._number_text import alpha_text, probability_text
from ncfffd.cli import flags
from ncfffd.cli.outputs import check_plots
from ncfffd.cli.terminal import print_json, progress_bar, say, warn
from ncfffd.cli.views import deliver
from ncfffd.exceptions import NoDesignError
from ncfffd.files.designs import Document, check_design_path, design_document, heading
from ncfffd.model.arguments import SOLVER
from ncfffd.model.design import Design
from ncfffd.solvers.goals import SIZES
from ncfffd.solvers.host import design
from ncfffd.studies.better_order import BetterDecoder, BetterOrder, better_decoder, better_order


def _explain(error: NoDesignError, as_json: bool) -> None:
    best = error.best
    if as_json:
        found = {
            "constraint": error.constraint,
            "message": str(error),
            "best": best and design_document(best),
        }
        print_json(heading("no-design") | found)
    if best:
        link, errors = best.scenario, best.errors
        sep, alice, charlie = map(
            probability_text, (errors.log10_sep, errors.log10_alice, errors.log10_charlie)
        )
        error.args = (
            f"{error}\nbest: SEP {sep}, Alice {alice}, Charlie {charlie} at nb {link.nb}, "
            f"nc {link.nc}, {link.snr_db:g} dB, alpha {alpha_text(best.constellation.alpha)}",
        )


def _change(before: float, after: float) -> str:
    return f"{probability_text(before, 2)} to {probability_text(after, 2)}"


def _decoder_tip(better: BetterDecoder, current: Design) -> str:
    change = _change(current.errors.log10_sep, better.log10_sep)
    bound = " or less" if better.or_less else ""
    return (
        f"--decoder map changes the SEP from {change}{bound}. Its thresholds allow for the delay, "
        "and JD's do not."
    )


def _order_tip(better: BetterOrder, current: Design, document: Document) -> str:
    """What another order gains, and each quantity that it changes, before and after."""
    errors, margin = current.errors, document["covertness"]["ed"]["margin"]
    return (
        f"--order {better.order} changes the SEP from "
        f"{_change(errors.log10_sep, better.log10_sep)}, Charlie's errors from "
        f"{_change(errors.log10_charlie, better.log10_charlie)} and the "
        f"energy detector's margin from {margin:+.3f} to {better.ed_margin:+.3f}."
    )


def run(
    *,
    link: flags.ScenarioFlags,
    solver: flags.Solver = SOLVER.default,
    settings: flags.Settings = None,
    order: flags.Order = None,
    alpha: flags.Alpha = None,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    emulate: flags.Emulate = None,
    scrambler: flags.Scrambler = None,
    key: flags.Key = None,
    aims: flags.GoalFlags,
    out: flags.DesignOut = None,
    plot: flags.Plot = None,
    style: flags.Style = None,
    all_levels: flags.AllLevels = False,
    as_json: flags.Json = False,
) -> None:
    """Find the energy levels, their errors and their covertness.

    Without --nc, the solvers eb and dt-eb choose it.

    \b
    Examples:
      ncfffd design --M 4 --snr 25 --out design.json
      ncfffd design --M 4 --snr 25 --stealth
      ncfffd design --stealth --L 1000 --size nc
    """
    for path in out or ():
        check_design_path(path)
    check_plots(plot, style)
    goals = aims.goals
    if goals.size and SIZES[goals.size] in link.given:
        warn([f"--size {goals.size} finds that value, so the --{goals.size} given is ignored"])
    if key is not None:
        warn(["a design does not depend on --key and never holds it; give the key to record"])
    try:
        with progress_bar("Designing") as progress:
            result = design(
                link.over(), solver, order, **bob.given,
                options=flags.parse_settings(settings, alpha), goals=goals, dave=dave.over(),
                progress=progress, scrambler=scrambler, emulate=emulate,
            )  # fmt: skip
    except NoDesignError as error:
        _explain(error, as_json)
        raise
    with progress_bar("Looking for a better order or decoder"):
        better, for_map = better_order(result), None if as_json else better_decoder(result)
    with progress_bar("Running Dave's detectors"):
        document = design_document(result) | {"better_order": better and asdict(better)}
    deliver(result, document, out, plot, as_json, all_levels, style)
    if better and not as_json:
        print()
        say(_order_tip(better, result, document), "Tip:", 5)
    if for_map:
        print()
        say(_decoder_tip(for_map, result), "Tip:", 5)
