"""Charts as plain data, and the files that they are written to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, atomic, check_writable
from ncfffd.files.tables import Row
from ncfffd.plot.styles import find_style

FORMATS = ("png", "pdf", "svg")

Kind = Literal["line", "marked", "points", "mark", "scatter", "vertical", "guide"]


@dataclass(frozen=True)
class Series:
    """One curve or set of points.

    Parameters
    ----------
    label
        Its text in the legend. A label that starts with an underscore stays out of the legend.
    x, y
        The values. NaN leaves a gap.
    kind
        "line" is an exact curve and "marked" the same with markers. "points" are simulated, with
        intervals. "mark" and "scatter" are single values, large and small. "vertical" is an upright
        line at each x, and "guide" a grey reference line.
    colour
        The index of its colour and marker. Curves that are to be compared share it.
    low, high
        The ends of each point's 95% interval.
    dashes
        The index of its dash pattern, which tells apart curves of one colour. By default it
        follows the colour, so that the chart survives printing in grey. A "mark" is open if it
        is above 0.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Kind = "marked"
    colour: int = 0
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    dashes: int | None = None


class Note(NamedTuple):
    """Text just above the point (x, y), in the colour of that index."""

    text: str
    x: float
    y: float
    colour: int
    upright: bool = False


@dataclass(frozen=True)
class Panel:
    """One pair of axes.

    Parameters
    ----------
    title
        The conditions that all its series share. A style for print leaves it out.
    x_label, y_label
        The quantities on the axes, with their units.
    series
        What is drawn.
    log
        The axes that are logarithmic: "", "x", "y" or "xy".
    y_range, x_range
        The limits of the axes, by default those of the data.
    notes
        Labels of single points, such as peaks.
    name
        What sets it apart from the figure's other panels, by default the title. A style for print
        writes it under the panel, after the panel's letter.
    supplementary
        Whether it is left out in print, where a column has room for three panels.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log: str = "y"
    y_range: tuple[float, float] | None = None
    x_range: tuple[float, float] | None = None
    notes: Sequence[Note] = ()
    name: str | None = None
    supplementary: bool = False


def check_plot_path(path: FilePath | None, style: str | None = None) -> None:
    """Refuse a bad style, extension or folder before the work whose result is to be drawn."""
    find_style(style)
    if path is not None:
        _checks.one_of(f"the extension of {path}", Path(path).suffix, [f".{f}" for f in FORMATS])
        check_writable(path)
    elif style is not None:
        raise InputError("--style needs --plot, which names the file to draw")


def chart_rows(panels: Sequence[Panel]) -> Iterator[Row]:
    """Every plotted value, as a tidy table."""
    for panel in panels:
        for series in panel.series:
            names = {"panel": panel.title, "series": series.label.lstrip("_"), "kind": series.kind}
            columns = np.broadcast_arrays(
                *(np.array(v, float) for v in (series.x, series.y, series.low, series.high))
            )
            for values in zip(*(column.tolist() for column in columns), strict=True):
                numbers = [None if np.isnan(value) else value for value in values]
                yield names | dict(zip(("x", "y", "low", "high"), numbers, strict=True))


def draw(path: FilePath, panels: Sequence[Panel], *, style: str | None = None) -> None:
    """Write the panels as one figure. The format follows the extension: PNG, PDF or SVG."""
    check_plot_path(path, style)
    from ncfffd.plot.figures import save  # imports Matplotlib

    with atomic(path) as file:
        save(file, Path(path).suffix[1:].lower(), panels, find_style(style))
