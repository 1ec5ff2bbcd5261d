"""Printing. Results go to stdout in plain ASCII; progress and warnings go to stderr."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from itertools import zip_longest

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


def _cells(text: str) -> int:
    """The columns that a text takes on a terminal."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0) -> None:
    """The first `left` columns are text. A table is never squeezed, so no digit is cut off.

    Rich's tables would look the same, but importing them takes a twentieth of `design`'s time.
    """
    titles = [header.split("\n")[::-1] for header in headers]
    lines = [*zip_longest(*titles, fillvalue="")][::-1] + [tuple(map(str, row)) for row in rows]
    widths = [max(map(_cells, column)) for column in zip(*lines, strict=True)]
    fits = sum(widths) + 2 * (len(widths) - 1) <= shutil.get_terminal_size().columns
    for line in lines:
        padded = (
            text + space if index < left else space + text
            for index, (text, width) in enumerate(zip(line, widths, strict=True))
            for space in [" " * (width - _cells(text))]
        )
        print(("  " if fits else " ").join(padded).rstrip())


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
