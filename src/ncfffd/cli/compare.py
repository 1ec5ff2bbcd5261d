from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, table, warn
from ncfffd.cli.views import margin_cell, result_cells, say_reasons, say_scenario
from ncfffd.files.designs import heading
from ncfffd.files.tables import check_table_path, write_table
from ncfffd.model.text import factor_text
from ncfffd.solvers.registry import plugin_problems
from ncfffd.studies.comparison import compare


def run(
    *,
    link: flags.ScenarioFlags,
    settings: flags.Settings = None,
    order: flags.Order = "interleaved",
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    out: flags.TableOut = None,
    as_json: flags.Json = False,
) -> None:
    """Every solver on one scenario, side by side.

    All get the same antennas at Charlie.

    \b
    Example:
      ncfffd compare --M 2 --snr 25 --nc 2
    """
    check_table_path(out)
    scenario, options = link.over(), flags.parse_settings(settings)
    with progress_bar("Comparing") as progress:
        rows = compare(
            scenario, order, **bob.given, options=options, dave=dave.over(), progress=progress
        )
    warn(plugin_problems())
    warn(f"{row['solver']}: {row['warnings']}" for row in rows if row["warnings"])
    if out:
        write_table(out, rows, "comparison")
    if as_json:
        print_json(heading("comparison") | {"rows": rows})
        return
    say_scenario(scenario)
    print()
    table(
        ("solver", "alpha", "N_C", "asks", "SEP", "Alice", "Charlie", "ratio", "margin", "ms"),
        [
            (
                row["solver"], alpha, row["nc"], row["nc_needed"] or "-", *errors,
                factor_text(row["log10_ratio"]), margin_cell(row), f"{1000 * row['seconds']:.0f}",
            )
            for row in rows
            if row["status"] == "ok"
            for alpha, *errors in [result_cells(row)]
        ],
        left=1,
    )  # fmt: skip
    print()
    say("asks: the N_C that the solver would choose. ratio: its SEP over the best.")
    say("margin: against the energy detector. ms: the time to design.")
    say_reasons(rows)
