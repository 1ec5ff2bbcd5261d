"""A constellation together with its scenario, its origin and its exact errors."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd.model import modem
from ncfffd.model.constellation import BUDGET_TOLERANCE, Constellation
from ncfffd.model.evaluation import DecisionRule, Errors, decision_rule, evaluate, relay
from ncfffd.model.scenario import Dave, Scenario, dave_fields

SCRAMBLERS = ("gold", "keystream")


@display("name", "order", "options")
@dataclass(frozen=True)
class SolverRecord:
    """Which solver made a design, with which options and goals, and what it had to say.

    conditions holds what it designed for: the scenario's fields, decoder and delay, and Dave's
    fields if covertness was a goal. The details and warnings are about those conditions.
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()
    order: str | None = None
    goals: Mapping[str, Any] = field(default_factory=dict, hash=False)
    conditions: Mapping[str, Any] = field(default_factory=dict, hash=False)


@display(
    *("scenario.M", "scenario.snr_db", "scenario.nb", "scenario.nc", "constellation.order"),
    *("constellation.alpha", "decoder", "delay", "errors.sep"),
    table=(
        *("scenario", "constellation", "constellation.order", "errors", "scrambler"),
        *("solver.name", "warnings"),
    ),
)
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
    scrambler: str = "gold"

    def __post_init__(self) -> None:
        _checks.instance("dave", self.dave, Dave)
        vars(self)["scrambler"] = _checks.one_of("scrambler", self.scrambler, SCRAMBLERS)
        errors = evaluate(self.scenario, self.constellation, self.decoder, self.delay)
        vars(self).update(errors=errors, decoder=errors.decoder, delay=errors.delay)

    @cached_property
    def rule(self) -> DecisionRule:
        """Bob's thresholds and decisions."""
        return decision_rule(self.scenario, self.constellation, self.decoder, self.delay)

    @cached_property
    def relay_threshold(self) -> float:
        """Charlie hears a 1 if the energy summed over his antennas is above this."""
        return relay(self.scenario, self.constellation.alpha)[0]

    def modulate(
        self, bits: ArrayLike, symbols: ArrayLike, heard: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """The real amplitudes that Alice and Charlie send on Charlie's band, by Eq. (2)."""
        return modem.modulate(self.constellation, bits, symbols, heard)

    def relay_decide(self, samples: ArrayLike) -> NDArray[np.intp]:
        """The bits that Charlie detects in complex samples of shape (..., nc), by Eq. (8)."""
        energy = modem.total_energy(samples, self.scenario.nc, "nc")
        return (energy > self.relay_threshold).astype(np.intp)

    def demodulate(self, samples: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Alice's bits and Charlie's symbols, from Bob's complex samples of shape (..., nb)."""
        return self.rule.decide(modem.total_energy(samples, self.scenario.nb, "nb"))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know before quoting this design."""
        found = list(self.solver.warnings if self.solver and not changed_since(self) else ())
        excess = self.constellation.budget_ratio - 1
        if abs(excess) > BUDGET_TOLERANCE:
            found.append(
                f"the levels break the energy constraint: sum(eps + eta) is {abs(excess):.2%} "
                f"{'over' if excess > 0 else 'under'} M(1 + alpha); they are evaluated as typed"
            )
        merged = merged_gaps(self.constellation.levels, self.scenario.noise)
        if merged:
            cause = f": M = {self.scenario.M} is too large for this link" if self.solver else ""
            found.append(
                f"levels merge ({merged} of {2 * self.scenario.M - 1} gaps have closed), so Bob "
                f"cannot tell some symbols apart{cause}"
            )
        return tuple(found)


def conditions(scenario: Scenario, decoder: str, delay: int, dave: Dave | None) -> dict[str, Any]:
    link = asdict(scenario) | {"decoder": decoder, "delay": delay}
    return link | (dave_fields(dave) if dave else {})


def changed_since(design: Design) -> dict[str, Any]:
    """The conditions that the solver designed for, and that no longer hold."""
    now = conditions(design.scenario, design.decoder, design.delay, design.dave)
    then = design.solver.conditions if design.solver else {}
    return {name: value for name, value in then.items() if now.get(name, value) != value}


def merged_gaps(levels: Sequence[float], noise: float) -> int:
    """How many neighbours, among rising levels without noise, have in effect become one."""
    floor = min(noise, 1)
    return sum(high - low < 1e-5 * (low + floor) for low, high in pairwise(levels))
