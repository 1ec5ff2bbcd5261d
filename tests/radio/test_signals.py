"""record, decode and detect, end to end."""

import os
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sigmf
from scipy.io import savemat

import ncfffd
from ncfffd import InputError, Scenario, decode, detect, record

from support import near, samples, total_energy


@pytest.fixture(scope="module")
def bands(eb_design, tmp_path_factory):
    """Dave's two bands, for each scheme and once more for calibration."""
    found = {}
    for seed, name in enumerate(("before", "gold", "repetition", "vacated", "usual")):
        folder = tmp_path_factory.mktemp(name)
        scheme = "before" if name == "usual" else name
        record(eb_design, folder, scheme=scheme, symbols=300_000, seed=seed, format="npy")
        found[name] = [np.load(folder / f"dave_{band}.npy") for band in ("ab", "cb")]
    return found


def test_a_sigmf_recording_is_valid_and_equals_the_npy_one(default_design):
    for kind in ("sigmf", "npy"):
        record(default_design, kind, symbols=1000, seed=1, format=kind)
    for name, channels in (("bob", 8), ("dave_ab", 1), ("dave_cb", 1)):
        theirs = sigmf.sigmffile.fromfile(f"sigmf/{name}.sigmf-meta")
        theirs.validate()
        expected = np.load(f"npy/{name}.npy")
        np.testing.assert_array_equal(theirs.read_samples().reshape(1000, channels), expected)


def test_without_the_extra_npy_is_written(default_design, monkeypatch):
    monkeypatch.setitem(sys.modules, "sigmf", None)
    assert record(default_design, "r", symbols=10).files["bob"] == "bob.npy"
    with pytest.raises(InputError, match=r"\[sdr\] extra"):
        record(default_design, "r", format="sigmf")


@pytest.mark.parametrize("name", ["truth.csv", "bob.sigmf-data", "recording.json"])
def test_a_recording_never_replaces_a_users_file(default_design, name):
    Path(name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} would be overwritten"):
        record(default_design, ".", symbols=10)
    assert (os.listdir(), Path(name).read_text()) == ([name], "mine")


def test_a_recording_spares_the_users_design_and_replaces_only_its_like(cli, saved):
    for snr in (10, 15):
        assert cli(f"record design.json --out . --snr {snr} --symbols 300").code == 0
    assert ncfffd.load_design("design.json") == saved
    assert "another format" in cli("record design.json --out . --format npy").err
    np.save("other.npy", samples(300, 1))
    for capture, snr in (("dave_ab.sigmf-data", 15), ("other.npy", 25)):
        assert cli(f"detect {capture} --json").json["scenario"]["snr_db"] == snr


def test_decisions_and_truth_can_be_arrays(default_design):
    capture, truth = np.array([[3.4] * 8, [0.08] * 8]), np.array([[0, 2], [0, 1]])
    found = decode(default_design, capture, truth=truth, keep=True)
    assert (found.decisions.tolist(), found.alice.errors) == ([[0, 2], [1, 1]], 1)


@pytest.mark.parametrize(("decoder", "delay"), [("jd", 0), ("map", 70_000)])
def test_decoding_a_recording_gives_the_exact_rates(decoder, delay):
    design = replace(ncfffd.design(Scenario(4, 25, 8, 2)), decoder=decoder, delay=delay)
    record(design, "r", symbols=200_000, seed=1)
    found = decode(design, "r/bob.sigmf-meta", out="bits.csv", truth="r/truth.csv")
    wrong = pd.read_csv("bits.csv") != pd.read_csv("r/truth.csv")
    assert (found.alice.errors, found.charlie.errors) == tuple(wrong.sum())
    assert found.joint.errors == wrong.any(axis=1).sum()
    assert [rate.agrees for rate in (found.joint, found.alice, found.charlie)] == [True] * 3


def test_an_unknown_gain_can_be_stated_or_estimated(default_design):
    record(default_design, "r", symbols=100_000, seed=2, format="npy")
    quiet = np.load("r/bob.npy") / 64
    stated, estimated, forgotten = (
        decode(default_design, quiet, truth="r/truth.csv", gain=gain, out=f"{gain}.npy")
        for gain in (64**-2, "auto", 1)
    )
    expected = np.transpose(default_design.rule.decide(total_energy(quiet * 64)))
    np.testing.assert_array_equal(np.load(f"{64**-2}.npy"), expected)
    assert estimated.gain == near(64**-2, 0.015)
    assert estimated.joint.rate == near(stated.joint.rate, 0.02)
    assert "suggests a gain of 0.00024" in forgotten.warnings[0]


def test_memory_does_not_grow_with_the_capture(default_design):
    with open("long.cf32", "wb") as file:
        file.truncate(2**27)
    tracemalloc.start()
    try:
        assert decode(default_design, "long.cf32", out="bits.csv").symbols == 2**21
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("truth", "cause"),
    [
        ("alice,charlie\n0,1\n1,2\n", "the array has 3 and the truth t.csv has 2"),
        ("alice,charlie\n0,1\n1,0\n0,1\n", "row 3: .* charlie from 1 to M = 2; got 1 and 0"),
        ("a,b\n0,1\n1,2\n0,1\n", "one column named alice"),
    ],
)
def test_a_bad_truth_is_refused_and_the_old_output_kept(default_design, truth, cause):
    Path("t.csv").write_text(truth)
    Path("out.csv").write_text("old")
    with pytest.raises(InputError, match=cause):
        decode(default_design, np.ones((3, 8), complex), truth="t.csv", out="out.csv")
    assert Path("out.csv").read_text() == "old"


def test_the_truth_as_a_spreadsheet_saves_it(default_design):
    Path("t.csv").write_text("Run 3\r\nCHARLIE;Alice\r\n2,0;0,0\r\n\r\n1,0;0,0\r\n", "utf-16")
    capture = np.array([[3.4] * 8, [0.003] * 8])
    assert decode(default_design, capture, truth="t.csv").joint.errors == 0


@pytest.mark.parametrize("calibration", ["model", "capture"])
@pytest.mark.parametrize(
    ("scheme", "by_energy", "by_correlation"),
    [
        ("before", "not_caught", "not_caught"),
        ("gold", "not_caught", "not_caught"),
        ("repetition", "not_caught", "caught"),
        ("vacated", "caught", "not_caught"),
    ],
)
def test_dave_catches_what_he_should(bands, calibration, scheme, by_energy, by_correlation):
    if calibration == "model":
        found = detect(*bands[scheme])
    else:
        ab, cb, before_ab, before_cb = (30 * band for band in bands[scheme] + bands["usual"])
        found = detect(ab, cb, before_ab=before_ab, before_cb=before_cb)
    assert (found.ed.verdict, found.cd.verdict) == (by_energy, by_correlation)
    assert found.verdict == min(by_energy, by_correlation)
    assert found.ed.false_alarm_rate == pytest.approx(0.157, abs=0.03)


def test_the_energy_alarms_are_the_plain_count(bands):
    means = total_energy(bands["gold"][0]).reshape(-1, 150).mean(axis=1)
    assert detect(bands["gold"][0]).ed.alarms == np.sum(abs(means - 0.5 - 10**-2.5) > 0.1)


def test_a_forgotten_gain_does_not_pass_for_a_catch_in_silence(bands):
    loud = bands["gold"][0] * 10
    assert detect(loud).energy_ratio == near(100, 0.02)
    assert "wrong gain" in detect(loud).warnings[0]
    assert detect(loud, gain=100).warnings == ()


def test_both_bands_from_one_mat_file(bands):
    ab, cb = (band[:3000] for band in bands["repetition"])
    savemat("both.mat", {"ab": ab, "cb": cb})
    assert detect("both.mat", "both.mat", variable="ab,cb") == detect(ab, cb)
    with pytest.raises(InputError, match="both bands are read from"):
        detect("both.mat", "both.mat", variable="ab")


def test_bands_of_different_length_or_too_short_are_refused(bands):
    ab, cb = bands["gold"]
    with pytest.raises(InputError, match=r"has 300,000 .* has 299,999 .* sample 299999"):
        detect(ab, cb[:-1])
    with pytest.raises(InputError, match="shorter than one frame"):
        detect(ab[:100])
