"""What several test files share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from ncfffd import Constellation, Scenario
from ncfffd.files.captures.capture import Capture

ROOT = Path(__file__).parent.parent
PUBLIC_MODULES = ("ncfffd", "ncfffd.plot", "ncfffd.plugin", "ncfffd.special")
COMMAND = [sys.executable, "-m", "ncfffd"]


def near(value, relative):
    """pytest.approx without its absolute tolerance, which would pass any small probability."""
    return pytest.approx(value, rel=relative, abs=0)


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


def linked(entry):
    """A reference entry's scenario and constellation."""
    return Scenario(**entry["scenario"]), Constellation(**entry["constellation"])


def entry_name(entry):
    parts = entry.get("solver"), entry.get("order"), *list(entry["scenario"].values())[:4]
    return "-".join(str(part) for part in parts if part)


def python(code, **environment):
    """What a new interpreter prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def start(line, **settings):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *line.split()], **pipes | settings)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.01)


@st.composite
def links(draw):
    """A scenario with levels in any order, on budget."""
    scenario = Scenario(
        M=draw(st.sampled_from([2, 4, 8])),
        snr_db=draw(st.floats(-5, 35)),
        nb=draw(st.integers(1, 80)),
        nc=draw(st.integers(1, 12)),
        si_db=draw(st.floats(-60, -10)),
        gain_ac=draw(st.floats(0.5, 10)),
    )
    alpha = draw(st.floats(0.05, 0.995))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    energies = np.exp(random.uniform(-5, 0, 2 * scenario.M))
    energies *= scenario.M * (1 + alpha) / energies.sum()
    return scenario, Constellation(alpha, *np.split(energies, 2))


receivers = st.tuples(st.sampled_from(["jd", "map"]), st.integers(0, 1))


def samples(rows, channels, seed=0):
    parts = np.random.default_rng(seed).normal(size=(rows, 2 * channels))
    return parts.astype(np.float32).view(np.complex64)


def total_energy(z):
    return (abs(z.astype(complex)) ** 2).sum(axis=1)


def energies(capture, channels, **settings):
    """What the readers make of a capture."""
    return np.concatenate(list(Capture(capture, channels, **settings).energies()))
