"""The manual's Octave script decodes a recording, with an exported design, as we do."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import ROOT

pytestmark = pytest.mark.interop


@pytest.mark.parametrize(
    "flags", ["--M 4", "--snr 10 --nb 1", "--M 4 --nb 32 --correlation 0.5 --decoder map --delay 1"]
)
def test_the_manuals_script_makes_the_same_decisions(cli, flags):
    (script,) = re.findall(
        r"^```matlab\n(.*?)^```", (ROOT / "docs/modem.md").read_text(), re.M | re.S
    )
    assert len(script.splitlines()) <= 10
    for line in (
        f"design {flags} --out d.json",
        "evaluate d.json --out d.mat",
        "record d.json --symbols 5000 --format mat --out run",
        "decode d.json run/bob.mat --out ours.csv",
    ):
        outcome = cli(line)
        assert outcome.code == 0, outcome.err
    Path("receive.m").write_text(script)
    subprocess.run(["octave", "--quiet", "--no-history", "receive.m"], check=True)
    ours = np.loadtxt("ours.csv", delimiter=",", skiprows=1)[:, -2:]
    assert len(np.unique(ours, axis=0)) >= 3
    np.testing.assert_array_equal(np.loadtxt("decisions.csv", delimiter=","), ours)
