"""Draw one panel on Matplotlib axes. Every setting goes to an artist, and none to rcParams."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from ncfffd.plot.labels import in_lines
from ncfffd.plot.legends import SIMULATION, add_legend, no_errors, simulation_keys
from ncfffd.plot.panels import Lane, Panel, Series
from ncfffd.plot.styles import Style

# Okabe and Ito's colours, which readers with a colour deficiency can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_GREY = "#666666"  # of guides and thresholds
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
_MARKERS = "os^Dv<>phX"
_LANE, _TITLE_PAD = 11, 6  # points
_MOST_MARKERS = 14  # on one curve, so that the line stays visible between them


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _in_free_colours(panel: Panel, axes: Axes) -> Panel:
    """Continue after the colours of the curves that the axes already hold."""
    used = len({to_hex(line.get_color()) for line in axes.lines} - {_GREY})
    return replace(
        panel,
        series=[replace(series, colour=series.colour + used) for series in panel.series],
        notes=[note._replace(colour=note.colour + used) for note in panel.notes],
    )


def _bars(face: str) -> dict[str, Any]:
    return {"mfc": face, "mew": 0.8, "capsize": 2, "lw": 0.8}


def _arrow(style: Style) -> dict[str, Any]:
    return {"marker": r"$\downarrow$", "ms": 1.8 * style.marker_size, "mew": 0.3}


def _draw_points(
    axes: Axes, panel: Panel, series: Series, style: Style, look: dict[str, Any]
) -> None:
    """Markers with their intervals. Where no error was seen, an arrow is at the interval's top."""
    x, y, low, high = (np.array(v, float) for v in (series.x, series.y, series.low, series.high))
    low, zero = np.where(low == -np.inf, y, low), no_errors(panel, series)
    bars = np.maximum([y[~zero] - low[~zero], high[~zero] - y[~zero]], 0)
    # Points on a curve hide it; points without one may lie on each other, and must not.
    face = "white" if series.label.startswith("_") else "none"
    axes.errorbar(x[~zero], y[~zero], bars, **look, **_bars(face))
    if zero.any():
        look = look | _arrow(style)
        look["label"] = "_upper bound"
        axes.plot(x[zero], high[zero], **look)


def _draw_series(axes: Axes, panel: Panel, series: Series, style: Style) -> None:
    x, y = np.array(series.x, float), np.array(series.y, float)
    dashes = _DASHES[(series.colour if series.dashes is None else series.dashes) % len(_DASHES)]
    look: dict[str, Any] = {
        "label": series.label,
        "color": _colour(series.colour),
        "ls": "",
        "marker": _MARKERS[series.colour % len(_MARKERS)],
        "ms": style.marker_size,
    }
    grey: dict[str, Any] = {"label": series.label, "lw": 0.6 * style.line_width, "zorder": 1.8}
    dotted: dict[str, Any] = grey | {"colors": _GREY, "ls": ":", "lw": 0.8 * style.line_width}
    if series.kind == "points":
        _draw_points(axes, panel, series, style, look)
    elif series.kind == "mark":
        look |= {"ms": 1.55 * style.marker_size, "mfc": "none" if series.dashes else None}
        axes.plot(x, y, mec=look["color"] if series.dashes else "black", mew=0.8, zorder=3, **look)
    elif series.kind == "scatter":
        look["ms"] *= 0.7
        axes.plot(x, y, mfc="none", mew=0.6, **look)
    elif series.kind == "vertical":
        axes.vlines(x, 0, 1, transform=axes.get_xaxis_transform(), **dotted)
    elif series.kind == "horizontal":
        axes.hlines(y, 0, 1, transform=axes.get_yaxis_transform(), **dotted)
    elif series.kind == "levels":
        width = 2 * style.line_width
        axes.hlines(y, x - 0.5, x + 0.5, colors=look["color"], label=series.label, lw=width)
    elif series.kind == "guide":
        axes.plot(x, y, color=_GREY, **grey)
    else:
        if series.kind == "marked":
            look |= {"markevery": max(len(x) // _MOST_MARKERS, 1), "ms": 0.9 * style.marker_size}
        elif any(one.label == f"_{series.label}, simulated" for one in panel.series):
            # The marker of its simulated points shows in the legend, and nowhere on the line.
            look |= {"markevery": [], "mfc": "white", "mew": 0.8}
        else:
            look["marker"] = ""
        look["ls"] = dashes
        axes.plot(x, y, lw=style.line_width, **look)


def _draw_keys(axes: Axes, panel: Panel, style: Style) -> None:
    look: dict[str, Any] = {"color": _GREY, "ls": "", "marker": "o", "ms": style.marker_size}
    for key in simulation_keys(panel):
        if key not in axes.get_legend_handles_labels()[1]:
            own = _bars("white") | {"yerr": np.nan} if key == SIMULATION else _arrow(style)
            axes.errorbar(np.nan, np.nan, label=key, **look | own)


def _tick_counts(axis: Axis, values: Sequence[ArrayLike]) -> None:
    """On a logarithmic axis, a few whole numbers that stand well apart are their own ticks."""
    drawn = np.unique(np.concatenate([np.ravel(some) for some in values]).astype(float))
    counts = drawn[drawn > 0]
    gaps = np.diff(np.log(counts))
    if len(gaps) and np.all(counts % 1 == 0) and gaps.min() > gaps.sum() / 12:
        axis.set_ticks(counts, [f"{count:.0f}" for count in counts])
        axis.set_ticks([], minor=True)


def _set_scales(axes: Axes, panel: Panel, style: Style) -> None:
    if style.for_print:
        axes.minorticks_on()
    if "x" in panel.log and axes.dataLim.x1 > 0:
        axes.set_xscale("log")
        _tick_counts(axes.xaxis, [series.x for series in panel.series])
    elif isinstance(formatter := axes.xaxis.get_major_formatter(), ScalarFormatter):
        formatter.set_powerlimits((-4, 4))  # longer numbers would run into each other
    if "y" in panel.log and axes.dataLim.y1 > 0:
        axes.set_yscale("log", nonpositive="mask")
        _tick_counts(axes.yaxis, [series.y for series in panel.series])
    if panel.y_range:
        axes.set_ylim(*panel.y_range)
    if panel.x_range:
        axes.set_xlim(*panel.x_range)
    axes.set_axisbelow(True)
    if panel.lanes:  # a grid would be taken for thresholds
        axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        return
    axes.grid(color="0.82" if style.for_print else "0.9", lw=0.5)
    if style.for_print:
        axes.grid(which="minor", color="0.92", lw=0.3)
        axes.tick_params(which="both", direction="in")


def _draw_lanes(axes: Axes, lanes: Sequence[Lane]) -> None:
    """Each lane's label stands left of the axes. A wrong value is white on a patch of colour."""
    patch = {"color": "white", "weight": "bold", "bbox": {"fc": _COLOURS[1], "lw": 0, "pad": 0.8}}
    for row, lane in enumerate(reversed(lanes)):
        lift = ScaledTranslation(0, (row + 0.7) * _LANE / 72, axes.figure.dpi_scale_trans)
        look: dict[str, Any] = {"va": "center_baseline", "fontsize": "small"}
        axes.text(-0.01, 1, lane.label, transform=axes.transAxes + lift, ha="right", **look)
        look |= {"transform": axes.get_xaxis_transform() + lift, "ha": "center", "in_layout": False}
        values, wrong = np.broadcast_arrays(lane.values, lane.wrong)
        for x, (value, marked) in enumerate(zip(values, wrong, strict=True), 1):
            axes.text(x, 1, str(value), **(look | patch if marked else look))


def _set_title(axes: Axes, panel: Panel) -> None:
    """A caller's own title stays. After an earlier chart, only the shared conditions are named."""
    present, title = axes.get_title(), panel.title
    if present and axes.title.get_label() != f"ncfffd {present}":
        return
    if axes.title.get_label():
        earlier = re.split(r",\s", present)
        title = in_lines(part for part in re.split(r",\s", title) if part in earlier)
    axes.set_title(title, fontsize="medium", y=1, pad=_TITLE_PAD + _LANE * len(panel.lanes))
    axes.title.set_label(f"ncfffd {title}")


def _set_fonts(axes: Axes, size: float) -> None:
    """STIX matches the Times of IEEE's templates, and comes with Matplotlib."""
    axes.tick_params(which="both", labelsize=size, labelfontfamily="STIXGeneral")
    for text in axes.findobj(Text):
        text.set(fontsize=size, fontfamily="STIXGeneral", math_fontfamily="stix")


def draw_panel(axes: Axes, panel: Panel, style: Style) -> None:
    """Add a panel's series, labels, grid and legend to the axes."""
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    if not style.for_print:
        _set_title(axes, panel)
    panel = _in_free_colours(panel, axes)
    for series in panel.series:
        _draw_series(axes, panel, series, style)
    _draw_keys(axes, panel, style)
    for note in panel.notes:
        axes.annotate(
            note.text,
            (note.x, note.y),
            (0, 2),
            textcoords="offset points",
            color=_colour(note.colour),
            fontsize="small",
            ha="center",
            va="bottom",
            rotation=90 * note.upright,
            bbox={"fc": "white", "ec": "none", "pad": 0.4},
        )
    _draw_lanes(axes, panel.lanes)
    _set_scales(axes, panel, style)
    add_legend(axes, panel, style)
    if style.text_size:
        _set_fonts(axes, style.text_size)
