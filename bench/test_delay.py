"""What the optimal detector under delay adds to `design`, as a whole process."""

import subprocess
import sys

import pytest


def design(flags):
    command = [sys.executable, "-m", "ncfffd", "design", *flags.split()]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("flags", ["--M 2", "--M 4 --nc 4", "--M 16 --nb 64 --snr 35", "--emulate"])
def test_a_delayed_design_beside_an_undelayed_one(race, flags):
    screens = race(
        f"design {flags} --delay 1",
        1 / 2,
        lambda: design(f"{flags} --delay 1"),
        lambda: design(flags),
    )
    assert ["a delay of 1" in screen for screen in screens] == [True, False]
