"""Rich, set up so that it takes no text for markup and sends escape codes only where wanted."""

import os
import re
import shutil
import sys
import threading

from rich.console import Console, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_BAR_WIDTH = 30


def console(stderr: bool = False) -> Console:
    """For the stream as it is now. It has a `color_system` only where styles are wanted."""
    return Console(
        stderr=stderr,
        width=shutil.get_terminal_size().columns,
        color_system=None if os.environ.get("NO_COLOR") else "auto",
        force_jupyter=False,
        markup=False,
        emoji=False,
        highlight=False,
    )


def literal(value: object) -> str:
    """A name from a user's file may hold control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", str(value))


def render(screen: Console, content: RenderableType, width: int | None = None) -> str:
    """At this width even if the screen is narrower, or else with its lines as they are."""
    screen.width = width or screen.width
    with screen.capture() as captured:
        screen.print(content, soft_wrap=width is None)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


class _StatusLine:
    """The line of stderr that holds the progress bar. Hold the lock to change it.

    It is redrawn after a carriage return. Rich's live display would need escape codes, which
    NO_COLOR and a dumb terminal rule out.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.in_use = False
        self._width = 0

    def show(self, line: str) -> None:
        if line or self._width:
            print(f"\r{' ' * self._width}\r{line}", end="", file=sys.stderr, flush=True)
            self._width = Text.from_ansi(line).cell_len


status_line = _StatusLine()


def progress_line(description: str, fraction: float | None, seconds: float) -> str:
    """Until the work reports a fraction, the bar pulses and only the clock moves."""
    screen, line = console(stderr=True), Table.grid(padding=(0, 1))
    bar = ProgressBar(None if fraction is None else 1, fraction or 0, _BAR_WIDTH)
    share = "" if fraction is None else f"{fraction:4.0%}  "
    line.add_row(description, bar if screen.color_system else "", f"{share}{seconds:.0f} s")
    return render(screen, line, screen.width - 1).partition("\n")[0]
