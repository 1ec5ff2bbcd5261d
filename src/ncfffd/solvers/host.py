"""Run a solver, check what it returns, and compute every reported figure."""

import json
import traceback
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.covert.energy import least_covert_alpha
from ncfffd.exceptions import (
    NcfffdError,
    NoDesignError,
    NotApplicableError,
    PluginError,
)
from ncfffd.model.constellation import BUDGET_TOLERANCE, Constellation
from ncfffd.model.design import SCRAMBLERS, Design, SolverRecord, conditions
from ncfffd.model.evaluation import checked_receiver
from ncfffd.model.scenario import MOST_CORRELATED_ANTENNAS, Dave, Scenario
from ncfffd.solvers import stealth, stealth_advice
from ncfffd.solvers.contract import LEAST_ALPHA, MOST_ALPHA, ORDERS, Problem, Solution, Solver
from ncfffd.solvers.goals import (
    Goals,
    chosen_emulate,
    default_order,
    default_scrambler,
    enforce,
    with_default_cover,
)
from ncfffd.solvers.options import checked_options
from ncfffd.solvers.registry import find_solver
from ncfffd.solvers.sizing import least_resource


def design(
    scenario: Scenario,
    solver: str | Solver = "joint",
    order: str | None = None,
    *,
    decoder: str = "jd",
    delay: int = 0,
    options: Mapping[str, Any] | None = None,
    goals: Goals | None = None,
    dave: Dave | None = None,
    progress: Progress = no_progress,
    scrambler: str | None = None,
    emulate: bool | None = None,
) -> Design:
    r"""Find alpha and the energy levels for a scenario. No Monte Carlo is run.

    This is the problem of Eq. (15), with the goals as further constraints:

    $$\min_{\alpha, \epsilon, \eta} P_e \quad \text{subject to} \quad
    \sum_{j=1}^{M} (\epsilon_j + \eta_j) = M (1 + \alpha).$$

    Parameters
    ----------
    scenario : Scenario
        The link and its channel.
    solver : str or Solver, default "joint"
        An installed solver's name, or a Solver of your own.
    order : {"interleaved", "stacked", "best"}, optional
        The order of the levels: the paper's, all of Alice's 0s under her 1s, or a search over
        orders. Left out, it is "interleaved". Under the goal `stealth` it is "stacked", or "best"
        if Charlie emulates, provided that the solver makes that order.
    decoder : {"jd", "map", "jmap"}, default "jd"
        Bob's decoder, as for `evaluate`.
    delay : int, default 0
        The delay of the relayed path, in symbols.
    options : mapping, optional
        The solver's options by name.
    goals : Goals, optional
        Constraints; by default none.
    dave : Dave, optional
        The jammer to hide from; by default `Dave()`.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    scrambler : {"gold", "keystream"}, optional
        The source of the dummy bits: by default "gold", and "keystream" under `stealth`.
    emulate : bool, optional
        Whether Charlie emulates the relay before the attack. It excludes a stated cover. Left out,
        he does so under the goal `stealth` with a delay, unless the scenario states a cover.

    Returns
    -------
    Design
        The constellation, with its error probabilities computed by the host.

    Raises
    ------
    NoDesignError
        If no design found meets the goals. Its `best` is the nearest.
    NotApplicableError
        If the solver does not handle this M or order.
    PluginError
        If the solver fails or returns an infeasible result.

    Examples
    --------
    >>> best = design(Scenario(M=2, snr_db=25), order="stacked")
    >>> round(best.constellation.alpha, 3), round(best.errors.sep, 5)
    (0.586, 0.00483)
    >>> round(design(Scenario(M=2, snr_db=25), goals=Goals(stealth=True)).errors.sep, 5)
    0.00733
    """
    scenario, chosen = _checks.instance("scenario", scenario, Scenario), find_solver(solver)
    aims = _checks.or_default("goals", goals, Goals)
    watcher = _checks.or_default("dave", dave, Dave)
    decoder, delay = checked_receiver(decoder, delay)
    emulate = chosen_emulate(emulate, scenario, aims, delay)
    scenario = with_default_cover(scenario, aims, emulate)
    order = default_order(aims, emulate, chosen.orders) if order is None else order
    scrambler = default_scrambler(aims) if scrambler is None else scrambler
    scrambler = _checks.one_of("scrambler", scrambler, SCRAMBLERS)
    if aims.stealth:
        stealth.check_scrambler(scrambler, watcher)
    problem = Problem(
        scenario,
        _checks.one_of("order", order, ORDERS),
        decoder,
        delay,
        checked_options(chosen, options or {}),
        max_alice=aims.max_alice,
        max_charlie=aims.max_charlie,
        progress=no_progress if aims.size else progress,
        dave=watcher,
        min_error_sum=watcher.required if aims.stealth else None,
        emulate=emulate,
    )

    def attempt(link: Scenario) -> Design:
        floor = least_covert_alpha(link, watcher, LEAST_ALPHA, MOST_ALPHA) if aims.covert else None
        posed = replace(problem, scenario=link, min_alpha=floor or LEAST_ALPHA)
        result = _run(chosen, posed, aims, scrambler)
        enforce(aims, result)
        return result

    try:
        if aims.size:
            return least_resource(attempt, scenario, aims.size, aims.target_sep, progress)
        return attempt(scenario)
    except NotApplicableError as error:
        raise NotApplicableError(f"{chosen.name} does not apply: {error}. joint does.") from None
    except NoDesignError as error:
        if error.best and chosen.name != "joint":
            error.args = (f"{error}. joint designs to goals, and may meet them.",)
        elif error.best and error.constraint == "stealth":
            error.args = (
                f"{error}. {stealth_advice.remedies(error.best, problem.order, aims.size)}",
            )
        raise


def _run(solver: Solver, problem: Problem, goals: Goals, scrambler: str) -> Design:
    if problem.order not in solver.orders:
        raise NotApplicableError(
            f"it makes the {' and '.join(solver.orders)} order only, not {problem.order}"
        )
    scenario, dave = problem.scenario, problem.dave
    try:
        solution = solver.solve(replace(problem, options=dict(problem.options)))
    except (NotApplicableError, NoDesignError):
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"solver {solver.name} failed: {_failure(error)}") from error
    try:
        details = _vetted_details(solution, scenario)
        if solution.nc is not None and not scenario.nc_stated:
            if scenario.correlation and solution.nc > MOST_CORRELATED_ANTENNAS:
                raise NoDesignError(
                    f"{solver.name} asks for {solution.nc:,} antennas at Charlie, and correlated "
                    f"arrays go up to {MOST_CORRELATED_ANTENNAS:,}; state nc to get its levels",
                    "nc",
                )
            scenario = replace(scenario, nc=solution.nc)
        said = solution.warnings
        warnings = [said] if isinstance(said, str) else list(map(str, said))
    except (TypeError, ValueError) as error:
        raise PluginError(f"solver {solver.name} returned an invalid result: {error}") from error
    if problem.order not in ("best", made := solution.constellation.order):
        warnings.append(f"the order of the levels came out {made}, not {problem.order}")
    if goals.stealth:
        capped = goals.target_sep or goals.max_alice or goals.max_charlie
        warnings += stealth_advice.caveats(problem, scrambler, None if capped else goals.size)
    asked = {name: value for name, value in vars(goals).items() if value}
    watched = goals.covert or goals.stealth
    given = conditions(scenario, problem.decoder, problem.delay, dave if watched else None)
    record = SolverRecord(
        solver.name, problem.options, details, tuple(warnings), problem.order, asked, given
    )
    levels, receiver = solution.constellation, (problem.decoder, problem.delay)
    return Design(scenario, levels, *receiver, dave, record, scrambler, problem.emulate)


def _failure(error: BaseException) -> str:
    """What went wrong in a solver, and for a bug, the last line of the solver's file that ran."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    if isinstance(error, NcfffdError) or not frames:
        return str(error)
    last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    return f"{type(error).__name__}: {error} ({Path(last.filename).name}, line {last.lineno})"


def _vetted_details(solution: object, scenario: Scenario) -> dict[str, Any]:
    """Check a solution, and return its details as plain JSON data."""
    if not (isinstance(solution, Solution) and isinstance(solution.constellation, Constellation)):
        raise _checks.refuse("it", "a Solution that holds a Constellation", solution)
    levels = solution.constellation
    if levels.M != scenario.M:
        raise _checks.refuse("eps and eta", f"M = {scenario.M} levels long", levels.M)
    if abs(levels.budget_ratio - 1) > BUDGET_TOLERANCE:
        raise ValueError(f"its levels are infeasible: {levels.budget_ratio:.4g} times the budget")
    details = dict(solution.details)
    if solution.nc is not None:
        details["nc_needed"] = _checks.whole("nc", solution.nc, 1, _checks.MOST_SAMPLES)
    return dict(json.loads(json.dumps(details, allow_nan=False, default=_plain)))


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"its details must be JSON data, not {type(value).__name__}")
