import hashlib
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from ncfffd.cli import flags
from ncfffd.cli.ranges import numbers, words
from ncfffd.cli.terminal import progress_bar, say, table, tell, warn
from ncfffd.cli.views import margin_cell, rate_text, result_cells, say_reasons
from ncfffd.exceptions import InputError
from ncfffd.files.access import make_folder, same_file
from ncfffd.files.journal import Journal
from ncfffd.files.tables import Row, check_table_path, json_pieces, write_table
from ncfffd.plot.charts import check_plot_path, draw
from ncfffd.solvers.goals import SIZES
from ncfffd.studies.sweep_chart import sweep_chart
from ncfffd.studies.sweeps import Plan, checked_monte_carlo, complete, make_plan

_SHOWN = 40  # rows on the screen when a file gets them all
_PAGE = 1000


def _axis(name: str, text: str, default: str) -> Any:
    return flags.flag(name, text, default, "LIST")


@dataclass
class AxisFlags:
    M: Annotated[str | None, _axis(*flags.SCENARIO["M"])] = None
    snr_db: Annotated[str | None, _axis(*flags.SCENARIO["snr_db"])] = None
    nb: Annotated[str | None, _axis(*flags.SCENARIO["nb"])] = None
    nc: Annotated[str | None, _axis(*flags.SCENARIO["nc"])] = None
    si_db: Annotated[str | None, _axis(*flags.SCENARIO["si_db"])] = None
    gain_ac: Annotated[str | None, _axis(*flags.SCENARIO["gain_ac"])] = None
    solver: Annotated[str | None, _axis(*flags.SOLVER, "joint")] = None
    order: Annotated[str | None, _axis(*flags.ORDER, "interleaved")] = None
    decoder: Annotated[str | None, _axis(*flags.DECODER)] = None
    delay: Annotated[str | None, _axis(*flags.DELAY)] = None

    @property
    def axes(self) -> dict[str, Any]:
        return {
            name: words(text) if name in ("solver", "order", "decoder") else numbers(name, text)
            for name, text in vars(self).items()
            if text is not None
        }


def _default_checkpoint(plan: Plan, output: Path | None) -> Path:
    if output:
        return output.with_name(output.name + ".partial")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ncfffd"
    return (
        make_folder(cache) / f"sweep-{hashlib.sha256(repr(plan).encode()).hexdigest()[:16]}.partial"
    )


def _simulated_cells(row: Row) -> list[str]:
    if not row["sim_symbols"]:
        return ["-", "-"]
    return [rate_text(row["sim_sep"], row["sim_high"]), "yes" if row["sim_agrees"] else "NO"]


def _show(plan: Plan, journal: Journal, most: int | None) -> None:
    names = [name for name, values in plan.axes.items() if len(values) > 1 and name != "nc"]
    size, simulated = plan.settings.goals.size, plan.settings.monte_carlo is not None
    names = list(dict.fromkeys([*(names or ["snr_db"]), SIZES[size or "nc"], "nc"]))
    headers = [*names, "alpha", "SEP", "Alice", "Charlie", "margin"]
    headers += ["simulated", "agrees"] * simulated

    def cells(row: Row) -> list[object]:
        exact = ["-" if row[name] is None else row[name] for name in names]
        exact += [*result_cells(row), margin_cell(row)]
        return [*exact, *_simulated_cells(row)] if simulated else exact

    rows = islice(journal, most)
    while page := list(islice(rows, _PAGE)):
        table(headers, map(cells, page))
        say_reasons(page)
    if most and plan.size > most:
        say(f"These are the first {most} of {plan.size:,} rows.")


def run(
    *,
    grid: AxisFlags,
    settings: flags.Settings = None,
    simulate: Annotated[
        bool, flags.flag("--simulate", "Run Monte Carlo beside each exact value.")
    ] = False,
    symbols: flags.Symbols = None,
    errors: flags.ErrorTarget = None,
    seed: flags.FixedSeed = 0,
    level: flags.Level = "energy",
    dave: flags.DaveFlags,
    aims: flags.GoalFlags,
    out: flags.TableOut = None,
    plot: flags.Plot = None,
    jobs: Annotated[int | None, flags.flag("--jobs", "Local processes.", "all cores")] = None,
    scheduler: Annotated[
        str | None,
        flags.flag(
            "--scheduler", "Send the work to this Dask scheduler.", metavar="tcp://HOST:PORT"
        ),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        flags.flag("--checkpoint", "Where finished points wait.", "the output's name + .partial"),
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """A grid of scenarios, to a table and a plot.

    A LIST is values such as 2,4,8, or a range start:step:stop or start:stop. Without --nc, eb and
    dt-eb choose it. After an interruption, the same command resumes.

    \b
    Example:
      ncfffd sweep --snr 0:5:35 --nb 2,4,8,16 --out sep.csv --plot sep.png
    """
    check_table_path(out)
    check_plot_path(plot)
    plan = make_plan(
        grid.axes,
        flags.parse_settings(settings),
        aims.goals,
        dave.over(),
        checked_monte_carlo(simulate, symbols, errors, seed, level),
    )
    checkpoint = checkpoint or _default_checkpoint(plan, out or plot)
    if same_file(checkpoint, out) or same_file(checkpoint, plot):
        raise InputError(f"--checkpoint must differ from the outputs; got {checkpoint}")
    with plan.journal(checkpoint) as journal:
        if len(journal):
            tell(
                "resuming", f"{len(journal):,} of {plan.size:,} points are already in {checkpoint}"
            )
        try:
            with progress_bar("Sweeping") as progress:
                complete(plan, journal, jobs, scheduler, progress)
        except KeyboardInterrupt:
            tell(
                "interrupted",
                f"{len(journal):,} of {plan.size:,} points are kept; the same command resumes",
            )
            raise
        if out:
            write_table(out, journal, "sweep")
        if plot:
            draw(plot, sweep_chart(plan, journal))
        for field, what in (("reason", "have no design"), ("warnings", "carry a warning")):
            texts = (row[field] for row in journal if row[field])
            if first := next(texts, None):
                count = 1 + sum(1 for _ in texts)
                warn([f"{count:,} of {plan.size:,} points {what}; the first: {first}"])
        with suppress(BrokenPipeError):  # the work is done, so the checkpoint can go
            if as_json:
                sys.stdout.writelines(json_pieces(journal, "sweep"))
            else:
                _show(plan, journal, _SHOWN if out else None)
