"""Hand the user's options to solvers. A name is an option's own, or solver.option."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.solvers.contract import Solver


def _names(solver: Solver) -> set[str]:
    plain = {option.name for option in solver.options}
    return plain | {f"{solver.name}.{name}" for name in plain}


def _own(solver: Solver, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given options that are this solver's, checked. The longer name wins."""
    try:
        return {
            option.name: option.parse(given[name])
            for option in solver.options
            for name in (option.name, f"{solver.name}.{option.name}")
            if name in given
        }
    except InputError as error:
        raise InputError(f"{solver.name}'s {error}") from None


def checked_options(solver: Solver, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of one solver."""
    defaults = {option.name: option.parse(option.default) for option in solver.options}
    for name in given.keys() - _names(solver):
        known = ", ".join(defaults) or "none"
        raise InputError(f"{solver.name} has no option {name!r}; its options are: {known}")
    return defaults | _own(solver, given)


def share_options(solvers: Sequence[Solver], given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give each of several solvers the options that it has. One that none has is an error."""
    for name in given.keys() - {name for solver in solvers for name in _names(solver)}:
        known = sorted({option.name for solver in solvers for option in solver.options})
        raise _checks.refuse("an option", f"one of {', '.join(known) or 'none'}", name)
    return [_own(solver, given) for solver in solvers]


def unheld_alpha(solver: Solver, given: Collection[str]) -> list[str]:
    """A warning if the names of the shared options hold alpha, but this solver cannot."""
    if "alpha" in given and "alpha" not in _names(solver):
        return [f"{solver.name} cannot hold alpha, and chooses its own"]
    return []
