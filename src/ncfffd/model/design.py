"""A constellation together with its scenario, its origin and its exact errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from ncfffd.model.constellation import BUDGET_TOLERANCE, Constellation
from ncfffd.model.evaluation import DecisionRule, Errors, decision_rule, evaluate
from ncfffd.model.scenario import Dave, Scenario


@dataclass(frozen=True)
class SolverRecord:
    """Which solver made a design, with which options and goals, and what it had to say."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    order: str | None = None
    goals: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    """A link that can be evaluated, simulated and saved.

    `errors` is always computed from the other fields, also after `dataclasses.replace`.

    >>> typed = Design(Scenario(), Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382]), delay=1)
    >>> round(typed.errors.sep, 4)
    0.2693
    """

    scenario: Scenario
    constellation: Constellation
    decoder: str = "jd"
    delay: int = 0
    dave: Dave = field(default_factory=Dave)
    solver: SolverRecord | None = None
    errors: Errors = field(init=False)

    def __post_init__(self) -> None:
        errors = evaluate(self.scenario, self.constellation, self.decoder, self.delay)
        vars(self).update(errors=errors, decoder=errors.decoder, delay=errors.delay)

    @cached_property
    def rule(self) -> DecisionRule:
        """Bob's thresholds and decisions."""
        return decision_rule(self.scenario, self.constellation, self.decoder, self.delay)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know before quoting this design."""
        found = list(self.solver.warnings if self.solver else ())
        excess = self.constellation.budget_ratio - 1
        if abs(excess) > BUDGET_TOLERANCE:
            found.append(
                f"the levels break the energy constraint: sum(eps + eta) is {abs(excess):.2%} "
                f"{'over' if excess > 0 else 'under'} M(1 + alpha); they are evaluated as typed"
            )
        merged = merged_gaps(self.constellation.levels, self.scenario.noise)
        if merged:
            found.append(
                f"levels merge ({merged} of {2 * self.scenario.M - 1} gaps have closed), so Bob "
                f"cannot tell some symbols apart: M = {self.scenario.M} is too large for this link"
            )
        return tuple(found)


def merged_gaps(levels: Sequence[float], noise: float) -> int:
    """How many neighbours, among rising levels without noise, have in effect become one."""
    floor = min(noise, 1)
    return sum(high - low < 1e-5 * (low + floor) for low, high in pairwise(levels))
