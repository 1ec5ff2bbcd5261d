"""A sweep's grid and its shared settings, checked before any work starts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

import numpy as np

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design, cover_warnings
from ncfffd.model.evaluation import checked_receiver
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.simulator import simulation
from ncfffd.simulator.seeds import LARGEST_SEED
from ncfffd.solvers.contract import ORDERS
from ncfffd.solvers.goals import SIZES, Goals, default_order
from ncfffd.solvers.options import share_options
from ncfffd.solvers.registry import find_solver
from ncfffd.studies.rows import SCENARIO_FIELDS, checked_scrambler

MOST_POINTS = 1_000_000
METHOD_AXES = ("solver", "order", "decoder", "delay")
AXES = (*SCENARIO_FIELDS, *METHOD_AXES)
FIXED = "fixed"  # stands for the solver where one constellation is swept

Point = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    """What every point shares.

    options holds each solver's own. monte_carlo holds the arguments of `simulate`, or is None.
    constellation is the one that every point evaluates, or None if each point is designed.
    """

    options: dict[str, dict[str, Any]]
    goals: Goals
    dave: Dave
    monte_carlo: dict[str, Any] | None
    scrambler: str
    constellation: Constellation | None


@dataclass(frozen=True)
class Plan:
    """The values on each axis, of which the last changes fastest, and the settings.

    nc and cover are axes only if they were stated; otherwise each point has its own default.
    """

    axes: dict[str, list[Any]]
    settings: Settings

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(map(len, self.axes.values()))

    @property
    def varied(self) -> list[str]:
        """The axes that have more than one value."""
        return [name for name, values in self.axes.items() if len(values) > 1]

    def point(self, index: int) -> Point:
        """The value on each axis."""
        at = np.unravel_index(index, [len(values) for values in self.axes.values()])
        return {name: values[i] for (name, values), i in zip(self.axes.items(), at, strict=True)}


def scenario_at(point: Point) -> Scenario:
    """The link at a point."""
    return Scenario(**{name: point[name] for name in SCENARIO_FIELDS if name in point})


def checked_monte_carlo(
    simulate: bool,
    symbols: float | None,
    errors: float | None,
    seed: int,
    level: str,
    importance: bool = False,
) -> dict[str, Any] | None:
    """The arguments of each point's simulation, or None without one."""
    if not simulate:
        if (symbols, errors, level, importance) != (None, None, "energy", False):
            raise InputError(
                "symbols, errors, level and importance need --simulate, or simulate=True"
            )
        return None
    limits = simulation.Limits.checked(symbols, errors, None)
    return {
        "symbols": limits.symbols,
        "errors": None if errors is None else int(limits.errors),
        "seed": _checks.whole("seed", seed, 0, LARGEST_SEED),
        "level": simulation.checked_method(level, importance),
    } | ({"importance": True} if importance else {})


def _checked(name: str, value: Any) -> Any:
    if name in SCENARIO_FIELDS:
        return getattr(Scenario(**{name: value}), name)
    if name == "solver":
        if not isinstance(value, str):  # each worker finds its solver by name
            raise _checks.refuse("a sweep's solver", "the name of an installed one", value)
        return find_solver(value).name
    if name == "order":
        return _checks.one_of(name, value, ORDERS)
    return checked_receiver(value, 0)[0] if name == "decoder" else checked_receiver("jd", value)[1]


def _grid(axes: Mapping[str, Any], defaults: Point) -> dict[str, list[Any]]:
    """The checked values of each axis that is given or has a default."""
    for name in axes.keys() - set(AXES):
        raise _checks.refuse("a sweep's axis", "one of " + ", ".join(AXES), name)
    given = {}
    for name, values in axes.items():
        if values is not None:
            many = isinstance(values, Iterable) and not isinstance(values, str)
            many = many and getattr(values, "ndim", 1) > 0
            given[name] = list(islice(values, MOST_POINTS + 1)) if many else [values]
    size = math.prod(map(len, given.values()))
    if not 0 < size <= MOST_POINTS:
        raise InputError(f"a sweep must have from 1 to {MOST_POINTS:,} points; got {size:,}")
    return {
        name: [_checked(name, value) for value in given[name]]
        if name in given
        else [defaults[name]]
        for name in AXES
        if name in given or name in defaults
    }


def _plan(grid: dict[str, list[Any]], settings: Settings) -> Plan:
    # Values that are allowed apart can be refused together, as a large array with correlation is.
    scenario_at({name: max(values) for name, values in grid.items()})
    return Plan(grid, settings)


def make_plan(
    axes: Mapping[str, Any],
    options: Mapping[str, Any] | None,
    goals: Goals | None,
    dave: Dave | None,
    monte_carlo: dict[str, Any] | None,
    scrambler: str | None = None,
    design: Design | None = None,
) -> Plan:
    """Check every value of a sweep. The arguments are those of `sweep`."""
    goals = _checks.or_default("goals", goals, Goals)
    if design is not None:
        _checks.instance("design", design, Design)
        _refuse_what_designs(axes, options, goals)
        return _fixed_plan(design, axes, dave, monte_carlo, scrambler)
    defaults = asdict(Scenario()) | {"solver": "joint", "order": default_order(goals)}
    del defaults["nc"], defaults["cover"]  # eb and dt-eb choose nc, and cover follows M
    grid = _grid(axes, defaults | {"decoder": "jd", "delay": 0})
    if goals.size and len(grid.pop(SIZES[goals.size], ())) > 1:
        raise InputError(f"size finds {SIZES[goals.size]}, so it cannot be swept too")
    solvers = [find_solver(name) for name in grid["solver"]]
    shared = dict(zip(grid["solver"], share_options(solvers, options or {}), strict=True))
    dave, scrambler = _checks.or_default("dave", dave, Dave), checked_scrambler(scrambler, goals)
    return _plan(grid, Settings(shared, goals, dave, monte_carlo, scrambler, None))


def _refuse_what_designs(
    axes: Mapping[str, Any], options: Mapping[str, Any] | None, goals: Goals
) -> None:
    unusable = [name for name in ("M", "solver", "order") if axes.get(name) is not None]
    unusable += ["options (--set)"] * bool(options)
    unusable += [name for name, value in vars(goals).items() if value]
    if unusable:
        raise InputError(
            f"{', '.join(unusable)} cannot apply to a fixed design, whose levels are kept as they "
            "are; leave out the design to have each point designed"
        )


def _fixed_plan(
    design: Design,
    axes: Mapping[str, Any],
    dave: Dave | None,
    monte_carlo: dict[str, Any] | None,
    scrambler: str | None,
) -> Plan:
    levels, goals = design.constellation, Goals()
    defaults = asdict(design.scenario) | {"solver": FIXED, "order": levels.order}
    grid = _grid(axes, defaults | {"decoder": design.decoder, "delay": design.delay})
    dave = design.dave if dave is None else _checks.instance("dave", dave, Dave)
    scrambler = checked_scrambler(design.scrambler if scrambler is None else scrambler, goals)
    return _plan(grid, Settings({}, goals, dave, monte_carlo, scrambler, levels))


def argument_warnings(
    axes: Mapping[str, Any],
    goals: Goals,
    jobs: int | None,
    scheduler: str | None,
    design: Design | None,
) -> list[str]:
    """A warning for each argument that another one overrides, or whose effect may surprise."""
    stated = [name for name, values in axes.items() if values is not None]
    found = cover_warnings(design, stated) if design else []
    if goals.size and axes.get(name := SIZES[goals.size]) is not None:
        found.append(f"the given {name} is ignored, because --size {goals.size} finds it")
    if jobs is not None and scheduler is not None:
        found.append("--jobs is ignored with --scheduler: the cluster's workers do the work")
    return found
