"""The chart of a sweep: curves of the SEP or of another column, found from the rows alone."""

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.exceptions import InputError
from ncfffd.files.results import RESULTS
from ncfffd.plot.labels import axis_label, fits_log_axis, legend_text, plain, title_text
from ncfffd.plot.panels import Kind, Panel, Series
from ncfffd.plot.records import Rows, each_row, log10_probability, number
from ncfffd.solvers.parameters import PARAMETERS

_MOST_CURVES = 100
# Curves that differ only in these are to be compared: they share a colour and differ in dashes.
_METHODS = ("solver", "order", "stealth", "emulate", "decoder", "delay")
_CONDITIONS = (*(name for name in PARAMETERS if name not in _METHODS), *_METHODS)
_NUMERIC = [name for name, parameter in PARAMETERS.items() if parameter.numeric]
# Unless they are swept, a solver or a default sets these from the other conditions.
_FOLLOWERS = ("alpha", "cover", "scrambler", "emulate", "order")
_SIMULATED = ("sep", "low", "high")

Indices = NDArray[np.intp]


def _is_probability(column: str) -> bool:
    return column in RESULTS and RESULTS[column].probability


def _spans_decades(column: str) -> bool:
    """Whether a column is a count, a gain or a cap on errors, and so belongs on a log axis."""
    if (parameter := PARAMETERS.get(column)) is None:
        return False
    return parameter.fraction or bool(parameter.choices) or 0 < parameter.low < 3 < parameter.high


def _plotted(row: Mapping[str, Any], y: str) -> float:
    """The row's value of the column y, or its logarithm if it is an error probability."""
    if y != "sep" and (y not in row or isinstance(row[y], list | tuple)):
        numeric = [name for name, cell in row.items() if not isinstance(cell, str | list | tuple)]
        raise _checks.refuse("y", "one of " + ", ".join(numeric), y)
    return log10_probability(row, y) if _is_probability(y) else number(row, y)


def _log10_simulated(row: Mapping[str, Any], name: str) -> float:
    """The logarithm of a simulated value: -inf if no error was seen, and NaN if nothing was run."""
    value = number(row, f"sim_{name}")
    if value > 0 or math.isnan(value):
        return math.log10(value)
    log10 = number(row, f"sim_log10_{name}")  # importance sampling reaches below the least float
    return -math.inf if math.isnan(log10) else log10


class _Table:
    """The columns that the chart needs, read in one pass and packed: a sweep may have 1e6 rows.

    A condition is stored as each row's index into the list of its distinct values.
    """

    def __init__(self, rows: Rows, y: str) -> None:
        seen: dict[str, dict[Any, int]] = {name: {} for name in _CONDITIONS}
        codes, results = array("I"), array("d")
        self.solver_chose_nc = False
        for row in each_row(rows, "sweep"):
            for name, known in seen.items():
                value = number(row, name) if PARAMETERS[name].numeric else row.get(name)
                empty = isinstance(value, float) and math.isnan(value)
                codes.append(known.setdefault(None if empty else value, len(known)))
            results.extend(
                [_plotted(row, y), *(_log10_simulated(row, name) for name in _SIMULATED)]
            )
            self.solver_chose_nc |= number(row, "nc_needed") == number(row, "nc")
        self.values = {name: list(known) for name, known in seen.items()}
        self.codes = dict(zip(seen, np.asarray(codes).reshape(-1, len(seen)).T, strict=True))
        self.y, *self.simulated = np.asarray(results).reshape(-1, 4).T

    def column(self, name: str) -> Floats:
        return np.take(np.array(self.values[name], float), self.codes[name])

    def groups(self, names: Sequence[str]) -> Indices:
        """For each row, the rank of its combination of these conditions."""
        rank = np.zeros(len(self.y), np.intp)
        for name in names:
            combined = rank * len(self.values[name]) + self.codes[name]
            rank = np.unique(combined, return_inverse=True)[1]
        return rank

    def swept(self, y: str) -> list[str]:
        """The conditions that vary freely."""
        names = [name for name in _CONDITIONS if len(self.values[name]) > 1 and name != y]
        for follower in (*_FOLLOWERS, "nc") if self.solver_chose_nc else _FOLLOWERS:
            others = [name for name in names if name != follower]
            if others != names and self.groups(others).max() == self.groups(names).max():
                names = others
        return names


def _x_name(table: _Table, swept: list[str], y: str, asked: str | None) -> str:
    """SNR if that varies, and otherwise the numeric condition with the most values."""
    present = [name for name in _NUMERIC if table.values[name] != [None] and name != y]
    if not present:
        raise InputError(f"the rows have no field to draw {y} against: {', '.join(_NUMERIC)}")
    if asked is not None and asked not in present:
        raise _checks.refuse("x", "one of " + ", ".join(present), asked)
    varied = [name for name in present if name in swept]
    if not varied:
        varied = ["snr_db"] if "snr_db" in present else present[:1]
    return asked or max(varied, key=lambda name: (name == "snr_db", len(table.values[name])))


def _curves(
    table: _Table, names: list[str], x: Floats
) -> Iterator[tuple[dict[str, Any], Indices, int, Any]]:
    """Each curve's conditions, its rows by rising x, its colour and its dashes."""
    compared = [name for name in names if name in _METHODS]
    if len(compared) in (0, len(names)):
        compared = names[1:][-1:]
    curve, dashes = table.groups(names), table.groups(compared)
    colours = table.groups([name for name in names if name not in compared])
    for index in range(min(curve.max() + 1, _MOST_CURVES)):
        rows = np.flatnonzero(curve == index)
        first = rows[0]
        conditions = {name: table.values[name][table.codes[name][first]] for name in names}
        look = int(colours[first]), int(dashes[first]) if compared else None
        yield conditions, rows[np.argsort(x[rows], kind="stable")], *look


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _antennas(nc: Floats) -> str:
    if not len(nc):
        return ""
    fewest = legend_text({"nc": nc.min()})
    return f"{fewest} to {nc.max():.0f}" if nc.min() < nc.max() else fewest


def _title(table: _Table, x: str, y: str, curves: int) -> str:
    """The conditions that all curves share."""
    fixed = {
        name: values[0]
        for name, values in table.values.items()
        if len(values) == 1 and name not in (x, y)
    }
    if _is_probability(y) and not (fixed.get("stealth") or fixed.get("covert")):
        # Dave bears on the errors only through a goal.
        fixed = {name: value for name, value in fixed.items() if PARAMETERS[name].group != "Dave"}
    methods = {name: fixed.get(name) or None for name in ("solver", "order", "emulate")}
    cut = f"first {_MOST_CURVES} curves" if curves > _MOST_CURVES else ""
    named = (legend_text({name: one}) for name, one in methods.items())
    return title_text(fixed, *named, cut)


def sweep_chart(
    rows: Rows,
    *,
    sized: str | None = None,
    x: str | None = None,
    y: str | None = None,
    label: str | None = None,
) -> list[Panel]:
    """One curve of the column y for each combination of the swept conditions other than x.

    By default y is the field `sized` that a goal has set, or else the SEP with its simulated
    points. `label` goes before the name of each curve.
    """
    y = y or sized or "sep"
    table = _Table(rows, y)
    swept = [name for name in table.swept(y) if name != sized]
    x = _x_name(table, swept, y, x)
    names, along = [name for name in swept if name != x], table.column(x)
    as_logarithm = _is_probability(y) and not fits_log_axis(table.y)
    direct = _is_probability(y) and not as_logarithm
    values = 10**table.y if direct else table.y
    # Where a solver chose Charlie's antennas, the curves are not on the same hardware.
    nc = table.column("nc")
    name_nc = len(table.values["nc"]) > 1 and "nc" not in (*swept, x, y) and y != "nc_needed"
    # Under a line of sight only the simulation shows K. The exact values are for Rayleigh fading.
    rician = any(table.values["rician_k"]) and not y.startswith("sim_")
    series: list[Series] = []
    for conditions, own, colour, dashes in _curves(table, names, along):
        antennas = _antennas(nc[own][np.isfinite(values[own] + nc[own])]) if name_nc else ""
        name = _joined(plain(label or ""), legend_text(conditions), antennas)
        if rician:
            others = legend_text(conditions | {"rician_k": None})
            exact = _joined(plain(label or ""), others, antennas, "Rayleigh, exact")
            counted = name or "Rician, simulated"
        else:
            exact = name or ("Exact" if y == "sep" else f"_{y}")
            counted = f"_{exact}, simulated"
        rate, low, high = (10 ** log[own] if direct else log[own] for log in table.simulated)
        simulated = y == "sep" and not np.isnan(rate).all()
        if not (rician and any(one.label == exact for one in series)):
            kind: Kind = "line" if simulated else "marked"
            series.append(Series(exact, along[own], values[own], kind, colour, dashes=dashes))
        if simulated:
            series.append(Series(counted, along[own], rate, "points", colour, low, high))
    title = _title(table, x, y, table.groups(names).max() + 1)
    y_label = axis_label(y, log10=as_logarithm) + (", least for the goals" if y == sized else "")
    log = ("x" if _spans_decades(x) else "") + ("y" if direct or _spans_decades(y) else "")
    return [Panel(title, axis_label(x), y_label, series, log)]
