"""Printing. Results go to stdout in plain ASCII; progress and warnings go to stderr."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

from ncfffd._threads import Progress, no_progress
from ncfffd.files.text import to_json


def tell(kind: str, message: str) -> None:
    print(f"{kind}: {message}", file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        tell("warning", message)


def print_json(document: object) -> None:
    print(to_json(document))


def say(text: str, label: str = "", indent: int = 10) -> None:
    """Wrapped between words, with the label in a margin."""
    width = min(max(shutil.get_terminal_size().columns, 40), 100)
    margin = f"{label:<{indent - 1}} " if label else ""
    print(
        textwrap.fill(
            text, width, initial_indent=margin, subsequent_indent=" " * len(margin),
            break_long_words=False, break_on_hyphens=False,
        )
    )  # fmt: skip


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0) -> None:
    """The first `left` columns are text. A table is never squeezed, so no digit is cut off."""
    from rich.console import Console
    from rich.table import Table

    console = Console(width=10_000, markup=False, emoji=False, highlight=False)
    grid = Table(box=None, pad_edge=False)
    for index, header in enumerate(headers):
        grid.add_column(header, justify="left" if index < left else "right", no_wrap=True)
    for row in rows:
        grid.add_row(*map(str, row))
    if console.measure(grid).maximum > shutil.get_terminal_size().columns:
        grid.padding = (0, 1, 0, 0)
    with console.capture() as captured:
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """Round a command's work. Whatever a plugin prints meanwhile goes to stderr."""
    with redirect_stdout(sys.stderr), _bar(description) as progress:
        yield progress


@contextmanager
def _bar(description: str) -> Iterator[Progress]:
    """On a terminal only, and gone when the work ends."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar = Bar(
        console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
    )
    task = bar.add_task(description, total=1)

    def update(fraction: float) -> None:
        # Started late, so that work with nothing to report draws nothing.
        bar.start()
        bar.update(task, completed=fraction)

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
