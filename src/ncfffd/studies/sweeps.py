"""A grid of scenarios, solvers and orders, to a table."""

import math
import time
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing
from dataclasses import asdict, dataclass, fields
from itertools import islice
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress, worker_count
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath
from ncfffd.files.journal import Journal
from ncfffd.files.tables import Row
from ncfffd.link import simulation
from ncfffd.model.evaluation import checked_receiver
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.contract import ORDERS
from ncfffd.solvers.goals import SIZES, Goals
from ncfffd.solvers.options import share_options
from ncfffd.solvers.registry import find_solver
from ncfffd.studies.pools import cluster_pool, local_pool
from ncfffd.studies.rows import attempt

MOST_POINTS = 1_000_000
_SCENARIO = tuple(field.name for field in fields(Scenario))
_OTHERS = {"solver": "joint", "order": "interleaved", "decoder": "jd", "delay": 0}
_SIMULATED = (
    "symbols", "errors", "sep", "low", "high", "alice", "charlie", "agrees", "seed", "stopped_by",
)  # fmt: skip
_TASK_SECONDS = 0.1

Point = dict[str, Any]
Finished = list[tuple[int, Row]]


@dataclass(frozen=True)
class Settings:
    """What every point shares. monte_carlo holds `simulate`'s arguments, or is None."""

    options: dict[str, dict[str, Any]]
    goals: Goals
    dave: Dave
    monte_carlo: dict[str, Any] | None


@dataclass(frozen=True)
class Plan:
    """The last axis changes fastest."""

    axes: dict[str, list[Any]]
    settings: Settings

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def point(self, index: int) -> Point:
        at = np.unravel_index(index, [len(values) for values in self.axes.values()])
        return {name: values[i] for (name, values), i in zip(self.axes.items(), at, strict=True)}

    def journal(self, path: FilePath) -> Journal:
        return Journal(path, {**self.axes, **asdict(self.settings)}, self.size)


def _checked(name: str, value: Any) -> Any:
    if name in _SCENARIO:
        return getattr(Scenario(**{name: value}), name)
    if name == "solver":
        if not isinstance(value, str):  # each worker finds its solver by name
            raise _checks.refuse("a sweep's solver", "the name of an installed one", value)
        return find_solver(value).name
    if name == "order":
        return _checks.one_of(name, value, ORDERS)
    return checked_receiver(value, 0)[0] if name == "decoder" else checked_receiver("jd", value)[1]


def checked_monte_carlo(
    simulate: bool, symbols: float | None, errors: float | None, seed: int, level: str
) -> dict[str, Any] | None:
    if not simulate:
        if (symbols, errors, level) != (None, None, "energy"):
            raise InputError("symbols, errors and level need --simulate, or simulate=True")
        return None
    limits = simulation.Limits.checked(symbols, errors, None)
    return {
        "symbols": limits.symbols,
        "errors": None if errors is None else int(limits.errors),
        "seed": _checks.whole("seed", seed, 0, simulation.LARGEST_SEED),
        "level": _checks.one_of("level", level, simulation.LEVELS),
    }


def make_plan(
    axes: Mapping[str, Any],
    options: Mapping[str, Any] | None,
    goals: Goals | None,
    dave: Dave | None,
    monte_carlo: dict[str, Any] | None,
) -> Plan:
    """Check every value before any work starts."""
    for name in axes.keys() - {*_SCENARIO, *_OTHERS}:
        raise _checks.refuse("a sweep's axis", "one of " + ", ".join([*_SCENARIO, *_OTHERS]), name)
    defaults: dict[str, Any] = asdict(Scenario()) | _OTHERS
    del defaults["nc"]  # left out, so that eb and dt-eb choose it
    given = {}
    for name in (*_SCENARIO, *_OTHERS):
        if (values := defaults.get(name) if axes.get(name) is None else axes[name]) is not None:
            many = isinstance(values, Iterable) and not isinstance(values, str)
            given[name] = list(islice(values, MOST_POINTS + 1)) if many else [values]
    size = math.prod(map(len, given.values()))
    if not 0 < size <= MOST_POINTS:
        raise InputError(f"a sweep must have from 1 to {MOST_POINTS:,} points; got {size:,}")
    checked = {name: [_checked(name, value) for value in values] for name, values in given.items()}
    goals, dave = _checks.or_default("goals", goals, Goals), _checks.or_default("dave", dave, Dave)
    if goals.size and len(checked.pop(SIZES[goals.size], ())) > 1:
        raise InputError(f"size finds {SIZES[goals.size]}, so it cannot be swept too")
    solvers = [find_solver(name) for name in checked["solver"]]
    shared = dict(zip(checked["solver"], share_options(solvers, options or {}), strict=True))
    return Plan(checked, Settings(shared, goals, dave, monte_carlo))


def _row(settings: Settings, index: int, point: Point) -> Row:
    scenario = Scenario(**{name: point[name] for name in _SCENARIO if name in point})
    row, design, _ = attempt(
        scenario,
        *(point[name] for name in _OTHERS),
        options=settings.options[point["solver"]],
        goals=settings.goals,
        dave=settings.dave,
    )
    if settings.monte_carlo is None:
        return row
    values: Sequence[object] = [None] * len(_SIMULATED)
    if design:
        sequence = np.random.SeedSequence([settings.monte_carlo["seed"], index])
        arguments: dict[str, Any] = {"seed": int(sequence.generate_state(1)[0]), "threads": 1}
        run = simulation.simulate(design, **settings.monte_carlo | arguments)
        if run.stopped_by == "interrupt":  # half a point must not be stored as a whole one
            raise KeyboardInterrupt
        values = (
            run.symbols, run.errors, run.sep, *run.interval, run.alice.rate, run.charlie.rate,
            run.agrees, run.seed, run.stopped_by,
        )  # fmt: skip
    return row | {f"sim_{name}": value for name, value in zip(_SIMULATED, values, strict=True)}


def _task(settings: Settings, points: list[tuple[int, Point]]) -> Finished:
    """Work on points for a moment. Those left over go back, so none waits unstored behind a slow
    neighbour."""
    finished, began = [], time.perf_counter()
    for index, point in points:
        finished.append((index, _row(settings, index, point)))
        if time.perf_counter() - began > _TASK_SECONDS:
            break
    return finished


def _spread(plan: Plan, todo: Iterator[int], pool: Executor, width: int) -> Iterator[Finished]:
    """Keep a few tasks in flight, sized by how much the last one got through."""
    pending: dict[Future[Finished], list[int]] = {}
    returned: list[int] = []
    batch = 1
    while True:
        while len(pending) < 2 * width:
            indices, returned = returned[:batch], returned[batch:]
            if not (indices := indices or list(islice(todo, batch))):
                break
            points = [(index, plan.point(index)) for index in indices]
            pending[pool.submit(_task, plan.settings, points)] = indices
        if not pending:
            return
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            finished = future.result()
            returned += pending.pop(future)[len(finished) :]
            batch = min(2 * len(finished), 64)
            yield finished


def _finished(
    plan: Plan, todo: Iterator[int], jobs: int | None, scheduler: str | None
) -> Generator[Finished, None, None]:
    workers = min(worker_count("jobs", jobs), plan.size)
    if scheduler is None and workers == 1:
        yield from (_task(plan.settings, [(index, plan.point(index))]) for index in todo)
        return
    with local_pool(workers) if scheduler is None else cluster_pool(scheduler) as (pool, width):
        yield from _spread(plan, todo, pool, width)


def complete(
    plan: Plan, journal: Journal, jobs: int | None, scheduler: str | None, progress: Progress
) -> None:
    """Run the points that a journal lacks."""
    done = len(journal)
    with closing(_finished(plan, journal.missing(), jobs, scheduler)) as batches:
        for finished in batches:
            journal.add(finished)
            progress((done := done + len(finished)) / plan.size)


def sweep(
    *,
    options: Mapping[str, Any] | None = None,
    goals: Goals | None = None,
    dave: Dave | None = None,
    simulate: bool = False,
    symbols: float | None = None,
    errors: float | None = None,
    seed: int = 0,
    level: str = "energy",
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
    progress: Progress = no_progress,
    **axes: Any,
) -> list[Row]:
    """A dict for each point of a grid, ready for `pandas.DataFrame`.

    The axes are M, snr_db, nb, nc, si_db, gain_ac, solver, order, decoder and delay. Each takes
    one value or many. With simulate=True, Monte Carlo runs beside each exact value. Work goes to
    `jobs` local processes, or to the Dask `scheduler`. With a checkpoint path, an interrupted call
    resumes.

    >>> [round(row["sep"], 3) for row in sweep(snr_db=[5, 25], jobs=1)]
    [0.296, 0.019]
    """
    monte_carlo = checked_monte_carlo(simulate, symbols, errors, seed, level)
    plan = make_plan(axes, options, goals, dave, monte_carlo)
    with TemporaryDirectory() as scratch, plan.journal(checkpoint or f"{scratch}/rows") as journal:
        complete(plan, journal, jobs, scheduler, progress)
        return list(journal)
