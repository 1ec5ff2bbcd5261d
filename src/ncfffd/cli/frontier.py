import math
from typing import Annotated

from ncfffd._number_text import probability_text
from ncfffd.cli import flags
from ncfffd.cli.outputs import check_plots, check_tables, draw_plots, write_tables
from ncfffd.cli.row_views import (
    HIDDEN_HEADER,
    MARGIN_HEADERS,
    hidden_range_cell,
    margin_cells,
    result_cells,
    say_assumptions,
    say_margins,
    say_reasons,
)
from ncfffd.cli.terminal import print_json, progress_bar, say, section, table, warn
from ncfffd.cli.views import say_scenario
from ncfffd.files.designs import heading
from ncfffd.files.tables import Row
from ncfffd.model.scenario import Dave
from ncfffd.plot.tradeoff import frontier_chart
from ncfffd.studies.frontier import frontier

_NAMES = {
    "curve": "{order}",
    "stealth": "stealth at {required:g}",
    "optimum": "{order} optimum",
    "paper": "{solver}",
}


def _name(row: Row) -> str:
    on_stealth_curve = row["stealth"] and row["kind"] == "curve"
    return ("curve at {required:.3g}" if on_stealth_curve else _NAMES[row["kind"]]).format(**row)


def _sum_text(value: float) -> str:
    return probability_text(math.log10(value)) if value else "< 1e-300"


def _show_alpha(rows: list[Row], dave: Dave) -> None:
    table(
        ("design", "alpha", "SEP", "Alice", "Charlie", *MARGIN_HEADERS),
        [(_name(row), *result_cells(row), *margin_cells(row)) for row in rows],
        left=1,
    )
    print()
    if rows:
        say_margins(dave, rows[0]["scrambler"])


def _show_stealth(rows: list[Row], dave: Dave) -> None:
    table(
        ("design", "scrambler", "cover", "alpha", "SEP", "LRT", HIDDEN_HEADER),
        [
            (
                _name(row), row["scrambler"], "emulated" if row["emulate"] else row["cover"],
                *result_cells(row)[:2], _sum_text(row["lrt_both_worst_sum"]),
                "-" if row["kind"] == "curve" else hidden_range_cell(row),
            )
            for row in rows
        ],
        left=2,
    )  # fmt: skip
    print()
    say(
        f"LRT: min(P_FA + P_MD) of the likelihood-ratio test on both bands, over frames of L = "
        f"{dave.L}; {dave.required:g} is required. cover: the levels of Charlie's ASK before the "
        "attack, unless he emulates the relay. With 2M or emulation, his everyday SEP is higher, "
        "and he gives up one bit a symbol to help. A point of the curve is designed for a sum of "
        "its own, so it has no range of mismatch."
    )
    if dave.mismatch_error:
        say("Each sum is the least over the range of the mismatch.")
    say_assumptions(any(row["scrambler"] == "gold" for row in rows))


def run(
    *,
    link: flags.ScenarioFlags,
    points: Annotated[int, flags.count("--points", "Points on each curve, 2 to 1,000.")] = 21,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    stealth: Annotated[
        bool, flags.flag("--stealth", "Trace stealth designs against the likelihood-ratio test.")
    ] = False,
    emulate: flags.Emulate = None,
    scrambler: flags.Scrambler = None,
    out: flags.TableOut = None,
    plot: flags.Plot = None,
    style: flags.Style = None,
    as_json: flags.Json = False,
) -> None:
    """The least SEP at each degree of covertness.

    By default alpha moves, in both orders. With --stealth, what moves is the required P_FA + P_MD
    of the likelihood-ratio test on both bands. The paper's solvers are marked, all with the same
    antennas at Charlie.

    \b
    Examples:
      ncfffd frontier --mismatch 0.4 --plot frontier.png
      ncfffd frontier --M 4 --stealth --plot stealth.png
    """
    check_tables(out)
    check_plots(plot, style)
    scenario, watcher = link.over(), dave.over()
    with progress_bar("Tracing") as progress:
        rows = frontier(
            scenario, points=points, **bob.given, dave=watcher, progress=progress, stealth=stealth,
            scrambler=scrambler, emulate=emulate,
        )  # fmt: skip
    marks = (row for row in rows if row["kind"] != "curve")
    warn(f"{_name(row)}: {row['warnings']}" for row in marks if row["warnings"])
    write_tables(out, rows, "frontier")
    if plot:
        draw_plots(plot, lambda: frontier_chart(rows), style)
    if as_json:
        print_json(heading("frontier") | {"rows": rows})
        return
    say_scenario(scenario)
    section("The least SEP at each degree of covertness")
    show = _show_stealth if stealth else _show_alpha
    show([row for row in rows if row["status"] == "ok"], watcher)
    say_reasons(rows)
