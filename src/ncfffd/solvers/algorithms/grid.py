"""`grid`: the paper's exhaustive search on the exact SEP, refined round its best cell."""

import math
from functools import partial

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.grid import Grid
from ncfffd._threads import in_order, worker_count
from ncfffd.exceptions import NotApplicableError
from ncfffd.model.constellation import from_energies, named_order
from ncfffd.model.evaluation import compiled_link
from ncfffd.model.scenario import Scenario
from ncfffd.solvers.algorithms.paper_channel import for_paper_channel
from ncfffd.solvers.contract import Option, Problem, Solution, Solver
from ncfffd.solvers.hookspecs import hookimpl

MOST_CANDIDATES = 4 * 10**9
_BLOCK = 50_000


def search_rows(
    scenario: Scenario, axes: Floats, rows: range
) -> tuple[float, int, int, float, list[float]]:
    order = np.array(named_order("interleaved", scenario.M), np.intp)
    return Grid(compiled_link(scenario), order, axes).search(rows.start, rows.stop)


def _axes(cube: Floats, problem: Problem) -> Floats:
    """From the unit cube to the kernel's axes. Its centre is close to geometric levels."""
    most = 1 - problem.min_alpha
    least = min(1e-3 * problem.scenario.noise, 1e-3 * most)
    above = np.arange(len(cube) + 1, 1, -1)  # the levels from each axis's own to the top
    axes: Floats = cube ** np.log2(above)[:, None] * (1 - 1e-9)
    axes[2:] += 1e-12  # merged levels must stay in order
    axes[0] = least * (most / least) ** cube[0]
    return axes


def _plan(problem: Problem) -> list[int]:
    """The points along each axis, for each round."""
    symbols, options = problem.scenario.M, problem.options
    points = options["points"] or (60 if symbols == 2 else 7)
    rounds = options["rounds"]
    plan = [points] + [min(points, 15 if symbols == 2 else 5)] * rounds
    size = sum(count ** (2 * symbols - 1) for count in plan)
    if size > MOST_CANDIDATES:
        raise NotApplicableError(
            f"{points} points on each of {2 * symbols - 1} axes, with {rounds} refinements, make "
            f"about 10^{math.log10(size):.1f} candidates, and the limit is {MOST_CANDIDATES:,}"
        )
    return plan


@for_paper_channel
def solve(problem: Problem) -> Solution:
    plan, dimensions = _plan(problem), 2 * problem.scenario.M - 1
    threads = worker_count("threads", problem.options["threads"])
    total, done = sum(points**dimensions for points in plan), 0
    centre, reach = np.full(dimensions, 0.5), 0.5
    best: tuple[float, float, list[float]] = (math.inf, 0.0, [])
    for points in plan:
        low = np.clip(centre - reach, 0, 1 - 2 * reach)
        cube = np.minimum(low[:, None] + np.linspace(0, 2 * reach, points), 1)
        rows, step = points ** (dimensions - 1), max(_BLOCK // points, 1)
        blocks = (range(start, min(start + step, rows)) for start in range(0, rows, step))
        work = partial(search_rows, problem.scenario, _axes(cube, problem))
        inside = True
        for value, row, last, beta, energies in in_order(work, blocks, threads):
            if value < best[0]:
                best = value, beta, energies
                beta_index, *others = np.unravel_index(row, [points] * (dimensions - 1))
                cell = np.array([beta_index, *others[::-1], last])
                centre = cube[np.arange(dimensions), cell]
                inside = not np.any((cell % (points - 1) == 0) & (centre > 0) & (centre < 1))
            problem.progress(min(done := done + step * points, total) / total)
        # A best point on the box's wall may have a better one beyond it: move before shrinking.
        if inside:
            reach *= min(max(6 / (points - 1), 0.1), 0.6)
    return Solution(from_energies(*best[1:]), details={"candidates": total})


@hookimpl
def ncfffd_solvers() -> list[Solver]:
    options = (
        Option("points", int, None, "Points on each axis. Unset: 60 at M = 2, else 7.", 3, 10**6),
        Option("rounds", int, 30, "Refinements round the best cell.", 0, 1000),
        Option("threads", int, None, "Threads. Unset: all cores.", 1, 1024),
    )
    summary = "The paper's exhaustive search on the exact SEP, refined round the best cell."
    return [Solver("grid", solve, summary, options)]
