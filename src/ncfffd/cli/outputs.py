"""--out and --plot may be repeated. Every file is checked before the work, and written after it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ncfffd.cli.terminal import progress_bar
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
        write_table(path, rows, kind)


def check_plots(paths: Paths, style: str | None) -> None:
    if not paths:
        check_plot_path(None, style)
    for path in paths or ():
        check_plot_path(path, style)


def draw_plots(paths: Sequence[Path], panels: Sequence[Panel], style: str | None) -> None:
    with progress_bar("Drawing") as progress:
        for done, path in enumerate(paths, 1):
            draw(path, panels, style=style)
            progress(done / len(paths))
