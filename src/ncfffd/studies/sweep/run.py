"""A grid of scenarios, solvers and orders, to a table."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, nullcontext
from itertools import islice, takewhile
from tempfile import TemporaryDirectory
from typing import Any

from ncfffd._number_text import probability_text
from ncfffd._threads import Progress, no_progress, worker_count
from ncfffd.files.access import FilePath
from ncfffd.files.journal import Journal
from ncfffd.files.tables import Row
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave
from ncfffd.solvers.goals import Goals
from ncfffd.studies.sweep.checkpoints import open_journal
from ncfffd.studies.sweep.earlier import differs
from ncfffd.studies.sweep.plan import (
    Plan,
    Settings,
    argument_warnings,
    checked_monte_carlo,
    make_plan,
)
from ncfffd.studies.sweep.points import OUT_OF_REACH, Finished, Job, error_target, task
from ncfffd.workers.cluster import cluster_pool
from ncfffd.workers.pools import Workers, inside_worker, local_pool

_LARGEST_TASK = 64  # points
_CHECK_SECONDS = 0.5  # without a result, before the workers are checked
_MOST_NAMED = 10  # points in one warning
_START_SECONDS = 1.0  # about what fresh interpreters take to start and import the package
_QUICK_SYMBOLS = 10**6  # a point that simulates no more is soon done


def _workers(
    jobs: int | None, scheduler: str | None, points: int
) -> AbstractContextManager[Workers | None]:
    """Where the points run. None stands for this process."""
    processes = min(worker_count("jobs", jobs), points)
    if scheduler is not None and points:
        return cluster_pool(scheduler)
    return nullcontext() if processes <= 1 or inside_worker() else local_pool(processes)


def _starts_alone(settings: Settings, jobs: int | None, scheduler: str | None) -> bool:
    """Whether the sweep may well end in this process before workers would have started."""
    quick = not settings.monte_carlo or settings.monte_carlo["symbols"] <= _QUICK_SYMBOLS
    return jobs is None and scheduler is None and quick


def _spread(settings: Settings, todo: Iterator[Job], workers: Workers | None) -> Iterator[Finished]:
    """Keep a few tasks in flight, sized by how much the last one got through."""
    if workers is None:
        yield from (task(settings, [item]) for item in todo)
        return
    running: dict[Future[Finished], list[Job]] = {}
    returned: list[Job] = []
    batch = 1
    while True:
        while len(running) < 2 * workers.width:
            work, returned = returned[:batch], returned[batch:]
            if not (work := work or list(islice(todo, batch))):
                break
            running[workers.submit(task, settings, work)] = work
        if not running:
            return
        if not (done := wait(running, _CHECK_SECONDS, FIRST_COMPLETED).done):
            workers.check()
        for future in done:
            finished = future.result()
            returned += running.pop(future)[len(finished) :]
            batch = min(2 * len(finished), _LARGEST_TASK)
            yield finished


def _out_of_reach(plan: Plan, journal: Journal) -> Iterator[str]:
    """Name the points at which the exact SEP says that the symbols run out before the errors."""
    monte_carlo, target = plan.settings.monte_carlo, error_target(plan.settings)
    if not (monte_carlo and target):
        return
    symbols, names = monte_carlo["symbols"], plan.varied or ["snr_db"]
    for skipped, fate in (
        (True, "are not simulated, as less than one error is expected"),
        (False, "are simulated up to that limit"),
    ):
        rows = (
            row
            for row in journal
            if row["status"] == "ok"
            and not row["rician_k"]
            and row["sep"] * symbols < target
            and (row["sim_stopped_by"] == OUT_OF_REACH) == skipped
        )
        named = [
            ", ".join(f"{name} = {row[name]}" for name in names)
            + f" (SEP {probability_text(row['log10_sep'], 2)})"
            for row in islice(rows, _MOST_NAMED)
        ]
        if named:
            more = sum(1 for _ in rows)
            yield (
                f"{target:,} errors in {symbols:.3g} symbols are out of reach at "
                f"{'; '.join(named)}{f' and {more:,} more' if more else ''}. These points {fate}; "
                "--importance reaches rare errors."
            )


def complete(
    plan: Plan,
    journal: Journal,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
    warn: Callable[[list[str]], None],
) -> None:
    """Run the points that a journal lacks. With an error target, all are designed before any is
    simulated, so that those out of reach are named first."""

    earlier, corrected = journal.stored - journal.designed, 0

    def run(todo: Iterator[tuple[int, Row | None]], workers: Workers | None) -> None:
        nonlocal corrected
        work = (Job(index, plan.point(index), stored) for index, stored in todo)
        for finished in _spread(plan.settings, work, workers):
            for index, row in finished:
                if (old := journal.unchecked_row(index)) and differs(old, row):
                    corrected += 1
            journal.add(finished)
            done = (journal.designed + len(journal)) / 2  # a pending point is half done
            progress(done / plan.size)

    if _starts_alone(plan.settings, jobs, scheduler):
        deadline = time.monotonic() + _START_SECONDS
        run(takewhile(lambda _: time.monotonic() < deadline, journal.undesigned()), None)
    with _workers(jobs, scheduler, plan.size - len(journal)) as workers:
        run(journal.undesigned(), workers)
        if corrected:
            warn([
                f"this release gives other values at {corrected:,} of the {earlier:,} points that "
                "another release left in the checkpoint; the table has this release's values"
            ])  # fmt: skip
        warn(list(_out_of_reach(plan, journal)))
        run(journal.pending(), workers)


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
    design: Design | None = None,
    scrambler: str | None = None,
    importance: bool = False,
    emulate: bool | None = None,
    **axes: Any,
) -> list[Row]:
    """Design, or evaluate one fixed design, at each point of a grid.

    Parameters
    ----------
    options : mapping, optional
        Solver options. Each goes to every solver that has it, or as "grid.points" to one.
    goals : Goals, optional
        Constraints on every design. Under `stealth`, the order, cover and scrambler have the
        defaults of `design`.
    dave : Dave, optional
        The observer at every point. Default: `Dave()`, or that of `design`.
    simulate : bool, default False
        Run Monte Carlo beside each exact value.
    symbols : int, optional
        The most symbols to simulate at a point. Default: 10^6, or 10^9 with `errors`.
    errors : int, optional
        Stop a point's simulation after this many errors. A point at which less than one error is
        expected in `symbols` is not simulated, and its `sim_stopped_by` is "out_of_reach".
    seed : int, default 0
        Each point's seed follows from this and its place in the grid.
    level : {"energy", "iq"}, default "energy"
        What the simulator draws, as in `simulate`.
    jobs : int, optional
        Local processes. Default: one for each core. Inside a `multiprocessing.Pool` or a Dask
        task, the sweep runs in the calling process.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    checkpoint : path, optional
        A file that holds the finished points, so that the same call resumes after an
        interruption. It is deleted when the call returns.
    progress : callable, optional
        Called with the fraction of the work that is done.
    design : Design, optional
        Keep this design's levels at every point. Its own values are then the defaults of the
        axes, and `M`, `solver`, `order`, `alpha`, `options` and `goals` are refused.
    scrambler : {"gold", "keystream"}, optional
        The source of the dummy bits. Default: as in `design`, or that of the fixed design.
    importance : bool, default False
        Simulate by importance sampling, which also reaches very small error probabilities.
    emulate : bool, optional
        Whether Charlie emulates the relay before the attack. Default: as in `design` at each
        point, or that of the fixed design.
    **axes
        One value or many, under the name of its column. An axis is any field of `Scenario`;
        `solver`, `order`, `decoder` or `delay`; `alpha`, which is held; any field of `Dave`, with
        `dave_si_db` and `dave_antennas` for those two; a numeric goal; or `rician_k`, which implies
        `simulate` and changes only the simulated columns. An axis overrides `dave` and `goals`.
        The grid may have 1,000,000 points.

    Returns
    -------
    list of dict
        A row for each point, ready for `pandas.DataFrame`. A point with no design keeps its row,
        with a `status` and a `reason`.

    Raises
    ------
    InputError
        If a value is out of range, the checkpoint is another sweep's, or the cluster cannot be
        reached or runs another version.
    NcfffdError
        If the workers are lost.

    Warns
    -----
    UserWarning
        If an argument is ignored, the error target is out of reach at some points, or values in
        another release's checkpoint are replaced.

    Examples
    --------
    >>> [round(row["sep"], 3) for row in sweep(snr_db=[5, 25], jobs=1)]
    [0.296, 0.019]

    The levels that are best at 25 dB, over a delayed relay path:

    >>> import ncfffd
    >>> fixed = ncfffd.design(ncfffd.Scenario(snr_db=25))
    >>> [round(row["sep"], 3) for row in sweep(design=fixed, delay=[0, 1], jobs=1)]
    [0.019, 0.269]
    """
    rician = axes.get("rician_k") is not None
    monte_carlo = checked_monte_carlo(simulate, symbols, errors, seed, level, importance, rician)
    plan = make_plan(axes, options, goals, dave, monte_carlo, scrambler, design, emulate)

    def warn(messages: list[str], depth: int = 4) -> None:
        for message in messages:
            warnings.warn(message, stacklevel=depth)

    warn(argument_warnings(axes, options, plan.settings, jobs, scheduler, design), 3)
    with (
        TemporaryDirectory() as scratch,
        open_journal(plan, checkpoint or f"{scratch}/rows") as journal,
    ):
        complete(plan, journal, jobs, scheduler, progress, warn)
        return list(journal)
