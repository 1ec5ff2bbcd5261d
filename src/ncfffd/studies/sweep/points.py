"""The work at one point of a sweep: its design, and its simulation."""

import math
import time
from typing import Any

import numpy as np

from ncfffd.files.journal import PENDING
from ncfffd.files.tables import Row, arranged
from ncfffd.model.design import Design
from ncfffd.simulator.simulation import simulate
from ncfffd.studies.rows import attempt, blank_row, design_of, results
from ncfffd.studies.sweep.plan import METHOD_AXES, Point, Settings, scenario_at

OUT_OF_REACH = "out_of_reach"  # the sim_stopped_by of a point that would show no error
_SIMULATED = (
    "sim_symbols", "sim_errors", "sim_sep", "sim_low", "sim_high", "sim_alice", "sim_charlie",
    "sim_agrees", "sim_seed", "sim_stopped_by",
)  # fmt: skip
_LOGARITHMS = ("sim_log10_sep", "sim_log10_low", "sim_log10_high")
_TASK_SECONDS = 0.1  # long beside the cost of sending a task, and little to lose in a crash

Work = list[tuple[int, Point | Row]]
Finished = list[tuple[int, Row]]


def point_seed(seed: int, index: int) -> int:
    """Each point has its own stream, whichever worker runs it."""
    return int(np.random.SeedSequence([seed, index]).generate_state(1)[0])


def error_target(settings: Settings) -> int | None:
    """The errors that plain Monte Carlo is to count at each point, if there is such a target."""
    monte_carlo = settings.monte_carlo or {}
    return None if monte_carlo.get("importance") else monte_carlo.get("errors")


def empty_row(settings: Settings, point: Point) -> Row:
    """Every column of a point's row, with None for each result."""
    solver, order, decoder, delay = (point[name] for name in METHOD_AXES)
    row = blank_row(
        scenario_at(point), solver, order, decoder, delay, settings.dave, settings.goals,
        settings.scrambler,
    )  # fmt: skip
    return _with_simulation_columns(settings, row)


def _with_simulation_columns(settings: Settings, row: Row) -> Row:
    if settings.monte_carlo is None:
        return row
    importance = "importance" in settings.monte_carlo
    return arranged(row | dict.fromkeys(_SIMULATED + _LOGARITHMS) | {"sim_importance": importance})


def _exact(settings: Settings, point: Point) -> tuple[Row, Design | None]:
    scenario = scenario_at(point)
    solver, order, decoder, delay = (point[name] for name in METHOD_AXES)
    if levels := settings.constellation:
        fixed = Design(scenario, levels, decoder, delay, settings.dave, None, settings.scrambler)
        return empty_row(settings, point) | results(fixed), fixed
    row, found, _ = attempt(
        scenario, solver, order, decoder, delay, options=settings.options[solver],
        goals=settings.goals, dave=settings.dave, scrambler=settings.scrambler,
    )  # fmt: skip
    return _with_simulation_columns(settings, row), found if row["status"] == "ok" else None


def logarithms(row: Row) -> Row:
    """log10 of a simulated SEP and of the ends of its interval, with None for that of 0."""
    values = (row[name.replace("_log10", "")] for name in _LOGARITHMS)
    return {n: math.log10(x) if x else None for n, x in zip(_LOGARITHMS, values, strict=True)}


def _simulated(monte_carlo: dict[str, Any], index: int, design: Design) -> Row:
    own: dict[str, Any] = {"seed": point_seed(monte_carlo["seed"], index), "threads": 1}
    run = simulate(design, **monte_carlo | own)
    if run.stopped_by == "interrupt":  # half a point must not be stored as a whole one
        raise KeyboardInterrupt
    values = (
        run.symbols, run.errors, run.sep, *run.interval, run.alice.rate, run.charlie.rate,
        run.agrees, run.seed, run.stopped_by,
    )  # fmt: skip
    cells = dict(zip(_SIMULATED, values, strict=True))
    if run.importance and run.joint.log10_interval:  # these hold where the rates underflow
        logs = run.joint.log10_rate, *run.joint.log10_interval
        return cells | dict(zip(_LOGARITHMS, logs, strict=True))
    return cells | logarithms(cells)


def _row(settings: Settings, index: int, given: Point | Row) -> Row:
    """From a point, its row. With an error target that row is pending, and is given here again."""
    monte_carlo = settings.monte_carlo
    if monte_carlo and given.get("sim_stopped_by") == PENDING:
        return given | _simulated(monte_carlo, index, design_of(given, settings.dave))
    row, design = _exact(settings, given)
    if not (monte_carlo and design):
        return row
    if error_target(settings):
        expected_errors = row["sep"] * monte_carlo["symbols"]
        return row | {"sim_stopped_by": PENDING if expected_errors >= 1 else OUT_OF_REACH}
    return row | _simulated(monte_carlo, index, design)


def task(settings: Settings, work: Work) -> Finished:
    """Work on points for a moment. Those left over go back, so none waits unstored behind a slow
    neighbour."""
    finished, began = [], time.perf_counter()
    for index, given in work:
        finished.append((index, _row(settings, index, given)))
        if time.perf_counter() - began > _TASK_SECONDS:
            break
    return finished
