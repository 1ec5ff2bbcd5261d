from dataclasses import replace

from ncfffd._number_text import factor_text
from ncfffd.cli import flags
from ncfffd.cli.outputs import check_tables, write_tables
from ncfffd.cli.row_views import (
    MARGIN_HEADERS,
    hidden_range_cell,
    margin_cells,
    result_cells,
    say_margins,
    say_reasons,
)
from ncfffd.cli.terminal import print_json, progress_bar, say, section, table, warn
from ncfffd.cli.views import say_scenario
from ncfffd.files.designs import heading
from ncfffd.files.tables import Row
from ncfffd.solvers.registry import plugin_problems
from ncfffd.studies.comparison import compare


def _show(rows: list[Row]) -> None:
    found = [row for row in rows if row["status"] == "ok"]
    section("Errors")
    table(
        ("solver", "asks", "alpha", "SEP", "Alice", "Charlie", "ratio", "time (ms)"),
        [
            (
                row["solver"], row["nc_needed"] or "-", *result_cells(row),
                factor_text(row["log10_ratio"]), f"{1000 * row['seconds']:.0f}",
            )
            for row in found
        ],
        left=1,
    )  # fmt: skip
    section("Covertness")
    table(
        ("solver", *MARGIN_HEADERS), [(row["solver"], *margin_cells(row)) for row in found], left=1
    )
    print()


def run(
    *,
    link: flags.ScenarioFlags,
    settings: flags.Settings = None,
    order: flags.Order = None,
    alpha: flags.Alpha = None,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    stealth: flags.Stealth = False,
    emulate: flags.Emulate = None,
    scrambler: flags.Scrambler = None,
    out: flags.TableOut = None,
    as_json: flags.Json = False,
) -> None:
    """Every solver on one scenario, side by side.

    All get the same antennas at Charlie.

    \b
    Example:
      ncfffd compare --M 2 --snr 25 --nc 2
    """
    check_tables(out)
    scenario, watcher = link.over(), dave.over()
    with progress_bar("Comparing") as progress:
        rows = compare(
            scenario, order, **bob.given,
            options=flags.parse_settings(settings, alpha), dave=watcher, progress=progress,
            stealth=stealth, scrambler=scrambler, emulate=emulate,
        )  # fmt: skip
    warn(plugin_problems())
    warn(f"{row['solver']}: {row['warnings']}" for row in rows if row["warnings"])
    write_tables(out, rows, "comparison")
    if as_json:
        print_json(heading("comparison") | {"rows": rows})
        return
    say_scenario(replace(scenario, cover=rows[0]["cover"]))
    _show(rows)
    say(f"the N_C that the solver would choose; all have N_C = {scenario.nc} here", "asks")
    say("a solver's SEP over the lowest", "ratio")
    say_margins(watcher, rows[0]["scrambler"])
    for row in rows:
        if row["hidden_mismatch_low"] is not None:
            say(f"{row['solver']} stays hidden for a mismatch from {hidden_range_cell(row)}.")
    say_reasons(rows)
