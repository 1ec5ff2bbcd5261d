"""The same screens on a terminal, under NO_COLOR and in a pipe."""

import io
import re
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.text import Text

from ncfffd.cli import terminal
from ncfffd.cli.main import run

NUMBER = r"[+-]?\d+(?:\.\d+)?(?:e-?\d+)?"


class Terminal(io.TextIOWrapper):
    def __init__(self, encoding):
        super().__init__(io.BytesIO(), encoding, newline="", write_through=True)

    def isatty(self):
        return True


@pytest.fixture
def screen(monkeypatch):
    """What a function shows on a terminal, with its escape codes."""

    def shown(function, *arguments, encoding="utf-8", **environment):
        device = Terminal(encoding)
        with monkeypatch.context() as patch:
            patch.delenv("NO_COLOR", raising=False)
            for name, value in ({"TERM": "xterm-256color"} | environment).items():
                patch.setenv(name, value)
            patch.setattr(sys, "stdout", device)
            patch.setattr(sys, "stderr", device)
            function(*arguments)
        return device.buffer.getvalue().decode(encoding)

    return shown


@pytest.mark.usefixtures("saved")
@pytest.mark.parametrize(
    "line",
    [
        "design --M 4",
        "covert design.json --trials 60",
        "frontier --points 2",
        "sweep --snr 15,25 --nb 2,16 --si-db -50,-40 --decoder jd,map --jobs 1",
    ],
)
def test_a_terminal_adds_colour_and_bars_to_the_same_numbers(cli, screen, line):
    piped, styled = cli(line).out, screen(run, line.split()).rpartition("\r")[2]
    plain = Text.from_ansi(styled).plain
    assert "\x1b" in styled
    assert "\x1b" not in piped
    assert "■" in plain
    assert set(re.findall(NUMBER, piped)) <= set(re.findall(NUMBER, plain))
    assert max(map(len, (plain + piped).splitlines())) <= 80


@pytest.mark.parametrize("environment", [{"NO_COLOR": "1"}, {"TERM": "dumb"}])
def test_a_terminal_without_colour_gets_the_text_of_a_pipe(cli, screen, environment):
    assert screen(run, ["design"], **environment).rpartition("\r")[2] == cli("design").out


def test_an_ascii_terminal_gets_rules_and_bars(screen):
    shown = Text.from_ansi(screen(run, ["design"], encoding="ascii")).plain
    assert re.search(r"-0\.900 #+\|\.+ +exposed", shown)
    assert "-" * 20 in shown


def test_verdicts_are_coloured(screen):
    shown = screen(run, ["design"])
    assert "\x1b[1;32mhidden" in shown
    assert "Overall: \x1b[1;31mexposed" in shown


@pytest.mark.parametrize(
    ("value", "bar"),
    [(-0.8, "####|...."), (-0.4, "..##|...."), (-1e-9, "...#|...."), (0.1, "....|##..")],
)
def test_a_bar_spans_the_sums_from_0_to_1(value, bar):
    assert terminal.Margin(value, 0.8).text(4, ascii_only=True).plain.endswith(f" {bar}")


def test_text_is_never_markup_or_a_control_code(screen):
    name = "[red]:smile:[/x]\x1b[2J"

    def show():
        terminal.section(name)
        terminal.say(name, name)
        terminal.table([name], [[name]])
        terminal.warn([name])

    assert Text.from_ansi(screen(show)).plain.count(r"[red]:smile:[/x]\x1b[2J") == 6


@given(st.lists(st.integers(0, 10**18), min_size=1, max_size=16), st.integers(10, 120))
def test_no_digit_is_cut_at_any_width(numbers, width):
    printed = io.StringIO()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", str(width))
        patch.setattr(sys, "stdout", printed)
        terminal.table(["key"] + ["x"] * len(numbers), [["a", *numbers]], left=1)
    assert list(map(int, re.findall(r"\d+", printed.getvalue()))) == numbers
    assert max(map(len, printed.getvalue().splitlines())) <= max(width, 26)


@pytest.mark.parametrize("environment", [{}, {"NO_COLOR": "1"}])
def test_silent_work_shows_a_clock_which_a_warning_does_not_overwrite(screen, environment):
    def work():
        with terminal.progress_bar("Waiting"):
            while b"Waiting" not in sys.stderr.buffer.getvalue():
                time.sleep(0.01)
            terminal.warn(["late"])

    shown = screen(work, **environment)
    assert ("\x1b" in shown) == (not environment)
    assert " \rwarning: late\n" in re.sub(r"\x1b\[[\d;]*m", "", shown)
