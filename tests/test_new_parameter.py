"""A new scenario parameter is one declaration. A copy of the package gets one, and nothing else."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

import ncfffd

from oracle import DATA

DECLARATION = r"""
    doppler_hz: float = declare(
        0.0, "Doppler spread", "How fast the gains change.", "Channel",
        symbol="f_D", unit="Hz", low=0, high=500,
    )

    def __post_init__(self)"""
SCRIPT = """
import sys, ncfffd
from ncfffd.cli.main import run

print(ncfffd.Scenario.__doc__)
print([run(line.split()) for line in sys.argv[1:]])
"""
COMMANDS = {
    "design --help": 0,
    "design --doppler-hz 501": 2,
    "design --doppler-hz 7 --out d.json": 0,
    "evaluate d.json --out e.json": 0,
    "sweep --doppler-hz 0:10:20 --jobs 1 --out t.csv --out t.tex --plot p.svg": 0,
    "sweep --snr 5,15,25 --simulate --symbols 1000 --jobs 1 --checkpoint old": 0,
}


def test_one_declaration_gives_the_check_flag_help_axis_key_heading_and_label():
    copy = shutil.copytree(Path(ncfffd.__file__).parent, "copy/ncfffd")
    source = Path(copy, "model/scenario.py")
    source.write_text(source.read_text().replace("\n    def __post_init__(self)", DECLARATION, 1))
    shutil.copy(DATA / "v3/sweep.csv.partial", "old")
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *COMMANDS],
        env=os.environ | {"PYTHONPATH": os.path.abspath("copy")},
        capture_output=True,
        text=True,
    )
    out, err = (" ".join(text.split()) for text in (done.stdout, done.stderr))
    assert out.endswith(str(list(COMMANDS.values()))), err
    assert "doppler_hz : float, default 0.0" in out
    assert "--doppler-hz NUMBER How fast the gains change. Range: 0 to 500 Hz." in out
    assert "doppler_hz must be a number from 0 to 500; got 501" in err
    assert "doppler 7 Hz" in out
    assert json.loads(Path("e.json").read_text())["scenario"]["doppler_hz"] == 7
    table = pd.read_csv("t.csv")
    assert (list(table)[-1], list(table.doppler_hz)) == ("doppler_hz", [0, 10, 20])
    assert "$f_D$ &" in Path("t.tex").read_text()
    assert "Doppler spread, $f_D$ (Hz)" in Path("p.svg").read_text()
    assert "2 of 3 points" in err
