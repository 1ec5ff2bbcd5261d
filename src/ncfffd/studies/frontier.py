"""Reliability against covertness, as alpha moves."""

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, in_order, no_progress, worker_count
from ncfffd.files.tables import Row
from ncfffd.model.constellation import NAMED_ORDERS
from ncfffd.model.evaluation import checked_receiver
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.studies.rows import attempt, with_stated_nc

_PAPER_SOLVERS = ("tlgd", "eb", "dt-eb", "ranjan")


def frontier(
    scenario: Scenario,
    *,
    points: int = 21,
    decoder: str = "jd",
    delay: int = 0,
    dave: Dave | None = None,
    progress: Progress = no_progress,
) -> list[Row]:
    """Rows as in `sweep`, all at the scenario's nc, with a `kind`.

    "curve" is the best design of an order at one of `points` values of alpha, "optimum" is its best
    over all alpha, and "paper" is one of the paper's solvers.
    """
    scenario = with_stated_nc(scenario)
    receiver = checked_receiver(decoder, delay)
    points = _checks.whole("points", points, 2, 1000)
    # Evenly spaced in log(alpha / (1 - alpha)), from 0.05 to DT-EB's 1 - N0 / 10.
    odds = np.geomspace(1 / 19, max(10 / scenario.noise, 99), points)
    jobs: list[tuple[str, str, str, dict[str, float]]] = []
    for order in NAMED_ORDERS:
        jobs += [("curve", "joint", order, {"alpha": x / (1 + x)}) for x in odds.tolist()]
        jobs.append(("optimum", "joint", order, {}))
    jobs += [("paper", solver, "interleaved", {}) for solver in _PAPER_SOLVERS]

    def run(job: tuple[str, str, str, dict[str, float]]) -> Row:
        kind, solver, order, options = job
        return {"kind": kind} | attempt(
            scenario, solver, order, *receiver, options=options, dave=dave
        )[0]

    rows = []
    for row in in_order(run, jobs, worker_count("threads", None)):
        rows.append(row)
        progress(len(rows) / len(jobs))
    return rows
