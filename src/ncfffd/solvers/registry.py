"""Find the solvers. A plugin that fails is recorded by name and leaves the others working."""

import importlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import cache, partial

import pluggy

from ncfffd._version import __version__
from ncfffd.exceptions import InputError
from ncfffd.solvers import hookspecs
from ncfffd.solvers.contract import Solver

_BUILT_IN = ("joint", "grid", "tlgd", "backtracking", "ranjan")


@dataclass(frozen=True)
class InstalledSolver:
    """A solver, with the package that it came from.

    Parameters
    ----------
    solver : Solver
        The solver itself.
    package, version : str
        The name and version of its distribution.

    Examples
    --------
    >>> first = installed_solvers()[0]
    >>> first.solver.name, first.package
    ('joint', 'ncfffd')
    """

    solver: Solver
    package: str
    version: str


@dataclass
class _Registry:
    solvers: dict[str, InstalledSolver] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def add(self, name: str, load: Callable[[], object], package: str, version: str) -> None:
        # Each plugin gets its own manager, so that one that raises cannot end the others' calls.
        manager = pluggy.PluginManager("ncfffd")
        manager.add_hookspecs(hookspecs)
        try:
            manager.register(load(), name)
            manager.check_pending()
            offered = [solver for result in manager.hook.ncfffd_solvers() for solver in result]
            if not offered or not all(isinstance(solver, Solver) for solver in offered):
                raise TypeError("ncfffd_solvers must carry @hookimpl and return Solver values")
        except (Exception, SystemExit) as error:
            self.problems.append(
                f"plugin '{name}' of {package} was skipped: {type(error).__name__}: {error}"
            )
            return
        for solver in offered:
            new = InstalledSolver(solver, package, version)
            held = self.solvers.setdefault(solver.name, new)
            if held is not new:
                self.problems.append(
                    f"solver '{solver.name}' of {package} was skipped: "
                    f"{held.package} already has one of that name"
                )


@cache
def _built_in() -> _Registry:
    registry = _Registry()
    for name in _BUILT_IN:
        load = partial(importlib.import_module, f"ncfffd.solvers.algorithms.{name}")
        registry.add(name, load, "ncfffd", __version__)
    return registry


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """What a plugin prints as it loads, from Python or from C, must not enter a JSON document."""
    with ExitStack() as stack:
        with suppress(OSError, AttributeError):  # a stream may be closed, or absent
            sys.stdout.flush()
            saved = os.dup(1)
            stack.callback(os.close, saved)
            os.dup2(2, 1)
            stack.callback(os.dup2, saved, 1)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield


@cache
def _everything() -> _Registry:
    from importlib.metadata import entry_points

    registry = _Registry(dict(_built_in().solvers), list(_built_in().problems))
    points = [
        (point.dist.name, point.dist.version, point)
        for point in entry_points(group="ncfffd")
        if point.dist
    ]
    with _stdout_to_stderr():
        for package, version, point in sorted(points, key=lambda found: (found[0], found[2].name)):
            registry.add(point.name, point.load, package, version)
    return registry


def installed_solvers() -> tuple[InstalledSolver, ...]:
    """Every solver that `design` can find by name. The first call imports the plugins.

    Returns
    -------
    tuple of InstalledSolver
        The built-in solvers, then those of installed plugins.

    Examples
    --------
    >>> [found.solver.name for found in installed_solvers()][:6]
    ['joint', 'grid', 'tlgd', 'eb', 'dt-eb', 'ranjan']
    """
    return tuple(_everything().solvers.values())


def plugin_problems() -> tuple[str, ...]:
    """What went wrong while the plugins were loaded.

    Returns
    -------
    tuple of str
        A line for each plugin or solver that was skipped, with the reason.

    Examples
    --------
    >>> plugin_problems()
    ()
    """
    return tuple(_everything().problems)


def find_solver(name: str | Solver) -> Solver:
    """A built-in name never loads outside code."""
    if isinstance(name, Solver):
        return name
    for registry in (_built_in, _everything):
        for spelling in (name, str(name).lower()):
            if spelling in registry().solvers:
                return registry().solvers[spelling].solver
    known = ", ".join(_everything().solvers)
    raise InputError(
        "\n".join([f"solver must be one of {known}; got {name!r}", *plugin_problems()])
    )
