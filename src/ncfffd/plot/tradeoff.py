"""The chart of a frontier: the SEP against covertness."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ncfffd import _checks
from ncfffd.files.results import SOLVER_NAMES
from ncfffd.model.constellation import NAMED_ORDERS
from ncfffd.plot.labels import MIN_SUM, axis_label, fits_log_axis, legend_text, title_text
from ncfffd.plot.panels import Kind, Panel, Series
from ncfffd.plot.records import Rows, each_row, log10_probability, number

Point = Mapping[str, Any]

_OPTIMUM_COLOURS = (6, 1)  # by order; the stealth curve has colour 0 and the paper's solvers 2 to 5
_FIELDS = ("kind", "order", "solver", "alpha", "ed_worst_sum", "required", "L")


def _series(label: str, points: Sequence[Point], x: str, kind: Kind, colour: int) -> list[Series]:
    """No series for no points, so that the legend names only what is drawn."""
    xs, ys = ([number(point, name) for point in points] for name in (x, "y"))
    return [Series(label, xs, ys, kind, colour)] if points else []


def _select(points: Sequence[Point], **wanted: str) -> list[Point]:
    return [point for point in points if all(point[name] == wanted[name] for name in wanted)]


def _paper_marks(points: Sequence[Point], x: str, first_colour: int) -> list[Series]:
    return [
        mark
        for colour, (solver, name) in enumerate(SOLVER_NAMES.items(), first_colour)
        for mark in _series(
            f"Paper: {name}", _select(points, kind="paper", solver=solver), x, "mark", colour
        )
    ]


def _against_alpha(points: Sequence[Point], x: str) -> list[Series]:
    """For each order, the best design at each alpha and over all; then the paper's solvers."""
    series = []
    for colour, order in enumerate(NAMED_ORDERS):
        own = [point for point in _select(points, order=order) if point["kind"] != "paper"]
        own.sort(key=lambda point: point["alpha"])
        series += _series(f"{order.capitalize()} order", own, x, "line", colour)
        series += _series(f"Optimum, {order}", _select(own, kind="optimum"), x, "mark", colour)
    return series + _paper_marks(points, x, len(NAMED_ORDERS))


def _against_required(points: Sequence[Point], x: str) -> list[Series]:
    """The stealth designs, and the designs that take no account of the optimal detector."""
    own = sorted((point for point in points if point["stealth"]), key=lambda point: point[x])
    first = own[0] if own else {}
    cover = "emulation" if first.get("emulate") else legend_text({"cover": first.get("cover")})
    series = _series(f"Stealth designs, {cover}", own, x, "line", 0)
    series += _series("Chosen stealth design", _select(own, kind="stealth"), x, "mark", 0)
    for colour, order in zip(_OPTIMUM_COLOURS, NAMED_ORDERS, strict=True):
        optimum = _select(points, kind="optimum", order=order)
        series += _series(f"Optimum, {order}", optimum, x, "mark", colour)
    free = min(map(log10_probability, _select(points, kind="optimum")), default=math.nan)
    if own and math.isclose(log10_probability(first), free, abs_tol=1e-3):
        # The first design has the SEP of no constraint, so it is the best for any lower sum too.
        flat = [own[0]["y"]] * 2
        series.insert(
            1, Series("Hiding costs no errors", [0, own[0][x]], flat, "line", 0, dashes=3)
        )
    return series + _paper_marks(points, x, len(NAMED_ORDERS))


def _required(rows: Sequence[Point]) -> list[Series]:
    """The user's requirement. Each point of a stealth curve has another, of its own."""
    values = [
        number(row, "required") for row in rows if row["kind"] != "curve" or not row["stealth"]
    ]
    return [Series(f"Required, {value:g}", [value], np.nan, "vertical") for value in values[:1]]


def frontier_chart(rows: Rows) -> list[Panel]:
    """The SEP against the energy detector's min(P_FA + P_MD), and against alpha.

    The rows of a stealth frontier give one panel, against the optimal detector's min(P_FA + P_MD).
    """
    given = [{"stealth": False, **row} for row in each_row(rows, "frontier")]
    for missing in (name for row in given for name in _FIELDS if name not in row):
        raise _checks.refuse("rows", f"those of a frontier, with the field {missing}", given[0])
    direct = fits_log_axis(map(log10_probability, given))
    points = [
        row | {"y": 10**log10 if direct else log10, "beta": 1 - row["alpha"]}
        for row in given
        if not np.isnan(log10 := log10_probability(row))
    ]
    y_label, log = axis_label("sep", log10=not direct), "y" if direct else ""
    first = given[0]
    frames = legend_text({"L": number(first, "L")})
    title = title_text({name: first[name] for name in first.keys() - {"L", "required", "stealth"}})
    if any(row["stealth"] for row in given):
        series = _against_required(points, "lrt_both_worst_sum") + _required(given)
        x_label = f"{MIN_SUM} of the likelihood-ratio test, {frames}"
        x_label += "\n(on both bands, assuming unpredictable dummy bits)"
        return [Panel(title, x_label, y_label, series, log, x_range=(-0.03, 1.03))]
    covertness = _against_alpha(points, "ed_worst_sum") + _required(given)
    x_label = f"{MIN_SUM} of the energy detector, {frames}"
    split = r"Alice's energy on Charlie's band, $1 - \alpha$"
    return [
        Panel(title, x_label, y_label, covertness, log),
        Panel(
            "The same designs against the energy split",
            split,
            y_label,
            _against_alpha(points, "beta"),
            "x" + log,
        ),
    ]
