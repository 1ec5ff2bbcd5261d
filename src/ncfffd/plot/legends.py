"""What a panel's legend holds, and where it stands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from ncfffd.plot.labels import printed_length
from ncfffd.plot.panels import Panel, Series
from ncfffd.plot.styles import Style

SIMULATION = "Simulation, 95% interval"
_NO_ERRORS = "No errors seen: upper bound"

_MOST_INSIDE = 4  # legend entries; a longer legend would cover the curves
_MOST_IN_LEGEND = 24
_CHARACTERS_PER_INCH = 12.5  # of the labels of a legend in two columns


def no_errors(panel: Panel, series: Series) -> NDArray[np.bool_]:
    """Which simulated points are 0. That has no place on a logarithmic axis, or as a logarithm."""
    y = np.array(series.y, float)
    return np.asarray(((y == 0) & ("y" in panel.log)) | (y == -np.inf))


def simulation_keys(panel: Panel) -> list[str]:
    """Entries for the legend alone, which explain the simulated points of all curves."""
    runs = [one for one in panel.series if one.kind == "points" and one.label.startswith("_")]
    if any(no_errors(panel, run).any() for run in runs):
        return [SIMULATION, _NO_ERRORS]
    return [SIMULATION] if runs else []


def _legend_shape(panel: Panel, labels: Sequence[str], width: float) -> tuple[int, int]:
    """The rows and columns of a legend under axes of that width; (0, 1) if it stays inside."""
    # Under lanes, the points fill the whole of the axes.
    most_inside = 0 if panel.lanes else _MOST_INSIDE + (SIMULATION in labels)
    if not most_inside < len(labels) <= _MOST_IN_LEGEND:
        return 0, 1
    lengths, half = [printed_length(label) for label in labels], -(-len(labels) // 2)
    fits = max(lengths[:half]) + max(lengths[half:]) <= _CHARACTERS_PER_INCH * width
    return (half, 2) if fits else (len(labels), 1)


def legend_rows(panel: Panel, width: float) -> int:
    """The lines of legend that need room under a panel that is `width` inches wide."""
    labels = [one.label for one in panel.series] + simulation_keys(panel)
    return _legend_shape(panel, [label for label in labels if not label.startswith("_")], width)[0]


def add_legend(axes: Axes, panel: Panel, style: Style) -> None:
    labels = axes.get_legend_handles_labels()[1]
    if not 0 < len(labels) <= _MOST_IN_LEGEND:
        return
    figure, grid = axes.figure.figure, axes.get_gridspec()
    width = figure.get_figwidth() / (grid.ncols if grid else 1)
    rows, columns = _legend_shape(panel, labels, width)
    look: dict[str, Any] = {"fontsize": style.text_size or "small", "handlelength": 3.2}
    look |= {"labelspacing": 0.3, "columnspacing": 1, "handletextpad": 0.5, "framealpha": 0.9}
    # Only a layout engine makes room under the axes. Without one the legend would be cut off.
    if rows and figure.get_layout_engine():
        lines = 3.2 + 1.5 * axes.get_xlabel().count("\n")
        drop = lines * (style.text_size or axes.xaxis.label.get_fontproperties().get_size()) + 4
        under = axes.transAxes + ScaledTranslation(0, -drop / 72, figure.dpi_scale_trans)
        look |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
        look |= {"ncols": columns, "frameon": False, "borderaxespad": 0, "borderpad": 0.2}
    axes.legend(**look)
