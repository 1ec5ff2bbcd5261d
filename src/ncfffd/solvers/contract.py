"""The values that pass between the host and a solver."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.model.constellation import NAMED_ORDERS, Constellation
from ncfffd.model.scenario import Dave, Scenario

ORDERS = (*NAMED_ORDERS, "best")
LEAST_ALPHA = 1e-6
MOST_ALPHA = 1 - 1e-12

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Problem:
    """What a solver is asked for.

    order is one of the solver's own `orders`. options holds every declared option, checked.
    min_alpha, max_alice and max_charlie are the user's goals; the host refuses a result that
    misses them, so a solver is free to ignore them.
    """

    scenario: Scenario
    order: str = "interleaved"
    decoder: str = "jd"
    delay: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    min_alpha: float = LEAST_ALPHA
    max_alice: float | None = None
    max_charlie: float | None = None
    progress: Progress = no_progress
    dave: Dave = field(default_factory=Dave)
    min_error_sum: float | None = None


@dataclass(frozen=True)
class Solution:
    """A solver's answer. The host computes every reported figure from the constellation.

    nc is the number of antennas that the solver would ask Charlie to have; it is used unless the
    scenario states its own. details must be JSON data.
    """

    constellation: Constellation
    nc: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Option:
    """A solver's option, set with `--set name=value`. type is bool, int, float or str."""

    name: str
    type: type
    default: Any
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.type not in (bool, int, float, str):
            raise _checks.refuse(f"option {self.name}'s type", "bool, int, float or str", self.type)
        self.parse(self.default)

    def parse(self, value: object) -> Any:
        """Check a value, converting it first if it is text."""
        name = f"option {self.name}"
        if value is None and self.default is None:
            return None
        if self.type is bool:
            return _TRUTH[_checks.one_of(name, str(value), _TRUTH)]
        if self.type is str:
            if self.choices and value not in self.choices:
                return _checks.one_of(name, value, self.choices)
            return str(value)
        if isinstance(value, str):
            try:
                value = int(value) if value.strip().isdecimal() else float(value)
            except ValueError:
                raise _checks.refuse(name, "a number", value) from None
        if self.type is float:
            return _checks.real(name, value, self.low, self.high)
        return _checks.whole(name, value, int(max(self.low, -(2**63))), int(min(self.high, 2**63)))


@dataclass(frozen=True)
class Solver:
    """A named way to find a constellation.

    solve may raise NotApplicableError for a kind of problem that it does not handle, and
    NoDesignError when it handles the kind but this one has no answer.
    """

    name: str
    solve: Callable[[Problem], Solution]
    summary: str = ""
    options: tuple[Option, ...] = ()
    orders: tuple[str, ...] = ("interleaved",)

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"[^\s,]+", self.name)):
            raise _checks.refuse("a solver's name", "text without spaces or commas", self.name)
        if not all(isinstance(option, Option) for option in self.options):
            raise _checks.refuse(f"the options of {self.name}", "Option values", self.options)
        if not self.orders or not set(self.orders) <= set(ORDERS):
            raise _checks.refuse(f"the orders of {self.name}", f"among {ORDERS}", self.orders)


ALPHA_OPTION = Option(
    "alpha",
    float,
    None,
    "Hold alpha at this value instead of choosing it.",
    LEAST_ALPHA,
    MOST_ALPHA,
)
