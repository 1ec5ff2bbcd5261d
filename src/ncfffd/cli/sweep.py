import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from ncfffd import _checks
from ncfffd._number_text import probability_text
from ncfffd._parameters import Parameter, parameters_of, with_keys
from ncfffd.cli import flags
from ncfffd.cli.options import FlagGroup
from ncfffd.cli.outputs import Paths, check_plots, check_tables, draw_plots, write_tables
from ncfffd.cli.ranges import numbers, words
from ncfffd.cli.row_views import (
    HIDDEN_HEADER,
    MARGIN_HEADERS,
    hidden_range_cell,
    margin_cells,
    result_cells,
    say_margins,
    say_reasons,
)
from ncfffd.cli.terminal import progress_bar, say, table, tell, verdict, warn
from ncfffd.exceptions import InputError
from ncfffd.files.access import is_stream, make_folder, same_file
from ncfffd.files.journal import Journal
from ncfffd.files.tables import Row, json_pieces
from ncfffd.plot.curves import sweep_chart
from ncfffd.solvers.goals import SIZES, Goals
from ncfffd.solvers.parameters import PARAMETERS
from ncfffd.studies.sweep.checkpoints import default_name, open_journal
from ncfffd.studies.sweep.plan import AXES, Plan, argument_warnings, checked_monte_carlo, make_plan
from ncfffd.studies.sweep.points import OUT_OF_REACH, empty_row
from ncfffd.studies.sweep.run import complete

_SHOWN = 40  # rows on the screen when a file gets them all
_PAGE = 1000


class AxisFlags(FlagGroup):
    parameters = tuple(PARAMETERS[key] for key in AXES)
    takes_lists = True

    @property
    def axes(self) -> dict[str, Any]:
        """A flag that is repeated gives all its values."""
        return {
            key: [value for text in texts for value in _values(PARAMETERS[key], text)]
            for key, texts in self.given.items()
        }


class SwitchFlags(FlagGroup):
    """The goals that are no axes."""

    parameters = tuple(one for one in parameters_of(Goals) if one.key not in AXES)


def _values(parameter: Parameter, text: str) -> Sequence[object]:
    if parameter.numeric:
        return numbers(parameter.key, text, optional=parameter.default is None)
    return words(text)


def _default_checkpoint(plan: Plan, output: Path | None) -> Path:
    if output and not is_stream(output):
        return output.with_name(output.name + ".partial")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ncfffd"
    return make_folder(cache) / default_name(plan)


def _kept(plan: Plan, journal: Journal) -> str:
    unfinished = {
        "from another release, to be checked": journal.stored - journal.designed,
        "not yet simulated": journal.designed - len(journal),
    }
    notes = "".join(f" ({count:,} {what})" for what, count in unfinished.items() if count)
    return f"{journal.stored:,} of {plan.size:,} points{notes} are"


def _tell_resumed(plan: Plan, journal: Journal) -> None:
    if journal.stored:
        tell("resuming", f"{_kept(plan, journal)} already in {journal.path}")
    if journal.damaged:
        warn([f"damaged lines in {journal.path}: {journal.damaged:,}; their points are run again"])


def _check_y(y: str | None, plan: Plan, plot: Paths) -> None:
    if y is None:
        return
    if not plot:
        raise InputError("--y needs --plot, which names the file to draw")
    row = empty_row(plan.settings, plan.point(0))
    texts = ("eps", "eta", "order_made", "sim_stopped_by")  # they are None in an empty row
    numeric = [key for key, cell in row.items() if not isinstance(cell, str) and key not in texts]
    if y not in numeric:
        raise _checks.refuse("--y", "one of " + ", ".join(numeric), y)


def _warn_of_rows(plan: Plan, journal: Journal) -> None:
    for field, what in (("reason", "have no design"), ("warnings", "carry a warning")):
        texts = (row[field] for row in journal if row[field])
        if first := next(texts, None):
            count = 1 + sum(1 for _ in texts)
            warn([f"{count:,} of {plan.size:,} points {what}; the first: {first}"])


def _simulated_cells(row: Row) -> list[object]:
    if not row["sim_symbols"]:
        return ["too rare" if row["sim_stopped_by"] == OUT_OF_REACH else "-", "-"]
    rate, high = row["sim_log10_sep"], row["sim_log10_high"] or 0.0
    text = f"< {probability_text(high)}" if rate is None else probability_text(rate)
    if row["sim_agrees"] is None:  # there is no exact value under Rician fading
        return [text, "-"]
    return [text, verdict("yes" if row["sim_agrees"] else "NO")]


def _show(plan: Plan, journal: Journal, most: int | None) -> None:
    settings = plan.settings
    names = [name for name in plan.varied if name not in ("nc", "alpha")]  # both are always shown
    names = list(dict.fromkeys([*(names or ["snr_db"]), SIZES[settings.goals.size or "nc"], "nc"]))
    simulated = settings.monte_carlo is not None
    headers = [*names, "alpha", "SEP", *(("simulated", "agrees") if simulated else ())]
    headers += ["Alice", "Charlie", *MARGIN_HEADERS]
    can_hide = settings.scrambler == "keystream"
    if can_hide:
        headers.append(HIDDEN_HEADER)

    def cells(row: Row) -> list[object]:
        alpha, sep, *users = result_cells(row)
        found: list[object] = ["-" if row[name] is None else row[name] for name in names]
        found += [alpha, sep, *(_simulated_cells(row) if simulated else ())]
        found += [*users, *margin_cells(row)]
        return [*found, hidden_range_cell(row)] if can_hide else found

    rows = islice(journal, most)
    while page := list(islice(rows, _PAGE)):
        table(headers, map(cells, page), keys=len(names))
        say_reasons(page)
    if most and plan.size > most:
        say(f"These are the first {most} of {plan.size:,} rows.")
    print()
    say_margins(settings.dave, settings.scrambler, plan.varied)
    if "rician_k" in plan.axes:
        say("Only the simulation is Rician. The exact values are those of Rayleigh fading.")


def run(
    *,
    grid: AxisFlags,
    design: Annotated[
        Path | None,
        flags.flag("--design", "Keep this design's levels at every point.", metavar="FILE"),
    ] = None,
    settings: flags.Settings = None,
    simulate: Annotated[
        bool, flags.flag("--simulate", "Run Monte Carlo beside each exact value.")
    ] = False,
    importance: flags.Importance = False,
    symbols: flags.Symbols = None,
    errors: flags.ErrorTarget = None,
    seed: flags.FixedSeed = 0,
    level: flags.Level = "energy",
    aims: SwitchFlags,
    emulate: flags.Emulate = None,
    scrambler: flags.Scrambler = None,
    out: flags.TableOut = None,
    plot: flags.Plot = None,
    y: Annotated[
        str | None,
        flags.flag(
            "--y",
            "The column to plot, such as alice or lrt_both_margin.",
            "sep, or what --size finds",
            "COLUMN",
        ),
    ] = None,
    style: flags.Style = None,
    jobs: Annotated[int | None, flags.count("--jobs", "Local processes.", "all cores")] = None,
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
    dt-eb choose it. After an interruption, the same command resumes. With --design, the file's
    own values are the defaults.

    \b
    Examples:
      ncfffd sweep --snr 0:5:35 --nb 2,4,8,16 --out sep.csv --plot sep.png
      ncfffd sweep --design design.json --snr 0:5:35 --delay 0,1
      ncfffd sweep --L 50:50:500 --mismatch 0.1,0.4 --y ed_worst_sum --plot dave.png
    """
    check_tables(out)
    check_plots(plot, style)
    fixed, axes = flags.load_saved(design), grid.axes
    # --size needs a goal to reach, which may be an axis.
    goals = with_keys(Goals(), {key: values[0] for key, values in axes.items()} | aims.given)
    monte_carlo = checked_monte_carlo(
        simulate, symbols, errors, seed, level, importance, "rician_k" in axes
    )
    options = flags.parse_settings(settings)
    plan = make_plan(axes, options, goals, None, monte_carlo, scrambler, fixed, emulate)
    _check_y(y, plan, plot)
    outputs = [*(out or ()), *(plot or ())]
    checkpoint = checkpoint or _default_checkpoint(plan, outputs[0] if outputs else None)
    if any(same_file(checkpoint, path) for path in outputs):
        raise InputError(f"--checkpoint must differ from the outputs; got {checkpoint}")
    if any(same_file(design, path) for path in outputs):
        raise InputError(f"--out would replace the design {design}; name another file")
    warn(argument_warnings(axes, options, plan.settings, jobs, scheduler, fixed))
    with progress_bar("Reading the checkpoint"):
        journal = open_journal(plan, checkpoint)
    with journal:
        _tell_resumed(plan, journal)
        try:
            with progress_bar("Sweeping") as progress:
                complete(plan, journal, jobs, scheduler, progress, warn)
        except KeyboardInterrupt:
            tell("interrupted", f"{_kept(plan, journal)} kept; the same command resumes")
            raise
        write_tables(out, journal, "sweep")
        if plot:
            sized = SIZES.get(plan.settings.goals.size or "")
            draw_plots(plot, lambda: sweep_chart(journal, sized=sized, y=y), style)
        with progress_bar("Collecting warnings"):
            _warn_of_rows(plan, journal)
        with suppress(BrokenPipeError):  # the work is done, so the checkpoint can go
            if as_json:
                sys.stdout.writelines(json_pieces(journal, "sweep"))
            else:
                _show(plan, journal, _SHOWN if out else None)
