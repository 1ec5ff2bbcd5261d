"""How a checkpoint describes its sweep, and which rows of another release are worth checking."""

import hashlib
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from ncfffd._parameters import parameters_of
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath
from ncfffd.files.columns import FIRST_PARAMETERS, Row
from ncfffd.files.journal import UNCHECKED, Journal
from ncfffd.model.scenario import Dave
from ncfffd.simulator.rates import clopper_pearson
from ncfffd.solvers.goals import Goals, default_order
from ncfffd.solvers.parameters import PARAMETERS
from ncfffd.studies.sweep.earlier import agree
from ncfffd.studies.sweep.plan import Plan
from ncfffd.studies.sweep.points import empty_row, logarithms, point_seed

# A description leaves out whatever was added after version 1 and still has the value that version 1
# implied. So one sweep has one description, and one default file name, in every release.
_IN_VERSION_1 = {*FIRST_PARAMETERS, "covert", "max_alice", "max_charlie", "target_sep", "size"}
_IMPLIED_SETTINGS = {"scrambler": "gold", "constellation": None, "emulate": None}


def _is_implied(key: str, values: list[Any]) -> bool:
    return key not in _IN_VERSION_1 and values == [PARAMETERS[key].default]


def _stated_fields(value: Goals | Dave) -> dict[str, Any]:
    kind: type = type(value)
    fields = {one: getattr(value, one.name) for one in parameters_of(kind)}
    return {one.name: held for one, held in fields.items() if not _is_implied(one.key, [held])}


def _description(plan: Plan) -> tuple[dict[str, Any], dict[str, Any]]:
    """The axes and the settings."""
    axes = {key: values for key, values in plan.axes.items() if not _is_implied(key, values)}
    settings = asdict(plan.settings)
    settings |= {name: _stated_fields(getattr(plan.settings, name)) for name in ("goals", "dave")}
    for name, implied in _IMPLIED_SETTINGS.items():
        if settings[name] == implied:
            del settings[name]
    return axes, settings


def _before_version_3(plan: Plan) -> Plan:
    """Charlie could not yet emulate, so the default order was the same at every point."""
    orders = [order or default_order(plan.settings.goals) for order in plan.axes["order"]]
    return replace(plan, axes=plan.axes | {"order": orders})


def default_name(plan: Plan) -> str:
    """The name of a sweep's checkpoint in the cache. The text that is hashed must never change,
    or the checkpoints of earlier releases would not be found."""

    def call(name: str, arguments: dict[str, Any], **written: str) -> str:
        texts = {key: repr(value) for key, value in arguments.items()} | written
        return f"{name}({', '.join(f'{key}={text}' for key, text in texts.items())})"

    axes, settings = _description(_before_version_3(plan))
    goals, dave = call("Goals", settings["goals"]), call("Dave", settings["dave"])
    text = call("Plan", {"axes": axes}, settings=call("Settings", settings, goals=goals, dave=dave))
    return f"sweep-{hashlib.sha256(text.encode()).hexdigest()[:16]}.partial"


def open_journal(plan: Plan, path: FilePath) -> Journal:
    """Start the checkpoint of a sweep, or resume it."""

    def describe(version: int) -> dict[str, Any]:
        axes, settings = _description(plan if version >= 3 else _before_version_3(plan))
        return axes | settings

    columns = list(empty_row(plan.settings, plan.point(0)))
    return Journal(path, describe, plan.size, columns, partial(_unchecked, plan, columns))


def _from_counts(row: Row, seed: int) -> Row:
    """The cells that follow from a plain simulation's counts."""
    errors, symbols = row["sim_errors"], row["sim_symbols"]
    low, high = clopper_pearson(errors, symbols)
    alice, charlie = (round(row[f"sim_{user}"] * symbols) for user in ("alice", "charlie"))
    if not max(alice, charlie) <= errors <= alice + charlie:
        raise ValueError
    return {
        "sim_sep": errors / symbols,
        "sim_low": low,
        "sim_high": high,
        "sim_alice": alice / symbols,
        "sim_charlie": charlie / symbols,
        "sim_agrees": bool(row["sim_agrees"]),
        "sim_seed": seed,
        "sim_stopped_by": "errors" if row["sim_stopped_by"] == "errors" else "symbols",
    }


def _unchecked(plan: Plan, columns: list[str], version: int, index: int, old: Row) -> Row | None:
    """Another release's row with today's columns, or None if it holds nothing to keep.

    Version 1 has no checksums, so its simulated cells must instead agree with each other, and its
    seed with its place in the grid.
    """
    if old.get("status") not in ("ok", UNCHECKED) or old.keys() - set(columns):
        return None
    if version == 1 and (monte_carlo := plan.settings.monte_carlo):
        try:
            expected = _from_counts(old, point_seed(monte_carlo["seed"], index))
            if not all(agree(old[name], value) for name, value in expected.items()):
                return None
        except (InputError, KeyError, ValueError, TypeError, OverflowError):
            return None
        old = old | logarithms(old)
    return dict.fromkeys(columns) | old | {"status": UNCHECKED}
