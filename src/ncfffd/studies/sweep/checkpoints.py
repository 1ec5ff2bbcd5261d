"""How a checkpoint describes its sweep, and how the rows of version 1 are brought up to date."""

import hashlib
import math
from dataclasses import asdict
from functools import partial
from typing import Any

from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath
from ncfffd.files.journal import Journal
from ncfffd.files.tables import LATER_COLUMNS, Row
from ncfffd.simulator.rates import clopper_pearson
from ncfffd.studies.rows import design_of, results
from ncfffd.studies.sweep.plan import Plan
from ncfffd.studies.sweep.points import empty_row, logarithms, point_seed

# What version 1 could not state, with the value that it implied. A description leaves these out,
# so one sweep has one description, and one default file name, in both versions.
_IMPLIED: dict[str, Any] = {
    "correlation": [0.0],
    "noise_error_db": [0.0],
    "gain_error_db": [0.0],
    "scrambler": "gold",
    "constellation": None,
    "stealth": False,
    "antennas": 1,
    "mismatch_error": 0.0,
}
_SOLVERS_OWN = ("nc_needed", "warnings")  # cells that do not follow from the levels
_ROUNDING = 1e-9  # between releases and processors


def _stated(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in values.items()
        if name not in _IMPLIED or value != _IMPLIED[name]
    }


def _description(plan: Plan) -> tuple[dict[str, Any], dict[str, Any]]:
    settings = _stated(asdict(plan.settings))
    settings |= {name: _stated(settings[name]) for name in ("goals", "dave")}
    return _stated(plan.axes), settings


def default_name(plan: Plan) -> str:
    """The name of a sweep's checkpoint in the cache. The text that is hashed must never change,
    or the checkpoints of earlier releases would not be found."""

    def call(name: str, arguments: dict[str, Any], **written: str) -> str:
        texts = {key: repr(value) for key, value in arguments.items()} | written
        return f"{name}({', '.join(f'{key}={text}' for key, text in texts.items())})"

    axes, settings = _description(plan)
    goals, dave = call("Goals", settings["goals"]), call("Dave", settings["dave"])
    text = call("Plan", {"axes": axes}, settings=call("Settings", settings, goals=goals, dave=dave))
    return f"sweep-{hashlib.sha256(text.encode()).hexdigest()[:16]}.partial"


def open_journal(plan: Plan, path: FilePath) -> Journal:
    """Start the checkpoint of a sweep, or resume it."""
    axes, settings = _description(plan)
    columns = list(empty_row(plan.settings, plan.point(0)))
    return Journal(path, axes | settings, plan.size, columns, partial(_upgraded, plan))


def _agree(stored: object, expected: object) -> bool:
    if isinstance(stored, float) and isinstance(expected, float):
        return math.isclose(stored, expected, rel_tol=_ROUNDING)
    return type(stored) is type(expected) and stored == expected


def _simulated_cells(row: Row, seed: int) -> Row:
    """The cells that follow from a simulation's counts."""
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


def _upgraded(plan: Plan, index: int, old: Row) -> Row | None:
    """A version 1 row with the later columns, or None if its point must be computed again.

    Version 1 has no checksums, so the row must instead agree with its place in the grid and with a
    fresh evaluation of its levels. Release 1.0.0 could misplace the thresholds of the MAP decoder
    under delay, so those designs are not kept.
    """
    settings, point = plan.settings, plan.point(index)
    empty = empty_row(settings, point)
    if list(old) != [name for name in empty if name not in LATER_COLUMNS]:
        return None
    if point["decoder"] == "map" and point["delay"]:
        return None
    asked = {name: value for name, value in empty.items() if value is not None}
    if "nc" not in point:
        asked.pop("nc", None)  # a solver may have chosen it
    row = empty | old
    try:
        expected = results(design_of(row, settings.dave)) | asked
        if settings.monte_carlo:
            expected |= _simulated_cells(row, point_seed(settings.monte_carlo["seed"], index))
            expected |= logarithms(expected)
    except (InputError, ValueError, TypeError, OverflowError):
        return None
    checked = (expected.keys() & old.keys()).difference(_SOLVERS_OWN)
    sound = isinstance(old["warnings"], str) and isinstance(old["nc_needed"], int | None)
    if sound and all(_agree(old[name], expected[name]) for name in checked):
        return empty | expected | old
    return None
