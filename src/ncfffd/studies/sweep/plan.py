"""A sweep's grid and its shared settings, checked before any work starts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ncfffd import _checks
from ncfffd._parameters import by_key, parameters_of, with_keys
from ncfffd.exceptions import InputError
from ncfffd.model.arguments import EMULATE, SCRAMBLER
from ncfffd.model.channels import rician
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design, cover_warnings
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.simulator import simulation
from ncfffd.simulator.seeds import LARGEST_SEED
from ncfffd.solvers.goals import SIZES, Goals, default_order, default_scrambler
from ncfffd.solvers.options import share_options, unheld_alpha
from ncfffd.solvers.parameters import PARAMETERS
from ncfffd.solvers.registry import find_solver
from ncfffd.solvers.stealth import check_scrambler
from ncfffd.studies.rows import Request

MOST_POINTS = 1_000_000
_METHOD_AXES = ("solver", "order", "decoder", "delay")
AXES = tuple(key for key, one in PARAMETERS.items() if one.numeric or key in _METHOD_AXES)
FIXED = "fixed"  # stands for the solver where one constellation is swept

Point = dict[str, Any]
Grid = dict[str, list[Any]]


@dataclass(frozen=True)
class Settings:
    """What every point shares, unless an axis overrides it.

    options holds each solver's own. monte_carlo holds the arguments of `simulate`, or is None.
    constellation is the one that every point evaluates, or None if each point is designed.
    """

    options: dict[str, dict[str, Any]]
    goals: Goals
    dave: Dave
    monte_carlo: dict[str, Any] | None
    scrambler: str
    constellation: Constellation | None
    emulate: bool | None

    def request(self, point: Point) -> Request:
        """What is asked for at a point."""
        solver, order, decoder, delay = (point[name] for name in _METHOD_AXES)
        options = self.options.get(solver, {})
        if "alpha" in point and "alpha" in options:
            options = options | {"alpha": point["alpha"]}
        return Request(
            with_keys(Scenario(), point), solver, order, decoder, delay, options,
            with_keys(self.goals, point), with_keys(self.dave, point), self.scrambler, self.emulate,
        )  # fmt: skip


@dataclass(frozen=True)
class Plan:
    """The values on each axis, of which the last changes fastest, and the settings.

    nc and cover are axes only if they were stated; otherwise each point has its own default. A
    single value of alpha, of Dave or of a goal is a setting.
    """

    axes: Grid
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


def checked_monte_carlo(
    simulate: bool,
    symbols: float | None,
    errors: float | None,
    seed: int,
    level: str,
    importance: bool = False,
    line_of_sight: bool = False,
) -> dict[str, Any] | None:
    """The arguments of each point's simulation, or None without one. Rician fading, which has a
    line of sight, has no exact values and so is always simulated."""
    if not (simulate or line_of_sight):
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
        "level": simulation.checked_method(level, importance, rician(1) if line_of_sight else None),
    } | ({"importance": True} if importance else {})


def _checked(name: str, value: Any) -> Any:
    if name != "solver":
        return PARAMETERS[name].check(value)
    if not isinstance(value, str):  # each worker finds its solver by name
        raise _checks.refuse("a sweep's solver", "the name of an installed one", value)
    return find_solver(value).name


def _given(axes: Mapping[str, Any]) -> Grid:
    """The checked values of each axis that is given."""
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
    return {name: [_checked(name, value) for value in values] for name, values in given.items()}


def _plan(given: Grid, defaults: Point, settings: Settings) -> Plan:
    shared = {"alpha", *by_key(settings.dave), *by_key(settings.goals)}
    single = {name: given[name][0] for name in shared & given.keys() if len(given[name]) == 1}
    settings = replace(
        settings, dave=with_keys(settings.dave, single), goals=with_keys(settings.goals, single)
    )
    grid = {name: [value] for name, value in defaults.items()} | given
    if settings.goals.size and len(grid.pop(sized := SIZES[settings.goals.size], ())) > 1:
        raise InputError(f"size finds {sized}, so it cannot be swept too")
    plan = Plan({name: grid[name] for name in AXES if name in grid.keys() - single}, settings)
    _check_together(plan)
    return plan


def _check_together(plan: Plan) -> None:
    """Values that are allowed apart can be refused together, as a large array with correlation is.
    Each such limit is met first where every axis has its largest value."""
    corner = {
        name: max((value for value in values if value is not None), default=None)
        for name, values in plan.axes.items()
    }
    request = plan.settings.request(corner).settled()
    if request.goals.stealth:
        check_scrambler(plan.settings.scrambler, request.dave)


def make_plan(
    axes: Mapping[str, Any],
    options: Mapping[str, Any] | None,
    goals: Goals | None,
    dave: Dave | None,
    monte_carlo: dict[str, Any] | None,
    scrambler: str | None = None,
    design: Design | None = None,
    emulate: bool | None = None,
) -> Plan:
    """Check every value of a sweep. The arguments are those of `sweep`."""
    given, goals = _given(axes), _checks.or_default("goals", goals, Goals)
    scrambler, emulate = SCRAMBLER.check(scrambler), EMULATE.check(emulate)
    if design is not None:
        _checks.instance("design", design, Design)
        _refuse_what_designs(given, options, goals)
        return _fixed_plan(design, given, dave, monte_carlo, scrambler, emulate)
    keys = [one.key for one in parameters_of(Scenario) if one.default is not None]
    defaults = {key: PARAMETERS[key].default for key in (*keys, *_METHOD_AXES)}
    if not goals.stealth:  # under stealth, the default order follows each point's delay
        defaults["order"] = default_order(goals)
    names = given.get("solver", [defaults["solver"]])
    shared = share_options(list(map(find_solver, names)), _with_alpha(options or {}, given))
    settings = Settings(
        dict(zip(names, shared, strict=True)), goals, _checks.or_default("dave", dave, Dave),
        monte_carlo, scrambler or default_scrambler(goals), None, emulate,
    )  # fmt: skip
    return _plan(given, defaults, settings)


def _with_alpha(options: Mapping[str, Any], given: Grid) -> Mapping[str, Any]:
    """The axis alpha is an option, and so goes to each solver that has it."""
    if "alpha" not in given:
        return options
    if any(name.rpartition(".")[2] == "alpha" for name in options):
        raise InputError("alpha is given both as an axis and as an option (--set); give only one")
    return {**options, "alpha": given["alpha"][0]}


def _refuse_what_designs(given: Grid, options: Mapping[str, Any] | None, goals: Goals) -> None:
    unusable: list[str] = [name for name in ("M", "solver", "order", "alpha") if name in given]
    unusable += ["options (--set)"] if options else []
    unusable += [name for name, value in by_key(goals).items() if value or name in given]
    if unusable:
        raise InputError(
            f"{', '.join(unusable)} cannot apply to a fixed design, whose levels are kept as they "
            "are; leave out the design to have each point designed"
        )


def _fixed_plan(
    design: Design,
    given: Grid,
    dave: Dave | None,
    monte_carlo: dict[str, Any] | None,
    scrambler: str | None,
    emulate: bool | None,
) -> Plan:
    levels = design.constellation
    defaults = asdict(design.scenario) | {"solver": FIXED, "order": levels.order}
    defaults |= {"decoder": design.decoder, "delay": design.delay}
    emulate = design.emulate if emulate is None else emulate
    if emulate:
        del defaults["cover"]
    settings = Settings(
        {}, Goals(), design.dave if dave is None else _checks.instance("dave", dave, Dave),
        monte_carlo, scrambler or design.scrambler, levels, emulate or None,
    )  # fmt: skip
    return _plan(given, defaults, settings)


def argument_warnings(
    axes: Mapping[str, Any],
    options: Mapping[str, Any] | None,
    settings: Settings,
    jobs: int | None,
    scheduler: str | None,
    design: Design | None,
) -> list[str]:
    """A warning for each argument that another one overrides, or whose effect may surprise."""
    stated = [name for name, values in axes.items() if values is not None]
    found = cover_warnings(design, stated) if design else []
    for solver in settings.options:
        found += unheld_alpha(find_solver(solver), [*stated, *(options or {})])
    if (size := settings.goals.size) and axes.get(name := SIZES[size]) is not None:
        found.append(f"the given {name} is ignored, because --size {size} finds it")
    if jobs is not None and scheduler is not None:
        found.append("--jobs is ignored with --scheduler: the cluster's workers do the work")
    return found
