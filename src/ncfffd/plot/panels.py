"""A chart as plain data: a list of panels, each with its series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

Kind = Literal[
    "line", "marked", "points", "mark", "scatter", "levels", "vertical", "horizontal", "guide"
]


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
        intervals. "mark" and "scatter" are single values, large and small. "levels" holds each y
        for one unit of x. "vertical" is a dotted line at each x and "horizontal" one at each y, as
        for thresholds. "guide" is a grey reference line.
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


class Lane(NamedTuple):
    """A row of whole numbers over the axes, at x = 1, 2, ... Those that are wrong stand out."""

    label: str
    values: ArrayLike
    wrong: ArrayLike = False


@dataclass(frozen=True)
class Panel:
    """One pair of axes.

    Parameters
    ----------
    title
        The conditions that all its series share. A style for print leaves it out, or, if there are
        several panels, writes it underneath.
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
    lanes
        Rows of numbers between the axes and the title, from the top.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log: str = "y"
    y_range: tuple[float, float] | None = None
    x_range: tuple[float, float] | None = None
    notes: Sequence[Note] = ()
    lanes: Sequence[Lane] = ()
