"""Whole figures: their size, the places and letters of their panels, and saving them."""

from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import Any, BinaryIO

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, LayoutEngine
from matplotlib.ticker import NullLocator

from ncfffd.plot.drawing import draw_panel
from ncfffd.plot.legends import legend_rows
from ncfffd.plot.panels import Panel
from ncfffd.plot.styles import Style

_MOST_COLUMNS = 3
_MOST_ROWS_IN_PRINT = 3  # that fit on a page; further panels take its second column
_NARROWER = 0.85  # a panel's width beside others, as a share of its width alone
_LINE = 0.16  # inches, for a row of a legend or a lane


class TrueTypeFigure(Figure):
    """A figure that embeds TrueType fonts. Publishers refuse Matplotlib's default, Type 3."""

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        # PdfPages embeds the fonts of all its pages when it is closed, by the settings of that
        # moment. Text that was encoded for another type of font would lose characters.
        in_pages = isinstance(fname, PdfPages)
        with rc_context(None if in_pages else {"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(fname, **kwargs)


def _size(panels: Sequence[Panel], columns: int, style: Style) -> tuple[float, float]:
    width = style.width * (_NARROWER if columns > 1 and not style.for_print else 1)
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    lines = sum(max(legend_rows(one, width) + len(one.lanes) for one in row) for row in rows)
    return width * columns, style.height * len(rows) + _LINE * lines


def _lettered(panels: Sequence[Panel], style: Style) -> Sequence[Panel]:
    """Several panels get (a), (b), ...: in the title, or in print under the axis label."""
    if len(panels) == 1:
        return panels
    return [
        replace(panel, x_label=f"{panel.x_label}\n({letter}) {panel.title}")
        if style.for_print
        else replace(panel, title=f"({letter}) {panel.title}")
        for letter, panel in zip(ascii_lowercase, panels, strict=False)
    ]


def new_axes(panel: Panel, style: Style) -> Axes:
    """The axes of a new pyplot figure, which a notebook or `pyplot.show` displays."""
    from matplotlib import pyplot

    size = _size([panel], 1, style)
    return pyplot.figure(
        figsize=size, layout="constrained", FigureClass=TrueTypeFigure
    ).add_subplot()


def _fix_layout(figure: Figure, layout: LayoutEngine) -> None:
    """Place the panels once and for all. Left to savefig, that takes most of a figure's time.

    The cost is in measuring ticks, so the minor ones are set aside where they have no labels.
    """
    unlabelled = {
        axis: axis.get_minor_locator()
        for axes in figure.axes
        for axis in (axes.xaxis, axes.yaxis)
        if not any(axis.get_minor_formatter().format_ticks(list(axis.get_minorticklocs())))
    }
    for axis in unlabelled:
        axis.set_minor_locator(NullLocator())
    layout.execute(figure)
    figure.set_layout_engine(None)
    for axis, locator in unlabelled.items():
        axis.set_minor_locator(locator)


def save(file: BinaryIO, file_format: str, panels: Sequence[Panel], style: Style) -> None:
    """Draw the panels as one figure, without pyplot, and write it to an open file."""
    if style.for_print:
        columns = 1 if len(panels) <= _MOST_ROWS_IN_PRINT else 2
    else:
        columns = min(_MOST_COLUMNS, len(panels))
    layout = ConstrainedLayoutEngine()
    # A matplotlibrc that crops saved figures would change the width of the column.
    with rc_context({"font.size": 9.5, "savefig.bbox": "standard"}):
        figure = TrueTypeFigure(_size(panels, columns, style), style.dpi, layout=layout)
        FigureCanvasAgg(figure)
        for index, panel in enumerate(_lettered(panels, style), 1):
            draw_panel(figure.add_subplot(-(-len(panels) // columns), columns, index), panel, style)
        _fix_layout(figure, layout)
        figure.savefig(file, format=file_format, dpi=style.dpi)
