"""The work at one point of a sweep: its design, and its simulation."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from ncfffd.files.columns import Row, arranged
from ncfffd.files.journal import PENDING, UNCHECKED
from ncfffd.model.channels import rician
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design
from ncfffd.simulator.simulation import simulate
from ncfffd.solvers.goals import SIZES
from ncfffd.studies.rows import Request, attempt, blank_row, results
from ncfffd.studies.sweep.earlier import confirmed
from ncfffd.studies.sweep.plan import Point, Settings

OUT_OF_REACH = "out_of_reach"  # the sim_stopped_by of a point that would show no error
_SIMULATED = (
    "sim_symbols", "sim_errors", "sim_sep", "sim_low", "sim_high", "sim_alice", "sim_charlie",
    "sim_agrees", "sim_seed", "sim_stopped_by",
)  # fmt: skip
_LOGARITHMS = ("sim_log10_sep", "sim_log10_low", "sim_log10_high")
_TASK_SECONDS = 0.1  # long beside the cost of sending a task, and little to lose in a crash


class Job(NamedTuple):
    """A point, its place in the grid, and its row if the checkpoint has an unfinished one."""

    place: int
    point: Point
    stored: Row | None = None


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
    row = blank_row(settings.request(point).settled())
    return _with_simulation_columns(settings, point, row)


def _with_simulation_columns(settings: Settings, point: Point, row: Row) -> Row:
    if settings.monte_carlo is None:
        return row
    asked = {
        "sim_importance": "importance" in settings.monte_carlo,
        "rician_k": point.get("rician_k"),
    }
    return arranged(row | dict.fromkeys(_SIMULATED + _LOGARITHMS) | asked)


def _with_levels(request: Request, levels: Constellation) -> Design:
    request = request.settled()
    return Design(
        request.scenario, levels, request.decoder, request.delay, request.dave,
        scrambler=str(request.scrambler), emulate=bool(request.emulate),
    )  # fmt: skip


def _exact(settings: Settings, point: Point) -> tuple[Row, Design | None]:
    request = settings.request(point)
    if levels := settings.constellation:
        fixed = _with_levels(request, levels)
        return empty_row(settings, point) | results(fixed), fixed
    row, found, _ = attempt(request)
    return _with_simulation_columns(settings, point, row), found if row["status"] == "ok" else None


def logarithms(row: Row) -> Row:
    """log10 of a simulated SEP and of the ends of its interval, with None for that of 0."""
    values = (row[name.replace("_log10", "")] for name in _LOGARITHMS)
    return {n: math.log10(x) if x else None for n, x in zip(_LOGARITHMS, values, strict=True)}


def _simulated(monte_carlo: dict[str, Any], job: Job, design: Design) -> Row:
    own: dict[str, Any] = {"seed": point_seed(monte_carlo["seed"], job.place), "threads": 1}
    if job.point.get("rician_k") is not None:
        own["channel"] = rician(job.point["rician_k"])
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


def _row(settings: Settings, job: Job) -> Row:
    """A point's row. With an error target that row is pending, and is given here again."""
    monte_carlo, stored = settings.monte_carlo, job.stored
    if monte_carlo and stored and stored["status"] != UNCHECKED:
        sized = {name: stored[name] for name in SIZES.values()}  # by a solver or by a goal
        levels = Constellation(stored["alpha"], stored["eps"], stored["eta"])
        designed = _with_levels(settings.request(job.point | sized), levels)
        return stored | _simulated(monte_carlo, job, designed)
    row, design = _exact(settings, job.point)
    if design and stored:
        row, design = confirmed(stored, row, design)
    if not (monte_carlo and design) or row["sim_symbols"]:
        return row
    if error_target(settings):
        # The exact SEP says nothing of how often errors come under a line of sight.
        in_reach = row["rician_k"] or row["sep"] * monte_carlo["symbols"] >= 1
        return row | {"sim_stopped_by": PENDING if in_reach else OUT_OF_REACH}
    return row | _simulated(monte_carlo, job, design)


def task(settings: Settings, work: list[Job]) -> Finished:
    """Work on points for a moment. Those left over go back, so none waits unstored behind a slow
    neighbour."""
    finished, began = [], time.perf_counter()
    for job in work:
        finished.append((job.place, _row(settings, job)))
        if time.perf_counter() - began > _TASK_SECONDS:
            break
    return finished
