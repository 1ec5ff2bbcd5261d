"""The values that pass between the host and a solver."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.model.arguments import ALPHA, ORDER
from ncfffd.model.constellation import Constellation
from ncfffd.model.scenario import Dave, Scenario

ORDERS = tuple(ORDER.choices)
LEAST_ALPHA, MOST_ALPHA = ALPHA.low, ALPHA.high

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Problem:
    """What a solver is asked for: Eq. (15), with the user's goals as further constraints.

    The host refuses a result that misses a goal, so a solver is free to ignore the goals.

    Parameters
    ----------
    scenario : Scenario
        The link, its channel and Charlie's cover.
    order : str, default "interleaved"
        One of the solver's own `orders`.
    decoder : {"jd", "map"}, default "jd"
        Bob's decoder.
    delay : int, default 0
        The delay of the relayed path, in symbols.
    options : mapping, default empty
        Every option that the solver declares, checked and with its default filled in.
    min_alpha : float, default 1e-6
        The least alpha. The goal `covert` raises it to where the energy detector's margin holds.
    max_alice, max_charlie : float, optional
        Caps on each user's own error probability.
    progress : callable, optional
        Call it with the fraction of the work that is done, from 0 to 1.
    dave : Dave, optional
        The jammer's receiver and frames; by default `Dave()`.
    min_error_sum : float, optional
        Under the goal `stealth`, the least acceptable min(P_FA + P_MD) of the likelihood-ratio
        test on both bands. `Objective(problem, "dave")` gives the logarithm of that sum.
    emulate : bool, default False
        Whether Charlie emulates the relay before the attack. That sum follows it.

    Examples
    --------
    >>> Problem(Scenario(M=4), order="stacked").min_error_sum is None
    True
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
    emulate: bool = False


@dataclass(frozen=True)
class Solution:
    """A solver's answer. The host computes every reported figure from the constellation.

    Parameters
    ----------
    constellation : Constellation
        Alpha and the levels, within 0.1% of the energy constraint, Eq. (3).
    nc : int, optional
        The number of antennas that the solver asks Charlie to have. It is used unless the scenario
        states its own.
    details : mapping, default empty
        Anything else to record in the design file, as JSON data.
    warnings : tuple of str, default ()
        What the user should know about the result.

    Examples
    --------
    >>> Solution(Constellation(0.9, eps=[0, 3.3], eta=[0, 0.5]), nc=4).nc
    4
    """

    constellation: Constellation
    nc: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Option:
    """A solver's option, set with `--set name=value` or `design(options=...)`.

    Parameters
    ----------
    name : str
        The option's name.
    type : {bool, int, float, str}
        The type of its values.
    default : object
        Its value unless set. None leaves the choice to the solver.
    help : str
        One sentence, which `ncfffd solvers` shows.
    low, high : float, default unbounded
        The range of a number, ends included.
    choices : tuple of str, default ()
        The allowed values of a str; any text if empty.

    Examples
    --------
    >>> Option("points", int, 50, "Values of alpha to try.", low=2).default
    50
    """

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
        """Check a value, converting it first if it is text.

        Parameters
        ----------
        value : object
            What the user gave.

        Returns
        -------
        object
            The value, of the option's type.

        Raises
        ------
        InputError
            If it has the wrong type or is out of range.

        Examples
        --------
        >>> Option("points", int, 50, "Values of alpha to try.").parse("1e2")
        100
        """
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

    Parameters
    ----------
    name : str
        What `--solver` takes; no spaces or commas.
    solve : callable
        From a Problem to a Solution. It may raise NotApplicableError for a kind of problem that it
        does not handle, and NoDesignError when it handles the kind but this one has no answer.
    summary : str, default ""
        One sentence, which `ncfffd solvers` shows.
    options : tuple of Option, default ()
        Its options.
    orders : tuple of str, default ("interleaved",)
        The level orders that it makes, among "interleaved", "stacked" and "best".

    Examples
    --------
    >>> import ncfffd
    >>> levels = Constellation.from_levels(0.9, [0, 0.1, 0.5, 3.4])
    >>> fixed = Solver("fixed", lambda problem: Solution(levels))
    >>> round(ncfffd.design(Scenario(), fixed).errors.sep, 3)
    0.021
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


ALPHA_OPTION = Option(ALPHA.name, ALPHA.kind, ALPHA.default, ALPHA.meaning, ALPHA.low, ALPHA.high)
