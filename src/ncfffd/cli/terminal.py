"""Printing, with Rich. Results go to stdout; progress and warnings go to stderr.

A terminal gets colours, rules and bars. A pipe, or a terminal under NO_COLOR, gets the same words
and numbers as plain text. No text is ever read as markup.
"""

import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass

from rich import box
from rich.cells import cell_len
from rich.padding import Padding
from rich.rule import Rule
from rich.table import Column, Table
from rich.text import Text

from ncfffd._threads import Progress, no_progress
from ncfffd.cli.console import console, literal, progress_line, render, status_line
from ncfffd.files.text import to_json

# Yellow and plain blue are avoided: one cannot be read on white, and the other on black.
_GOOD, _BAD, _DOUBTFUL, _ACCENT, _FAINT = "green", "red", "dark_orange3", "deep_sky_blue3", "grey50"
_COLOURS = {
    **dict.fromkeys(["hidden", "yes", "not caught"], _GOOD),
    **dict.fromkeys(["exposed", "NO", "caught", "error", "no design"], _BAD),
}
_NARROWEST_TEXT, _WIDEST_TEXT = 40, 100
_INDENT = 2  # of whatever stands under a heading
# Half a margin's bar and the gap between columns, in the order tried. The last serves a table that
# must be split in any case.
_STYLED_LAYOUTS = ((8, 3), (5, 2), (3, 2), (2, 2), (2, 1), (1, 1), (3, 2))
_PLAIN_LAYOUTS = ((0, 2), (0, 1), (0, 2))
_ASCII_RULE = box.Box(str(box.SIMPLE_HEAD).replace("─", "-"), ascii=True)
_FLAG = r"(?<![\w-])--[A-Za-z][\w-]*|`[^`]+`"
_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.1


def _text_width() -> int:
    return min(max(shutil.get_terminal_size().columns, _NARROWEST_TEXT), _WIDEST_TEXT)


def _wrapped(text: str, first_margin: str, margin: str) -> str:
    """Lines break between words only, so that a path or a number can be copied."""
    return textwrap.fill(
        text,
        _text_width(),
        initial_indent=first_margin,
        subsequent_indent=margin,
        break_long_words=False,
        break_on_hyphens=False,
    )


def verdict(word: str) -> Text:
    """A verdict in its colour: green or red, or orange for any that leaves a doubt."""
    return Text(literal(word), f"bold {_COLOURS.get(word, _DOUBTFUL)}")


def tell(kind: str, message: str) -> None:
    """A message on stderr, such as an error. Only for a terminal is it broken into lines."""
    text = f"{kind}: {literal(message)}"
    if sys.stderr.isatty():
        text = "\n".join(_wrapped(line, "", " " * _INDENT) for line in text.splitlines())
    line = render(console(stderr=True), Text.assemble(verdict(kind), text.removeprefix(kind)))
    with status_line.lock:
        status_line.show("")
        print(line, file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        tell("warning", message)


def print_json(document: object) -> None:
    print(to_json(document))


def section(title: str) -> None:
    """A blank line and a heading, which a terminal continues with a rule."""
    screen, text = console(), Text(literal(title), f"bold {_ACCENT}")
    width = _text_width()
    ruled = screen.color_system and text.cell_len + _INDENT < width
    print()
    print(render(screen, Rule(text, align="left", style=_FAINT) if ruled else text, width))


def say(text: str, label: str = "", indent: int = 10, verdict_word: str = "") -> None:
    """A paragraph, with the label in a margin, and the first `verdict_word` in its colour."""
    margin = f"{literal(label):<{indent - 1}} " if label else ""
    wrapped = _wrapped(literal(text), margin, " " * len(margin))
    paragraph = Text(wrapped)
    paragraph.stylize("bold", 0, len(margin.rstrip()))
    paragraph.highlight_regex(_FLAG, _ACCENT)
    if verdict_word and (start := wrapped.find(verdict_word)) >= 0:
        paragraph.stylize(verdict(verdict_word).style, start, start + len(verdict_word))
    print(render(console(), paragraph))


def note(text: str, verdict_word: str = "") -> None:
    """A paragraph under a heading."""
    say(text, " ", _INDENT, verdict_word)


@dataclass(frozen=True)
class Margin:
    """A table's cell: by how much Dave's error sum exceeds the required one."""

    value: float
    required: float

    @property
    def share(self) -> float:
        """Of the way to a sum of 0 if the margin is negative, and else to a sum of 1."""
        reach = self.required if self.value < 0 else 1 - self.required
        return min(1, abs(self.value) / reach) if reach else 0

    def text(self, half: int, ascii_only: bool) -> Text:
        """The number, and a bar of up to `half` cells to the left or right of a mark at 0."""
        colour = _BAD if self.value < 0 else _GOOD
        number = Text(f"{self.value:+.3f}", colour)
        if not half:
            return number
        length = max(1, round(half * self.share)) if self.share else 0
        left, right = (length, 0) if self.value < 0 else (0, length)
        full, empty, zero = "#.|" if ascii_only else "■·│"
        return Text.assemble(
            number,
            (" " + empty * (half - left), _FAINT),
            (full * left, colour),
            (zero, _FAINT),
            (full * right, colour),
            (empty * (half - right), _FAINT),
        )


def _cell(value: object, half_bar: int, ascii_only: bool) -> Text:
    if isinstance(value, Margin):
        return value.text(half_bar, ascii_only)
    return value if isinstance(value, Text) else Text(" ".join(literal(value).splitlines()))


def _column_groups(widths: list[int], keys: int, gap: int, room: int) -> list[list[int]]:
    """The columns in as few tables as fit, each of which starts with the first `keys`."""
    groups = [list(range(min(keys + 1, len(widths))))]
    for index in range(keys + 1, len(widths)):
        if sum(widths[other] + gap for other in groups[-1]) + widths[index] > room:
            groups.append(list(range(keys)))
        groups[-1].append(index)
    return groups


def table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0, keys: int = 1
) -> None:
    """A table whose first `left` columns are text. A cell may be a `verdict` or a `Margin`.

    No cell is ever cut. On a narrow screen the bars and gaps shrink, and then the last columns
    move to a further table, which repeats the first `keys` columns. Empty headers are left out.
    """
    screen, titles = console(), [literal(header) for header in headers]
    styled, room = bool(screen.color_system), screen.width - _INDENT
    ascii_only, rows = screen.options.ascii_only, list(rows)
    for half_bar, gap in _STYLED_LAYOUTS if styled else _PLAIN_LAYOUTS:
        cells = [[_cell(value, half_bar, ascii_only) for value in row] for row in rows]
        widths = [
            max(1, *map(cell_len, title.split("\n")), *(row[index].cell_len for row in cells))
            for index, title in enumerate(titles)
        ]
        if len(groups := _column_groups(widths, keys, gap, room)) == 1:
            break
    texts = {*range(left)} | {
        index for row in rows for index, value in enumerate(row) if isinstance(value, Margin | Text)
    }
    for group in groups:
        columns = [
            Column(
                titles[index], justify="left" if index in texts else "right", width=widths[index]
            )
            for index in group
        ]
        ruled = styled and any(titles)
        grid = Table(
            *columns,
            box=(_ASCII_RULE if ascii_only else box.SIMPLE_HEAD) if ruled else None,
            border_style=_FAINT,
            show_header=any(titles),
            show_edge=False,
            padding=(0, gap - 1 if ruled else gap, 0, 0),  # a box puts a space between columns
            pad_edge=False,
        )
        if cells:  # a column is one cell of many lines, which Rich draws several times as fast
            grid.add_row(*(Text("\n").join(row[index] for row in cells) for index in group))
        if group is not groups[0]:
            print()
        width = _INDENT + sum(widths[index] + gap for index in group)
        print(render(screen, Padding.indent(grid, _INDENT), width))


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """Round a command's work. Whatever a plugin prints meanwhile goes to stderr.

    The bar appears on a terminal once the work has taken half a second, and goes when it ends. Of
    two bars, one inside the other, only the outer shows.
    """
    if status_line.in_use or not sys.stderr.isatty():
        with redirect_stdout(sys.stderr):
            yield no_progress
        return
    started, ended = time.monotonic(), threading.Event()
    done: float | None = None

    def report(fraction: float) -> None:
        nonlocal done
        done = fraction

    def redraw() -> None:
        ended.wait(_QUIET_SECONDS)
        while not ended.wait(_REDRAW_SECONDS):
            with status_line.lock:
                status_line.show(progress_line(description, done, time.monotonic() - started))

    painter = threading.Thread(target=redraw, daemon=True)
    painter.start()
    try:
        status_line.in_use = True
        with redirect_stdout(sys.stderr):
            yield report
    finally:
        status_line.in_use = False
        ended.set()
        painter.join()
        status_line.show("")
