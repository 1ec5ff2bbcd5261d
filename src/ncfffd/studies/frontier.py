"""The trade-off between reliability and covertness."""

import math
from dataclasses import replace
from threading import Event

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, in_order, no_progress, worker_count
from ncfffd.covert.likelihood import log_error_sum
from ncfffd.files.tables import Row
from ncfffd.model.constellation import NAMED_ORDERS
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.goals import Goals
from ncfffd.studies.rows import Request, attempt, with_stated_nc

_PAPER_SOLVERS = ("tlgd", "eb", "dt-eb", "ranjan")
_LEAST_SUM = 0.01  # the stealth curve spends no points on designs that Dave always finds
_HIGHEST_SUM = 0.99
_SHORT_OF_LIMIT = 0.005  # of the curve's span; at the limit itself only one design is feasible

Job = tuple[str, Request]  # the kind of row, and what it asks for


def _optima(shared: Request) -> list[Job]:
    return [("optimum", replace(shared, order=order)) for order in NAMED_ORDERS]


def _alpha_jobs(shared: Request, points: int) -> list[Job]:
    # Evenly spaced in log(alpha / (1 - alpha)), from 0.05 to DT-EB's 1 - N0 / 10.
    odds = np.geomspace(1 / 19, max(10 / shared.scenario.noise, 99), points).tolist()
    jobs: list[Job] = []
    for kind, optimum in _optima(shared):
        jobs += [("curve", replace(optimum, options={"alpha": x / (1 + x)})) for x in odds]
        jobs.append((kind, optimum))
    return jobs


def _stealth_jobs(shared: Request, points: int) -> list[Job]:
    def request(required: float) -> Request:
        dave = replace(shared.dave, required=required)
        return replace(shared, goals=Goals(stealth=True), dave=dave)

    def reached(required: float) -> float:
        """The sum of the design for this requirement, or of the nearest if none meets it."""
        found = attempt(request(required))[1]
        return math.exp(log_error_sum(found)) if found else required

    # The curve runs from where the constraint starts to bind to where no design meets it.
    low, high = reached(0.0), reached(_HIGHEST_SUM)
    low = low if high <= _LEAST_SUM else max(low, _LEAST_SUM)
    span = max(high - low, 0) * (1 - _SHORT_OF_LIMIT)
    # The SEP rises steeply at the covert end, so the points crowd towards it.
    sums = low + span * (1 - np.linspace(1, 0, points) ** 1.5)
    jobs: list[Job] = [("curve", request(required)) for required in sums.tolist()]
    return [*jobs, ("stealth", request(shared.dave.required)), *_optima(shared)]


def frontier(
    scenario: Scenario,
    *,
    points: int = 21,
    decoder: str = "jd",
    delay: int = 0,
    dave: Dave | None = None,
    progress: Progress = no_progress,
    stealth: bool = False,
    scrambler: str | None = None,
    emulate: bool | None = None,
) -> list[Row]:
    r"""The least SEP at each degree of covertness, with the paper's solvers beside it.

    By default the curve holds $\alpha$ at each of `points` values, which sets the energy detector's
    $\min(P_{FA} + P_{MD})$. With `stealth`, it holds that sum for the likelihood-ratio test on both
    bands, from where the constraint starts to bind to the most that a design reaches, or 0.99.

    Parameters
    ----------
    scenario : Scenario
        The link. No solver may change its `nc`. Unless its `cover` is stated, stealth designs have
        a cover of 2M, or emulate under delay, and all others have the paper's M.
    points : int, default 21
        Points on each curve, from 2 to 1,000.
    decoder : {"jd", "map", "jmap"}, default "jd"
        Bob's decoder.
    delay : int, default 0
        The delay of the relayed path, in symbols.
    dave : Dave, optional
        The observer. Default: `Dave()`.
    progress : callable, optional
        Called with the fraction of the designs that are finished.
    stealth : bool, default False
        Trace stealth designs, in their default order, as `Dave.required` moves.
    scrambler : {"gold", "keystream"}, optional
        The source of the dummy bits. Default: "keystream" for stealth designs, and the paper's
        "gold" for all others.
    emulate : bool, optional
        Whether Charlie emulates the relay before the attack. Default: as in `design`.

    Returns
    -------
    list of dict
        Rows as in `sweep`, each with its own `cover`, `scrambler` and `required`, and a `kind`:
        "curve" for a point of the curve, "stealth" for the stealth design at Dave's own `required`,
        "optimum" for an order's unconstrained optimum, and "paper" for one of the paper's solvers.

    Raises
    ------
    InputError
        If an argument is out of range, or `stealth` is asked of the Gold sequence.

    Examples
    --------
    >>> rows = frontier(Scenario(M=2, snr_db=25), points=2)
    >>> [round(row["sep"], 4) for row in rows if row["kind"] == "optimum"]
    [0.0189, 0.0048]
    """
    shared = Request(
        with_stated_nc(scenario), decoder=decoder, delay=delay,
        dave=_checks.or_default("dave", dave, Dave), scrambler=scrambler, emulate=emulate,
    )  # fmt: skip
    points = _checks.whole("points", points, 2, 1000)

    stop = Event()

    def check_stop(_: float) -> None:
        """Ctrl-C reaches only the main thread, so a design ends at its next report of progress."""
        if stop.is_set():
            raise KeyboardInterrupt

    def row_of(job: Job) -> Row:
        kind, request = job
        return {"kind": kind} | attempt(request, check_stop)[0]

    curve_jobs = _stealth_jobs if _checks.switch("stealth", stealth) else _alpha_jobs
    jobs = curve_jobs(shared, points)
    jobs += [("paper", replace(shared, solver=solver)) for solver in _PAPER_SOLVERS]
    rows = []
    for row in in_order(row_of, jobs, worker_count("threads", None), stop):
        rows.append(row)
        progress(len(rows) / len(jobs))
    return rows
