"""Files saved by each released format version. Add samples for a new one; never edit these."""

import json
import shutil
from dataclasses import asdict

import pandas as pd
import pytest
from scipy.io import loadmat

import ncfffd

from oracle import DATA
from support import near

V1 = DATA / "v1"


def test_a_version_1_design_opens_whole():
    design, saved = (
        ncfffd.load_design(V1 / "design.json"),
        json.loads((V1 / "design.json").read_text()),
    )
    for part in ("scenario", "constellation", "solver", "dave"):
        assert saved[part].items() <= json.loads(json.dumps(asdict(getattr(design, part)))).items()
    assert (design.decoder, design.delay) == ("map", 1)
    assert design.errors.sep == near(saved["errors"]["sep"], 1e-9)


def test_a_version_1_checkpoint_resumes(cli):
    shutil.copy(V1 / "sweep.csv.partial", ".")
    stored = json.loads((V1 / "sweep.csv.partial").read_text().splitlines()[1])[1]
    outcome = cli("sweep --snr 5,15,25 --simulate --symbols 1000 --out sweep.csv --jobs 1 --json")
    assert "2 of 3 points" in outcome.err
    assert stored.items() <= outcome.json["rows"][0].items()


@pytest.mark.parametrize("suffix", ["json", "csv", "mat"])
def test_tables_keep_their_version_1_fields(cli, suffix):
    read = {
        "json": lambda path: pd.DataFrame(pd.read_json(path, typ="series")["rows"]),
        "csv": pd.read_csv,
        "mat": lambda path: loadmat(path, squeeze_me=True),
    }[suffix]
    cli(f"sweep --snr 5,15,25 --simulate --symbols 1000 --out new.{suffix} --jobs 1")
    old, new = read(V1 / f"sweep.{suffix}"), read(f"new.{suffix}")
    assert set(old) <= set(new)
    assert list(new["sep"]) == near(list(old["sep"]), 1e-8)


@pytest.mark.parametrize("suffix", ["sigmf-meta", "npy"])
def test_a_version_1_recording_decodes(cli, suffix):
    folder = V1 / "recording"
    design = ncfffd.load_design(folder / "design.json")
    ncfffd.decode(design, folder / f"bob.{suffix}", out="bits.csv", truth=folder / "truth.csv")
    assert pd.read_csv("bits.csv").equals(pd.read_csv(folder / "decided.csv"))
    found = cli(f"detect {folder}/dave_ab.sigmf-meta --json").json
    assert (found["dave"]["L"], found["detection"]["frames"]) == (20, 3)
