"""What only a real process shows: imports, signals, pipes and terminals."""

import os
import pty
import signal
from contextlib import contextmanager

import pytest

from support import python, start, strict_json

LOADED = """
import sys
from ncfffd.cli.main import run
run({!r}.split())
print([name for name in ("scipy", "matplotlib", "distributed", "sigmf") if name in sys.modules])
"""


@contextmanager
def on_a_terminal(line):
    """A process whose stderr is a terminal, and a way to wait for text there."""
    ours, theirs = pty.openpty()
    with start(line, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)

        def expect(text):
            seen = b""
            while text not in seen:
                seen += os.read(ours, 4096) or pytest.fail(f"no {text} in {seen}")

        try:
            yield process, expect
        finally:
            process.kill()
            os.close(ours)


@pytest.mark.parametrize("line", ["--help", "--version", "design --help", "design --M 4"])
def test_quick_commands_import_nothing_heavy(line):
    assert python(LOADED.format(line)).endswith("[]\n")


@pytest.mark.usefixtures("saved")
@pytest.mark.parametrize("flags", ["", "--all-bursts"])
def test_the_wait_for_a_burst_shows(flags):
    line = f"decode design.json /dev/zero --dtype cf32 --sps 4 {flags}"
    with on_a_terminal(line) as (process, expect):
        expect(b"Listening")
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130


@pytest.mark.usefixtures("saved")
def test_ctrl_c_prints_the_simulation_so_far():
    with on_a_terminal("simulate design.json --symbols 1e15 --json") as (process, expect):
        expect(b"%")  # the bar shows a share once blocks are done
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    run = strict_json(out)["simulation"]
    assert (process.returncode, run["stopped_by"]) == (130, "interrupt")
    assert run["symbols"] > 0


def test_the_grid_shows_a_bar_and_ctrl_c_ends_it():
    with on_a_terminal("design --solver grid --set points=1500") as (process, expect):
        expect(b"Designing")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


def test_a_closed_pipe_loses_no_file_and_prints_no_traceback():
    with start("design --M 16 --all-levels --out d.json") as process:
        process.stdout.close()
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, os.path.exists("d.json")) == (0, True)


def test_an_ascii_terminal_can_show_any_name():
    with start(
        "evaluate d\xe9j\xe0.json", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    ) as process:
        _, err = process.communicate()
    assert (process.returncode, err.count("\n")) == (2, 1)


def test_a_closed_stdout_gets_one_line_and_a_closed_stderr_spoils_no_json():
    with start("design", stdout=None, preexec_fn=lambda: os.close(1)) as process:
        _, err = process.communicate()
    assert (process.returncode, err.count("\n")) == (2, 1)
    assert "standard output is closed" in err
    with start("design --key k --json", stderr=None, preexec_fn=lambda: os.close(2)) as process:
        assert strict_json(process.communicate()[0])["scrambler"] == "gold"


@pytest.mark.usefixtures("saved")
def test_ctrl_c_does_not_wait_for_blocks_that_take_minutes():
    with on_a_terminal("covert design.json --L 1e6 --k 1000 --threads 2") as (process, expect):
        expect(b"Simulating Dave")
        expect(b" 2 s")
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
