"""The contract that every solver must keep, as a check that plugin authors can run."""

from collections.abc import Iterable, Mapping
from typing import Any

from ncfffd.exceptions import NoDesignError, NotApplicableError, PluginError
from ncfffd.model.scenario import Scenario
from ncfffd.solvers.contract import Solver
from ncfffd.solvers.host import design
from ncfffd.solvers.registry import find_solver

_SCENARIOS = (
    Scenario(M=2, snr_db=25, nb=8),
    Scenario(M=2, snr_db=5, nb=4, nc=2),
    Scenario(M=4, snr_db=30, nb=16, nc=4),
)


def check_solver(
    solver: str | Solver,
    scenarios: Iterable[Scenario] = _SCENARIOS,
    options: Mapping[str, Any] | None = None,
) -> None:
    """Check that a solver keeps the contract. Call it from a plugin's tests.

    The solver and its options must be described. In each of its orders it must either decline a
    scenario or return feasible levels: on the energy constraint to 1e-9, the same on a second call,
    and better than a blind guess. It must solve at least one scenario.

    Parameters
    ----------
    solver : str or Solver
        An installed solver's name, or the solver itself.
    scenarios : iterable of Scenario, optional
        Where to try it; by default three scenarios with M = 2 and 4.
    options : mapping, optional
        Its options by name.

    Raises
    ------
    PluginError
        Naming the first rule that it breaks.

    Examples
    --------
    >>> check_solver("joint")
    """
    chosen = find_solver(solver)

    def require(holds: bool, rule: str, where: object = "") -> None:
        if not holds:
            raise PluginError(f"solver {chosen.name} must {rule} {where}".rstrip())

    require(bool(chosen.summary), "have a summary")
    require(all(option.help for option in chosen.options), "describe each of its options")
    solved = False
    for scenario in scenarios:
        for order in chosen.orders:
            try:
                first, second = (design(scenario, chosen, order, options=options) for _ in range(2))
            except (NotApplicableError, NoDesignError):
                continue
            solved, where = True, f"({order} order, {scenario})"
            require(first.constellation == second.constellation, "repeat its result", where)
            require(abs(first.constellation.budget_ratio - 1) < 1e-9, "keep to the budget", where)
            require(first.errors.sep < 1 - 0.5 / scenario.M, "beat a blind guess", where)
    require(solved, "solve at least one scenario")
