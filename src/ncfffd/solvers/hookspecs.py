"""The one hook through which every solver, built in or not, is registered."""

from collections.abc import Iterable

import pluggy

from ncfffd.solvers.contract import Solver

hookspec = pluggy.HookspecMarker("ncfffd")
hookimpl = pluggy.HookimplMarker("ncfffd")


@hookspec
def ncfffd_solvers() -> Iterable[Solver]:
    """Return the solvers that this plugin offers."""
    return ()
