"""--out and --plot may be repeated. Every file is checked before the work, and written after it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path

from ncfffd.cli.terminal import progress_bar
from ncfffd.files.access import is_stream
from ncfffd.files.tables import Row, check_table_path, write_table
from ncfffd.plot.charts import check_plot_path, draw
from ncfffd.plot.panels import Panel

Paths = Sequence[Path] | None


def check_tables(paths: Paths) -> None:
    for path in paths or ():
        check_table_path(path)


def write_tables(paths: Paths, rows: Iterable[Row], kind: str) -> None:
    """The rows are read once for each file."""
    for path in paths or ():
        # A stream may be the terminal itself, where a bar would run into the rows.
        with nullcontext() if is_stream(path) else progress_bar("Writing"):
            write_table(path, rows, kind)


def check_plots(paths: Paths, style: str | None) -> None:
    if not paths:
        check_plot_path(None, style)
    for path in paths or ():
        check_plot_path(path, style)


def draw_plots(
    paths: Sequence[Path], chart: Callable[[], Sequence[Panel]], style: str | None
) -> None:
    """`chart` is called under the progress bar, since its data can be slow to compute."""
    with progress_bar("Drawing") as progress:
        panels = chart()
        for done, path in enumerate(paths, 1):
            draw(path, panels, style=style)
            progress(done / len(paths))
