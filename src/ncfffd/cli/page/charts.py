"""Draw a `Panel` in the browser. A figure is built once, and then only its data change."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d
from bokeh.plotting import figure

from ncfffd._checks import Floats
from ncfffd.plot.panels import Panel, Series

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")  # Okabe and Ito's, as in `plot`
_GREY = "#6b7280"
_DOTTED, _DASHED, _SOLID = [1, 3], [6, 3], list[int]()
_LEAST_DECADES = 2  # with a margin; Bokeh gives a shorter logarithmic axis linear ticks
_MARGIN = 1.2
_COLUMNS = {
    "lines": ("x", "y", "colour", "dashes", "width"),
    "points": ("x", "y", "colour", "size"),
    "notes": ("x", "y", "colour", "text", "angle", "anchor"),
}


def _words(label: str) -> str:
    return label.replace("$", "")


def _look(series: Series) -> tuple[str, list[int]]:
    if series.kind in ("vertical", "horizontal"):
        return _GREY, _DOTTED
    return _COLOURS[series.colour % len(_COLOURS)], _DASHED if series.dashes else _SOLID


def legend(panel: Panel) -> list[tuple[str, str, str]]:
    """Each series' label, colour and style in CSS, or "mark" for points."""
    entries = []
    for series in panel.series:
        colour, dashes = _look(series)
        style = "dotted" if dashes == _DOTTED else "dashed" if dashes else "solid"
        entries.append((_words(series.label), colour, "mark" if series.kind == "mark" else style))
    return entries


def _segments(starts: Any, ends: Any) -> Floats:
    """Separate strokes as one line, with a NaN after each to lift the pen."""
    return np.column_stack(np.broadcast_arrays(starts, ends, np.nan)).ravel()


def _path(series: Series, x_range: Any, y_range: Any) -> tuple[Floats, Floats]:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    if series.kind == "vertical":
        return _segments(x, x), np.tile(_segments(*y_range), len(x))
    if series.kind == "horizontal":
        return np.tile(_segments(*x_range), len(y)), _segments(y, y)
    if series.kind == "levels":
        return _segments(x - 0.5, x + 0.5), _segments(y, y)
    return x, y


def _y_range(panel: Panel) -> tuple[float, float]:
    """The panel's own, or else whole decades round its values."""
    if panel.y_range:
        return panel.y_range
    values = np.concatenate([np.ravel(series.y) for series in panel.series])
    decades = np.log10(values[np.isfinite(values)])
    top = np.ceil(decades.max()) if len(decades) else 0
    bottom = np.floor(decades.min(initial=top - _LEAST_DECADES))
    return 10.0**bottom / _MARGIN, 10.0**top * _MARGIN


class Chart:
    """Axes of which y is logarithmic, and x may be. `frame` goes to Bokeh's figure."""

    def __init__(self, **frame: Any) -> None:
        self._x, self._y = Range1d(start=1, end=10), Range1d(start=0.1, end=1)
        self.figure = figure(
            x_range=self._x, y_range=self._y, y_axis_type="log", sizing_mode="stretch_width",
            tools="", toolbar_location=None, **frame,
        )  # fmt: skip
        self.figure.axis.axis_label_text_font_style = "normal"
        self.figure.axis.minor_tick_line_color = None
        self.figure.grid.grid_line_color = "#f0f1f3"
        self._sources = {
            name: ColumnDataSource({column: [] for column in columns})
            for name, columns in _COLUMNS.items()
        }
        lines, points, notes = self._sources.values()
        self.figure.multi_line(
            "x", "y", line_color="colour", line_dash="dashes", line_width="width", source=lines
        )
        self.figure.scatter("x", "y", color="colour", size="size", source=points)
        self.figure.text(
            "x", "y", text="text", angle="angle", text_color="colour", text_font_size="11px",
            anchor={"field": "anchor"}, y_offset=-4, source=notes,
        )  # fmt: skip

    def show(self, panel: Panel) -> None:
        rows: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _COLUMNS}
        assert panel.x_range
        x_range, y_range = panel.x_range, _y_range(panel)
        self._x.update(start=x_range[0], end=x_range[1])
        self._y.update(start=y_range[0], end=y_range[1])
        self.figure.yaxis.axis_label = _words(panel.y_label)
        for series in panel.series:
            (x, y), (colour, dashes) = _path(series, x_range, y_range), _look(series)
            if series.kind != "mark":
                rows["lines"].append((x, y, colour, dashes, 1 if colour == _GREY else 2))
            if series.kind in ("mark", "marked"):
                size = 9 if series.kind == "mark" else 5
                rows["points"] += [(*point, colour, size) for point in zip(x, y, strict=True)]
        for note in panel.notes:
            placing = (np.pi / 2, "center_left") if note.upright else (0, "bottom_center")
            rows["notes"].append((note.x, note.y, _COLOURS[note.colour], note.text, *placing))
        for name, columns in _COLUMNS.items():
            self._sources[name].data = {
                column: [row[index] for row in rows[name]] for index, column in enumerate(columns)
            }
