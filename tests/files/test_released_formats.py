"""Files saved by each released format version. Add samples for a new one; never edit these."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest
from scipy.io import loadmat

import ncfffd

from oracle import DATA
from support import near

V1 = DATA / "v1"


def opened_whole(path):
    design, saved = ncfffd.load_design(path), json.loads(path.read_text())
    for part in ("scenario", "constellation", "solver", "dave"):
        assert saved[part].items() <= json.loads(json.dumps(asdict(getattr(design, part)))).items()
    assert design.errors.sep == near(saved["errors"]["sep"], 1e-9)
    assert design.rule.thresholds == near(saved["rule"]["thresholds"], 1e-7)
    return design


def test_a_version_1_design_opens_whole():
    design = opened_whole(V1 / "design.json")
    assert (design.decoder, design.delay, design.scrambler) == ("map", 1, "gold")
    assert (design.scenario.cover, design.scenario.correlation) == (design.scenario.M, 0)


def test_a_version_2_design_opens_whole():
    design = opened_whole(DATA / "v2/design.json")
    assert design.scenario == ncfffd.Scenario(2, 25, 8, 2, -50, 4, 4, 0.5, 1, 0.5)
    assert (design.scrambler, design.dave.antennas) == ("keystream", 2)
    assert design.solver.goals["stealth"]


def test_the_releases_warning_of_an_ignored_delay_is_brought_up_to_date():
    saved = json.loads((DATA / "v2/design.json").read_text())
    saved["solver"]["warnings"] = [
        "under delay one of Alice's bits touches two symbols of Charlie's band; the "
        "likelihood-ratio figure ignores that. A test that follows her bits can do far better, so "
        "this design is not known to hide"
    ]
    Path("old.json").write_text(json.dumps(saved))
    design = ncfffd.load_design("old.json")
    assert list(design.solver.warnings) == saved["solver"]["warnings"]
    assert design.warnings[0].endswith("as if there were no delay; design them again")


def test_a_version_3_design_opens_whole():
    design = opened_whole(DATA / "v3/design.json")
    assert (design.emulate, design.delay, design.dave.mismatch_error) == (True, 3, 0.15)
    assert not design.scenario.cover_stated
    ncfffd.save_design(design, "design.mat")
    for folder in (DATA / "v3", Path()):
        exported = loadmat(folder / "design.mat", simplify_cells=True)
        assert (exported["emulate"], exported["dave"]["mismatch_error"]) == (1, 0.15)


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_earlier_designs_neither_emulate_nor_doubt_the_mismatch(version):
    design = ncfffd.load_design(DATA / version / "design.json")
    assert (design.emulate, design.dave.mismatch_error) == (False, 0)


def test_the_mat_export_keeps_its_version_1_fields():
    ncfffd.save_design(ncfffd.load_design(V1 / "design.json"), "design.mat")
    old, new = (loadmat(at / "design.mat", simplify_cells=True) for at in (DATA / "v2", Path()))
    for name, value in old.items():
        assert name in new
        assert not isinstance(value, dict) or value.keys() <= new[name].keys()
    assert new["rule"]["thresholds"] == near(old["rule"]["thresholds"], 1e-7)


def test_the_table_of_levels_keeps_its_version_1_columns():
    ncfffd.save_design(ncfffd.load_design(V1 / "design.json"), "levels.csv")
    old, new = (pd.read_csv(at / "levels.csv") for at in (DATA / "v3", Path()))
    assert list(new)[: old.shape[1]] == list(old)
    numbers = list(old.select_dtypes("number"))
    pd.testing.assert_frame_equal(new[numbers], old[numbers], rtol=1e-7)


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
