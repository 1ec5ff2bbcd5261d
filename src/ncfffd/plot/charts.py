"""Charts as plain data, and how they are drawn. Only this file knows Matplotlib."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd.files.access import FilePath, atomic, check_writable
from ncfffd.files.tables import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours. Each style also has its own dashes and marker, to survive greyscale.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
_MARKERS = "os^Dv<>phX"
_MOST_IN_LEGEND = 24


@dataclass(frozen=True)
class Series:
    """kind: a "line" of theory, "marked" if no points go with it; simulated "points", with
    intervals from low to high; a "mark" or "scatter" of single values; "cuts", which are upright
    lines at x; or a "guide". Series of one style look alike. A label that starts with _ stays out
    of the legend."""

    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "marked", "points", "mark", "scatter", "cuts", "guide"] = "marked"
    style: int = 0
    low: ArrayLike | None = None
    high: ArrayLike | None = None


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log: str = "y"  # which axes are logarithmic
    y_range: tuple[float, float] | None = None
    x_range: tuple[float, float] | None = None


def check_plot_path(path: FilePath | None) -> None:
    if path is not None:
        _checks.one_of(f"the extension of {path}", Path(path).suffix, (".png", ".pdf", ".svg"))
        check_writable(path)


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


def _draw_series(axes: "Axes", series: Series, logarithmic: bool) -> None:
    x, y = np.array(series.x, float), np.array(series.y, float)
    colour, marker = _COLOURS[series.style % len(_COLOURS)], _MARKERS[series.style % len(_MARKERS)]
    dots: dict[str, Any] = {"ls": "", "marker": marker, "color": colour, "label": series.label}
    if series.kind == "points":
        low, high = np.array(series.low, float), np.array(series.high, float)
        # A count of zero has no place on a log axis, so it shows as its upper bound.
        none = (y == 0) & logarithmic
        bars = np.maximum([y - low, high - y], 0)[:, ~none]
        axes.errorbar(x[~none], y[~none], bars, mfc="white", ms=4.5, capsize=2, lw=0.9, **dots)
        axes.plot(x[none], high[none], ls="", marker=r"$\downarrow$", ms=8, mew=0.3, color=colour)
    elif series.kind == "mark":
        axes.plot(x, y, ms=7, mec="black", mew=0.7, zorder=3, **dots)
    elif series.kind == "scatter":
        axes.plot(x, y, ms=3, mfc="none", mew=0.6, **dots)
    elif series.kind == "cuts":
        upright = axes.get_xaxis_transform()
        axes.vlines(x, 0, 1, transform=upright, colors="0.5", lw=0.8, label=series.label, zorder=1)
    elif series.kind == "guide":
        axes.plot(x, y, color="0.55", lw=0.9, label=series.label, zorder=1)
    else:
        line: dict[str, Any] = dots | {"ls": _DASHES[series.style % len(_DASHES)]}
        line["marker"] = marker if series.kind == "marked" else ""
        axes.plot(x, y, lw=1.4, ms=4, markevery=max(len(x) // 14, 1), **line)


def _mark_counts(axis: "Axis", values: Sequence[ArrayLike]) -> None:
    """On a log axis, a few whole numbers that stand well apart are their own ticks."""
    drawn = np.unique(np.concatenate([np.ravel(some) for some in values]).astype(float))
    counts = drawn[drawn > 0]
    gaps = np.diff(np.log(counts))
    if len(gaps) and np.all(counts % 1 == 0) and gaps.min() > gaps.sum() / 12:
        axis.set_ticks(counts, [f"{count:.0f}" for count in counts])
        axis.set_ticks([], minor=True)


def _draw_panel(axes: "Axes", panel: Panel) -> None:
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    for series in panel.series:
        _draw_series(axes, series, "y" in panel.log)
    if "x" in panel.log:
        axes.set_xscale("log")
        _mark_counts(axes.xaxis, [series.x for series in panel.series])
    if "y" in panel.log and axes.dataLim.y1 > 0:
        axes.set_yscale("log", nonpositive="mask")
        _mark_counts(axes.yaxis, [series.y for series in panel.series])
    if panel.y_range:
        axes.set_ylim(*panel.y_range)
    if panel.x_range:
        axes.set_xlim(*panel.x_range)
    axes.grid(color="0.9", lw=0.6)
    entries = len(axes.get_legend_handles_labels()[1])
    if 0 < entries <= 4:
        axes.legend(fontsize=8, framealpha=0.9, handlelength=3)
    elif 0 < entries <= _MOST_IN_LEGEND:
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16)}
        axes.legend(fontsize=8, handlelength=3, ncols=2, frameon=False, **below)


def draw(path: FilePath, panels: Sequence[Panel], columns: int = 3) -> None:
    """The format follows the extension: PNG, PDF or SVG."""
    check_plot_path(path)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    entries = max(
        sum(not series.label.startswith("_") for series in panel.series) for panel in panels
    )
    height = 3.9 + (0.1 * entries if 4 < entries <= _MOST_IN_LEGEND else 0)
    # Type 42 fonts, because publishers' checks refuse the default Type 3.
    with rc_context({"font.size": 9.5, "axes.titlesize": 10, "pdf.fonttype": 42}):
        figure = Figure(
            (5.4 if columns == 1 else 4.6 * columns, height * rows), layout="constrained"
        )
        for index, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, index), panel)
        with atomic(path) as file:
            figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=160)
