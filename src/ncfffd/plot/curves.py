"""The chart of a sweep: curves of the SEP, or of a sized quantity, found from the rows alone."""

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.exceptions import InputError
from ncfffd.plot.labels import AXES, LOG10_SEP, SEP, fits_log_axis, legend_text, plain, title_text
from ncfffd.plot.panels import Panel, Series
from ncfffd.plot.records import Rows, each_row, log10_sep, number

_MOST_CURVES = 100
_LOGARITHMIC = ("M", "nb", "nc", "gain_ac", "cover", "L", "dave_antennas")
# Curves that differ only in these are to be compared: they share a colour and differ in dashes.
_METHODS = ("solver", "order", "stealth", "decoder", "delay")
_LINK = ("M", *(name for name in AXES if name not in ("M", *_METHODS)))
_CONDITIONS = (*_LINK, *_METHODS)
_SIMULATED = ("sep", "low", "high")

Indices = NDArray[np.intp]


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

    def __init__(self, rows: Rows) -> None:
        seen: dict[str, dict[Any, int]] = {name: {} for name in _CONDITIONS}
        codes, results = array("I"), array("d")
        self.solver_chose_nc = False
        for row in each_row(rows, "sweep"):
            for name, known in seen.items():
                value = number(row, name) if name in AXES else row.get(name)
                empty = isinstance(value, float) and math.isnan(value)
                codes.append(known.setdefault(None if empty else value, len(known)))
            results.extend([log10_sep(row), *(_log10_simulated(row, name) for name in _SIMULATED)])
            self.solver_chose_nc |= number(row, "nc_needed") == number(row, "nc")
        self.values = {name: list(known) for name, known in seen.items()}
        self.codes = dict(zip(seen, np.asarray(codes).reshape(-1, len(seen)).T, strict=True))
        self.log10_sep, *self.simulated = np.asarray(results).reshape(-1, 4).T

    def column(self, name: str) -> Floats:
        return np.take(np.array(self.values[name], float), self.codes[name])

    def groups(self, names: Sequence[str]) -> Indices:
        """For each row, the rank of its combination of these conditions."""
        rank = np.zeros(len(self.log10_sep), np.intp)
        for name in names:
            combined = rank * len(self.values[name]) + self.codes[name]
            rank = np.unique(combined, return_inverse=True)[1]
        return rank

    def swept(self, sized: str | None) -> list[str]:
        """The conditions that vary freely. The cover may follow M, and a solver may choose nc."""
        names = [name for name in _CONDITIONS if len(self.values[name]) > 1 and name != sized]
        for follower in ("cover", "nc") if self.solver_chose_nc else ("cover",):
            others = [name for name in names if name != follower]
            if others != names and self.groups(others).max() == self.groups(names).max():
                names = others
        return names


def _x_name(table: _Table, swept: list[str], sized: str | None, asked: str | None) -> str:
    """SNR if that varies, and otherwise the numeric condition with the most values."""
    present = [name for name in AXES if table.values[name] != [None] and name != sized]
    if not present:
        raise InputError(f"the rows have no field to draw the SEP against: {', '.join(AXES)}")
    if asked is not None and asked not in present:
        raise _checks.refuse("x", "one of " + ", ".join(present), asked)
    varied = [name for name in present if name in swept] or present[:1]
    return asked or max(varied, key=lambda name: (name == "snr_db", len(table.values[name])))


def _curves(table: _Table, names: list[str], x: Floats) -> Iterator[tuple[str, Indices, int, Any]]:
    """Each curve's label, its rows by rising x, its colour and its dashes."""
    compared = [name for name in names if name in _METHODS]
    if len(compared) in (0, len(names)):
        compared = names[1:][-1:]
    curve, dashes = table.groups(names), table.groups(compared)
    colours = table.groups([name for name in names if name not in compared])
    for index in range(min(curve.max() + 1, _MOST_CURVES)):
        rows = np.flatnonzero(curve == index)
        first = rows[0]
        label = legend_text({name: table.values[name][table.codes[name][first]] for name in names})
        look = int(colours[first]), int(dashes[first]) if compared else None
        yield label, rows[np.argsort(x[rows], kind="stable")], *look


def _antennas(nc: Floats) -> str:
    if not len(nc):
        return ""
    span = f"{nc.min():,.0f}" + f" to {nc.max():,.0f}" * bool(nc.min() < nc.max())
    return AXES["nc"][1].format(span)


def sweep_chart(
    rows: Rows, *, sized: str | None = None, x: str | None = None, label: str | None = None
) -> list[Panel]:
    """One curve for each combination of the swept conditions other than x.

    It shows the SEP, with the simulated points, or else the field `sized` that a goal has set.
    `label` goes before the name of each curve.
    """
    table = _Table(rows)
    swept = table.swept(sized)
    x = _x_name(table, swept, sized, x)
    names, along = [name for name in swept if name != x], table.column(x)
    log_y = sized != "snr_db" if sized else fits_log_axis(table.log10_sep)
    y = table.column(sized) if sized else 10**table.log10_sep if log_y else table.log10_sep
    # Where a solver chose Charlie's antennas, the curves are not on the same hardware.
    nc = table.column("nc")
    name_nc = len(table.values["nc"]) > 1 and "nc" not in (*swept, sized, x)
    series, unnamed = [], "_sized" if sized else "Exact"
    for name, own, colour, dashes in _curves(table, names, along):
        antennas = _antennas(nc[own][np.isfinite(y[own] + nc[own])]) * name_nc
        name = ", ".join(filter(None, (plain(label or ""), name, antennas))) or unnamed
        rate, low, high = (10 ** log[own] if log_y else log[own] for log in table.simulated)
        if sized or np.isnan(rate).all():
            series.append(Series(name, along[own], y[own], "marked", colour, dashes=dashes))
        else:
            series.append(Series(name, along[own], y[own], "line", colour, dashes=dashes))
            series.append(
                Series(f"_{name}, simulated", along[own], rate, "points", colour, low, high)
            )
    fixed = {name: values[0] for name, values in table.values.items() if len(values) == 1}
    # Dave bears on the SEP only through a goal.
    left_out = (x, sized, *(() if fixed.get("stealth") else ("L", "mismatch", "dave_antennas")))
    fixed = {name: value for name, value in fixed.items() if name not in left_out}
    title = title_text(
        fixed,
        *(legend_text({name: fixed.get(name) or None}) for name in ("solver", "order", "stealth")),
        f"first {_MOST_CURVES} curves" * bool(table.groups(names).max() >= _MOST_CURVES),
    )
    y_label = f"{AXES[sized][0]}, least for the goals" if sized else SEP if log_y else LOG10_SEP
    return [Panel(title, AXES[x][0], y_label, series, "x" * (x in _LOGARITHMIC) + "y" * log_y)]
