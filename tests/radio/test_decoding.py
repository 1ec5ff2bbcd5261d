"""decode, on one synchronised sample for each symbol."""

import json
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ncfffd
from ncfffd import InputError, Scenario, decode, record

from support import near, total_energy


def test_decisions_and_truth_can_be_arrays(default_design):
    capture, truth = np.array([[3.4] * 8, [0.08] * 8]), np.array([[0, 2], [0, 1]])
    found = decode(default_design, capture, truth=truth, keep=True)
    assert (found.decisions.tolist(), found.alice.errors) == ([[0, 2], [1, 1]], 1)


@pytest.mark.parametrize(("decoder", "delay"), [("jd", 0), ("map", 70_000)])
def test_decoding_a_recording_gives_the_exact_rates(decoder, delay):
    design = replace(ncfffd.design(Scenario(4, 25, 8, 2)), decoder=decoder, delay=delay)
    record(design, "r", symbols=200_000, seed=1, format="cf32")
    found = decode(design, "r/bob.cf32", out="bits.csv", truth="r/truth.csv")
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


def test_the_estimated_gain_allows_for_the_calibration_errors(default_design):
    link = replace(default_design.scenario, gain_error_db=6, noise_error_db=3)
    design = replace(default_design, scenario=link)
    record(design, "r", symbols=120_000, seed=1, format="npy")
    found = decode(design, "r/bob.npy", truth="r/truth.csv")
    assert (found.estimated_gain, found.warnings, found.joint.agrees) == (near(1, 0.04), (), True)


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("design.json r/bob.npy", ""),
        ("design.json r/bob.npy --decoder map", ""),
        ("design.json r/bob.npy --snr 20", "another design, r/design.json: snr_db was 25, not 20"),
        ("design.json r/bob.npy --delay 1", "delay was 0, not 1"),
        ("eb.json r/bob.npy", "the levels differ"),
        ("design.json r/bob.npy --layout energy", "layout"),
    ],
)
def test_another_design_or_a_needless_layout_gets_a_warning(cli, saved, eb_design, flags, warning):
    ncfffd.save_design(eb_design, "eb.json")
    record(saved, "r", symbols=600, seed=1, format="npy")
    outcome = cli(f"decode {flags} --json")
    assert warning in outcome.err
    assert len(outcome.json["decoding"]["warnings"]) == bool(warning)


@pytest.mark.parametrize(
    "made", [{"sps": 2.5, "rolloff": 0.5, "format": "sigmf"}, {"sps": 10, "pulse": "rect"}]
)
def test_the_pulse_comes_from_the_manifest(cli, saved, made):
    files = record(saved, "r", symbols=300, seed=1, **{"format": "cs16"} | made).files
    for flags in ("", f"--sps {made['sps']}"):
        found = cli(f"decode design.json r/{files['bob']} --json {flags}").json["decoding"]
        assert (found["symbols"], found["burst"]["sps"]) == (300, near(made["sps"], 1e-3))
        assert not any("recorded" in text for text in found["warnings"])


@pytest.mark.parametrize("preamble", [True, False])
@pytest.mark.parametrize(("true", "stated"), [(10, 5), (10, 4), (12, 8), (20, 2.5)])
def test_a_symbol_rate_that_is_too_high_is_refused(saved, true, stated, preamble):
    record(saved, "r", symbols=500, seed=1, format="npy", sps=true, pulse="rect", preamble=preamble)
    for capture in ("r/bob.npy", np.load("r/bob.npy")):
        with pytest.raises(InputError, match=f"symbol rate is .* try --sps {true}"):
            decode(saved, capture, sps=stated, pulse="rect")


def test_an_oversampled_capture_is_not_decoded_as_symbols_in_silence(cli, saved):
    record(saved, "r", symbols=2000, seed=1, format="cf32", sps=2, rolloff=0.5)
    assert "state --sps 2 --rolloff 0.5" in cli("detect r/dave_ab.cf32").err
    assert "roll-off 0.5, not" in cli("decode design.json r/bob.cf32 --rolloff 0.35").err
    Path("r/bob.cf32").rename("moved.cf32")
    assert "if the capture is oversampled" in cli("decode design.json moved.cf32").err


@pytest.mark.parametrize(
    ("field", "cause"),
    [({"gain": -1}, "gain must be"), ({"sps": "4"}, "sps must be"), ({"version": 99}, "later")],
)
def test_a_damaged_manifest_is_named(default_design, field, cause):
    record(default_design, "r", symbols=10, format="cs16")
    manifest = Path("r/recording.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | field))
    with pytest.raises(InputError, match=f"the recording of r/bob.cs16: .*{cause}"):
        decode(default_design, "r/bob.cs16")


def test_a_raw_file_for_each_antenna_with_a_stated_type(cli, saved):
    record(saved, "r", symbols=300, seed=1, format="npy")
    for antenna, column in enumerate(np.load("r/bob.npy").T):
        column.astype("<c16").tofile(f"rx{antenna}.npy.bin")
    found = cli("decode design.json rx*.bin --dtype cf64 --json").json["decoding"]
    assert tuple(found["decided"]) == decode(saved, "r/bob.npy").decided
    with pytest.raises(InputError, match="would overwrite the input"):
        decode(saved, "r/bob.npy", out="r/bob.npy")
