"""Write a chart to an image file, or list its values."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, atomic, check_writable
from ncfffd.files.tables import Row
from ncfffd.plot.panels import Panel
from ncfffd.plot.styles import find_style

FORMATS = ("png", "pdf", "svg")


def _uses_latex() -> bool:
    from matplotlib import rcParams

    return bool(rcParams["text.usetex"])


def _latex_error(cause: str) -> InputError:
    return InputError(
        f"cannot draw with LaTeX, which Matplotlib's setting text.usetex asks for ({cause}); "
        "set text.usetex to False in your matplotlibrc"
    )


def check_plot_path(path: FilePath | None, style: str | None = None) -> None:
    """Refuse a bad style, extension or folder before the work whose result is to be drawn."""
    find_style(style)
    if path is not None:
        _checks.one_of(f"the extension of {path}", Path(path).suffix, [f".{f}" for f in FORMATS])
        check_writable(path)
        if _uses_latex() and not shutil.which("latex"):
            raise _latex_error("latex is not installed")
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
        try:
            save(file, Path(path).suffix[1:].lower(), panels, find_style(style))
        except (RuntimeError, OSError, LookupError) as error:
            if not _uses_latex():
                raise
            raise _latex_error(str(error).partition("\n")[0].rstrip(":")) from error
