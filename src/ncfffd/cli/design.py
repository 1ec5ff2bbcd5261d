from dataclasses import asdict
from typing import Annotated

from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar
from ncfffd.cli.views import deliver
from ncfffd.exceptions import NoDesignError
from ncfffd.files.designs import Document, check_design_path, design_document, heading
from ncfffd.model.text import alpha_text, factor_text
from ncfffd.model.text import probability_text as chance
from ncfffd.plot.charts import check_plot_path
from ncfffd.solvers.host import design
from ncfffd.studies.comparison import BetterOrder, better_order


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
        error.args = (
            f"{error}\nbest: SEP {chance(errors.log10_sep)}, Alice {chance(errors.log10_alice)}, "
            f"Charlie {chance(errors.log10_charlie)} at nb {link.nb}, nc {link.nc}, "
            f"{link.snr_db:g} dB, alpha {alpha_text(best.constellation.alpha)}",
        )


def _tip(better: BetterOrder, document: Document) -> str:
    margin = document["covertness"]["ed"]["margin"]
    lost = f"{max(margin - better.ed_margin, 0):.3f} of margin"
    return (
        f"Tip: --order {better.order} cuts SEP {factor_text(better.log10_gain)}x; price: "
        f"{'being exposed' if better.ed_margin < 0 <= margin else lost}, "
        f"Charlie at {chance(better.log10_charlie, 2)}"
    )


def run(
    *,
    link: flags.ScenarioFlags,
    solver: Annotated[str, flags.flag(*flags.SOLVER)] = "joint",
    settings: flags.Settings = None,
    order: flags.Order = "interleaved",
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    aims: flags.GoalFlags,
    out: flags.DesignOut = None,
    plot: flags.Plot = None,
    all_levels: flags.AllLevels = False,
    as_json: flags.Json = False,
) -> None:
    """Find the energy levels, with their errors and covertness.

    Without --nc, eb and dt-eb choose it.

    \b
    Examples:
      ncfffd design --M 4 --snr 25 --out design.json
      ncfffd design --order stacked --covert --target-sep 2e-3 --size nc
    """
    check_design_path(out)
    check_plot_path(plot)
    try:
        with progress_bar("Designing") as progress:
            result = design(
                link.over(), solver, order, **bob.given, options=flags.parse_settings(settings),
                goals=aims.goals, dave=dave.over(), progress=progress,
            )  # fmt: skip
    except NoDesignError as error:
        _explain(error, as_json)
        raise
    better = better_order(result)
    document = design_document(result) | {"better_order": better and asdict(better)}
    deliver(result, document, out, plot, as_json, all_levels)
    if better and not as_json:
        print(_tip(better, document))
