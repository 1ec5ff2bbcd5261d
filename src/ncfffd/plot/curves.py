"""The chart of a sweep."""

import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from ncfffd._checks import Floats
from ncfffd.files.tables import Row
from ncfffd.plot.charts import Panel, Series
from ncfffd.plot.panels import AXES, SEP, probability_axis
from ncfffd.solvers.goals import SIZES
from ncfffd.studies.sweeps import Plan

_MOST_CURVES = 100
_LOGARITHMIC = ("M", "nb", "nc", "gain_ac")


def _label(values: Mapping[str, Any]) -> str:
    """Names from plugins stay text: neither mathematics nor hidden from the legend."""
    parts = (
        AXES[name][1].format(value) if name in AXES else str(value).replace("$", r"\$")
        for name, value in values.items()
    )
    return re.sub("^_", " _", ", ".join(parts))


def _curves(plan: Plan, rows: Iterable[Row], fields: list[str]) -> tuple[dict[str, Floats], bool]:
    """Each curve's fields, by rising first field, and whether some curves were left out."""
    varied = [name for name, values in plan.axes.items() if len(values) > 1 and name != fields[0]]
    found: dict[str, list[list[float | None]]] = {}
    cut = False
    for values, row in zip(product(*plan.axes.values()), rows, strict=True):
        point = dict(zip(plan.axes, values, strict=True))
        label = _label({name: point[name] for name in varied}) or "exact"
        if label in found or not (cut := len(found) == _MOST_CURVES):
            found.setdefault(label, []).append([row.get(name) for name in fields])
    tables = {label: np.array(curve, float) for label, curve in found.items()}
    return {label: table[np.argsort(table[:, 0])].T for label, table in tables.items()}, cut


def _antennas(nc: Floats) -> str:
    if not len(nc):
        return ""
    span = f"{nc.min():,.0f}" + f" to {nc.max():,.0f}" * bool(nc.min() < nc.max())
    return ", " + AXES["nc"][1].format(span)


def _error_series(curves: dict[str, Floats], nc_given: bool) -> tuple[list[Series], bool]:
    """The series, and whether they hold probabilities and not their logarithms."""
    direct = probability_axis(np.nan_to_num(curve[1]).min() for curve in curves.values())
    # Where a solver chose Charlie's antennas, the curves are not on the same hardware.
    chosen = not nc_given and any(curve[-1].max() > 1 for curve in curves.values())
    series = []
    for style, (label, (x, log10, rate, low, high, nc)) in enumerate(curves.items()):
        simulated = direct and not np.isnan(rate).all()
        name = label + _antennas(nc[~np.isnan(log10)]) * chosen
        exact = 10**log10 if direct else log10
        series.append(Series(name, x, exact, "line" if simulated else "marked", style))
        if simulated:
            once = "_" * bool(style) + "simulated, 95% interval"
            series.append(Series(once, x, rate, "points", style, low, high))
    return series, direct


def sweep_chart(plan: Plan, rows: Iterable[Row]) -> list[Panel]:
    """The SEP, or what was sized, against SNR if that varies, else the longest numeric axis."""
    axes, size = plan.axes, plan.settings.goals.size
    x_name = max(
        (name for name in AXES if name in axes),
        key=lambda name: (len(axes[name]) > 1 and name == "snr_db", len(axes[name])),
    )
    if size:
        curves, cut = _curves(plan, rows, [x_name, SIZES[size]])
        series = [
            Series(label, x, y, "marked", style)
            for style, (label, (x, y)) in enumerate(curves.items())
        ]
        y_label, log_y = f"{AXES[SIZES[size]][0]}: the least for the goals", size != "snr"
    else:
        fields = [x_name, "log10_sep", "sim_sep", "sim_low", "sim_high", "nc"]
        curves, cut = _curves(plan, rows, fields)
        series, log_y = _error_series(curves, "nc" in axes)
        y_label = SEP if log_y else r"$\log_{10}$ SEP"
    fixed = {
        name: axes[name][0]
        for name in ("M", "snr_db", "nb", "nc", "solver", "order")
        if len(axes.get(name, ())) == 1 and name != x_name
    }
    title = _label(fixed) + (f" (first {_MOST_CURVES} curves)" if cut else "")
    log = "x" * (x_name in _LOGARITHMIC) + "y" * log_y
    return [Panel(title, AXES[x_name][0], y_label, series, log)]
