"""The sizes and fonts of a chart: the default style, and one column of an IEEE paper."""

from dataclasses import dataclass

from ncfffd import _checks


@dataclass(frozen=True)
class Style:
    """How a chart looks. Lengths are in inches, and the sizes of text and lines in points.

    Parameters
    ----------
    width, height
        Of a figure with one panel, without the room for a legend under it.
    for_print
        Whether the figure is for one column of a paper: it then has no title and a minor grid,
        and its panels stand one above another.
    text_size
        Of all text. None leaves sizes and fonts to Matplotlib's settings.
    line_width, marker_size
        Of a curve and of its markers.
    dpi
        Dots per inch of a PNG file.
    """

    width: float
    height: float
    for_print: bool
    text_size: float | None
    line_width: float
    marker_size: float
    dpi: int


DEFAULT = Style(5.4, 3.9, False, None, 1.4, 4.5, 160)
_NAMED = {"ieee": Style(3.5, 2.5, True, 8, 1.0, 3.6, 600)}


def find_style(name: str | None) -> Style:
    """The style of that name, or the default for None."""
    return DEFAULT if name is None else _NAMED[_checks.one_of("style", name, _NAMED)]
