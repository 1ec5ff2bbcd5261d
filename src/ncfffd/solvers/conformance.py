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
    """Raise PluginError, naming the rule, unless a solver keeps the contract.

    It and its options are described. In each of its orders it either declines a scenario or returns
    feasible levels: on budget to 1e-9, the same on a second call, and better than a blind guess.
    It solves at least one scenario.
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
