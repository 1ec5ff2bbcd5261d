from typing import Annotated

from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, table
from ncfffd.cli.views import margin_cell, result_cells, say_reasons, say_scenario
from ncfffd.files.designs import heading
from ncfffd.files.tables import check_table_path, write_table
from ncfffd.plot.charts import check_plot_path, draw
from ncfffd.plot.panels import frontier_chart
from ncfffd.studies.frontier import frontier


def run(
    *,
    link: flags.ScenarioFlags,
    points: Annotated[int, flags.flag("--points", "Values of alpha for each order.")] = 21,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    out: flags.TableOut = None,
    plot: flags.Plot = None,
    as_json: flags.Json = False,
) -> None:
    """SEP against covertness as alpha moves, for both orders.

    The paper's solvers are marked, all with the same antennas at Charlie.

    \b
    Example:
      ncfffd frontier --mismatch 0.4 --plot frontier.png
    """
    check_table_path(out)
    check_plot_path(plot)
    scenario, watcher = link.over(), dave.over()
    with progress_bar("Tracing") as progress:
        rows = frontier(scenario, points=points, **bob.given, dave=watcher, progress=progress)
    if out:
        write_table(out, rows, "frontier")
    if plot:
        draw(plot, frontier_chart(rows, scenario, watcher))
    if as_json:
        print_json(heading("frontier") | {"rows": rows})
        return
    say_scenario(scenario)
    print()
    names = {"curve": "{order}", "optimum": "{order} optimum", "paper": "{solver}"}
    table(
        ("design", "alpha", "SEP", "Alice", "Charlie", "margin"),
        [
            (names[row["kind"]].format(**row), *result_cells(row), margin_cell(row))
            for row in rows
            if row["status"] == "ok"
        ],
        left=1,
    )
    print()
    say(
        f"margin: the energy detector's least P_FA + P_MD on frames of {watcher.L}, "
        f"less the required {watcher.required:g}."
    )
    say_reasons(rows)
