"""record: the files that it writes, and the signals in them."""

import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import air
import numpy as np
import pytest
import sigmf
from scipy.io import loadmat
from scipy.signal import fftconvolve

import ncfffd
from ncfffd import Dave, InputError, decode, record

from oracle import DATA
from support import near, samples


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


@pytest.mark.parametrize("sps", [None, 2.5])
def test_every_format_holds_the_same_samples_and_gives_the_same_decisions(default_design, sps):
    made, decisions = {}, []
    for kind in ("npy", "cf32", "cs16", "mat", "sigmf"):
        made[kind] = record(default_design, kind, symbols=500, seed=1, format=kind, sps=sps)
        found = decode(default_design, f"{kind}/{made[kind].files['bob']}", keep=True, sps=sps)
        assert found.warnings == ()
        decisions.append(found.decisions.tolist())
    assert decisions == [decisions[0]] * 5
    expected = np.load("npy/bob.npy")
    np.testing.assert_array_equal(np.fromfile("cf32/bob.cf32", "<c8").reshape(-1, 8), expected)
    np.testing.assert_array_equal(loadmat("mat/bob.mat")["samples"], expected)
    counts = np.fromfile("cs16/bob.cs16", "<i2").reshape(-1, 16)
    scaled = expected.view(np.float32) * 2**15 * made["cs16"].gain ** 0.5
    np.testing.assert_allclose(counts, scaled, atol=0.501)


def test_the_released_draws_are_kept():
    design = ncfffd.load_design(DATA / "v1/recording/design.json")
    record(design, "r", symbols=60, seed=1, format="npy")
    assert Path("r/truth.csv").read_text() == (DATA / "v1/recording/truth.csv").read_text()
    np.testing.assert_allclose(np.load("r/bob.npy"), np.load(DATA / "v1/recording/bob.npy"), 1e-6)


def test_the_sample_of_version_2_decodes():
    folder = DATA / "v2/recording"
    manifest = json.loads((folder / "recording.json").read_text())
    design = ncfffd.load_design(folder / "design.json")
    found = decode(design, folder / "bob.cs16", sps=manifest["sps"], out="decided.csv")
    assert Path("decided.csv").read_text() == (folder / "decided.csv").read_text()
    assert (manifest["version"], found.symbols, found.warnings) == (2, manifest["symbols"], ())
    assert found.burst.start == pytest.approx(manifest["start"], abs=0.1)
    assert found.gain == near(manifest["gain"], 0.2)
    again = record(design, "r", symbols=1, format="npy")
    assert set(manifest) <= {"format", "version", "ncfffd", *vars(again)}


@pytest.mark.parametrize(("sps", "rolloff"), [(2, 0.35), (3.5, 0.2), (4, 1)])
def test_the_transmit_waveforms_are_the_shaped_amplitudes(default_design, sps, rolloff):
    design = replace(default_design, scenario=replace(default_design.scenario, nc=200))
    data = air.random_truth(design, 300, np.random.default_rng(1))
    made = record(design, "r", bits=data, sps=sps, rolloff=rolloff, seed=1, format="npy")
    np.testing.assert_array_equal(np.loadtxt("r/truth.csv", int, delimiter=",", skiprows=1), data)
    alpha, silence = design.constellation.alpha, np.zeros(round(made.start / sps) - 63)
    alice, charlie = design.modulate(*data.T)  # with 200 antennas, Charlie hears every bit
    dummy = ncfffd.gold_sequence(1, 300)
    for role, amplitudes, on in (
        ("alice", alice, 0),
        ("charlie", charlie, 2**0.5),
        ("alice_ab", alpha**0.5 * dummy, 0),
        ("charlie_ab", (1 - alpha) ** 0.5 * dummy, 0),
    ):
        sent = np.r_[silence, on * air.WORD, amplitudes, on * (1 - air.WORD), silence]
        expected = air.shaped(sent[:, None], round(len(sent) * sps), rolloff)
        np.testing.assert_allclose(np.load(f"r/{role}.npy"), expected, atol=0.012)


def test_rect_pulses_hold_each_amplitude(default_design):
    data = np.array([[1, 1], [0, 1], [1, 2]])
    record(default_design, "r", bits=data, sps=2.5, pulse="rect", preamble=False, format="npy")
    on = (1 - default_design.constellation.alpha) ** 0.5
    expected = on * np.r_[np.zeros(10), 1, 1, 1, 0, 0, 1, 1, 1, np.zeros(10)]
    np.testing.assert_allclose(np.load("r/alice.npy")[:, 0], expected, 1e-6)


@pytest.mark.parametrize("sps", [None, 4])
def test_bobs_samples_follow_the_correlation_and_the_calibration_errors(default_design, sps):
    link = replace(default_design.scenario, nb=3, nc=200, correlation=0.7)
    link = replace(link, noise_error_db=6, gain_error_db=3)
    design, count = replace(default_design, scenario=link), 8000
    data = np.repeat([[0, 1], [0, 2]], count, axis=0)
    made = record(design, "r", bits=data, sps=sps, seed=1, format="npy")
    received = np.load("r/bob.npy")
    if sps:
        impulse = air.shaped(np.eye(64)[:, 32:33], 256).real
        received = fftconvolve(received, impulse, axes=0)[128 + int(made.start) :: 4]
    quiet, loud = received[:count], received[count : 2 * count]
    noise, gain = (10 ** (np.linspace(-db, db, 2001) / 10) for db in (6, 3))
    lags = abs(np.subtract.outer(range(3), range(3)))
    signal = design.constellation.eps[1] * gain.mean()
    np.testing.assert_allclose(np.cov(loud.T) / signal, 0.7**lags, atol=0.04)
    np.testing.assert_allclose(np.cov(quiet.T) / link.noise / noise.mean(), np.eye(3), atol=0.06)
    # A noise level that is drawn for each symbol shows in the fourth moment.
    assert np.mean(abs(quiet / link.noise**0.5) ** 4) == near(2 * np.mean(noise**2), 0.1)


def test_the_key_scrambles_but_is_never_shown(cli, saved):
    line = "record design.json --scrambler keystream --symbols 200 --seed 1"
    screen = cli(f"{line} --out a --key sesame --format sigmf")
    document = cli(f"{line} --out b --key sesame --format cf32 --json")
    cli(f"{line} --out c --key other --format cf32")
    a, b, c = map(Path, ("a/dave_ab.sigmf-data", "b/dave_ab.cf32", "c/dave_ab.cf32"))
    assert a.read_bytes() == b.read_bytes() != c.read_bytes()
    assert document.json["scrambler"] == ncfffd.load_design("a/design.json").scrambler
    assert "(keystream)" in screen.out
    assert "sesame" not in screen.out + screen.err + document.out + document.err
    assert not any(b"sesame" in path.read_bytes() for path in Path("a").iterdir())


def test_the_cover_and_daves_antennas_reach_the_files(cli, saved):
    flags = "--scheme before --cover 8 --dave-antennas 3 --symbols 4000 --format npy --seed 1"
    assert cli(f"record design.json --out r {flags}").code == 0
    symbols = np.loadtxt("r/truth.csv", int, delimiter=",", skiprows=1)[:, 1]
    assert (np.load("r/dave_ab.npy").shape, set(symbols)) == ((4000, 3), set(range(1, 9)))
    energies = np.mean(abs(np.load("r/dave_cb.npy")) ** 2, axis=1)
    levels = 1.1 * np.array(ncfffd.point_to_point(8, 25, 8).energies) + saved.scenario.noise
    assert [energies[symbols == j].mean() for j in range(1, 9)] == near(levels.tolist(), 0.1)
    assert "before the attack" in cli("decode design.json r/bob.npy").err


def test_the_users_own_bits_come_back_under_delay(default_design):
    link = replace(default_design.scenario, nb=256, nc=200)
    design = ncfffd.design(link, delay=3)
    data = air.random_truth(design, 100, np.random.default_rng(2))
    record(design, "r", bits=data, seed=1, format="npy")
    np.testing.assert_array_equal(decode(design, "r/bob.npy", keep=True).decisions, data)
    assert record(design, "r", bits="r/truth.csv", format="npy").symbols == 100


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--nb 1e6", "would take 800 GB, but r has 50 GB free"),
        ("--sps 1e5", "would take 1.12 TB"),
        ("--sps 1.9", "sps must be a number from 2"),
        ("--sps nan", "sps must be a number from 2"),
        ("--sps 4 --rolloff 0", "rolloff must be a number from 0.05 to 1"),
        ("--sps 4 --pulse sinc", "pulse must be one of rrc, rect"),
        ("--sps 4 --pulse rect --rolloff 0.5", "rolloff belongs to the rrc pulse"),
        ("--pulse rect", "need sps"),
        ("--preamble", "needs sps"),
        ("--format wav", "format must be one of"),
        ("--sample-rate 0", "sample_rate must be a number from 1"),
        ("--frequency nan", "frequency must be"),
        ("--bits two.csv --symbols 3", "holds 2 symbols, fewer than the 3"),
        ("--bits bad.csv", "row 3: alice must be 0 or 1"),
        ("--bits missing.csv", "missing.csv"),
    ],
)
def test_a_refusal_writes_nothing(cli, saved, monkeypatch, flags, cause):
    usage = shutil.disk_usage(".")._replace(free=50e9)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    Path("two.csv").write_text("alice,charlie\n0,1\n1,2\n")
    Path("bad.csv").write_text("alice,charlie\n0,1\n2,2\n")
    outcome = cli(f"record design.json --out r {flags}")
    assert (outcome.code, cause in outcome.err, Path("r").exists()) == (2, True, False), outcome.err


def test_a_new_recording_leaves_no_waveform_of_the_old_one(default_design):
    record(default_design, "r", symbols=5, format="npy", sps=2)
    made = record(default_design, "r", symbols=5, format="npy")
    assert set(os.listdir("r")) == {*made.files.values(), "recording.json"}


def test_noise_from_the_format_or_the_pulse_is_admitted(default_design):
    clean = replace(default_design, scenario=replace(default_design.scenario, snr_db=75))
    assert record(clean, "a", symbols=5, format="cf32").warnings == ()
    rounding, pulse = record(clean, "b", symbols=5, format="cs16", sps=4).warnings
    assert ("16 bits" in rounding, "finite length" in pulse) == (True, True)


def test_a_loud_dave_is_not_clipped_in_16_bits(default_design):
    design = replace(default_design, dave=Dave(mismatch=1000, si_db=30))
    made = record(design, "r", symbols=3000, seed=1, format="cs16", sps=2, rolloff=1)
    counts = np.fromfile("r/dave_ab.cs16", "<i2").astype(float)
    assert 2 * np.mean(counts**2) / 2**30 / made.gain == near(1020, 0.05)


def test_without_a_key_or_a_seed_the_key_is_a_fresh_secret(cli, saved):
    line = "record design.json --scrambler keystream --symbols 200 --sps 2 --format cf32"
    first = cli(f"{line} --out a --json").json
    again, third = (cli(f"{line} --out {out} --seed {first['seed']}") for out in "bc")

    def same(name, one, other):
        return Path(one, name).read_bytes() == Path(other, name).read_bytes()

    assert same("bob.cf32", "a", "b")
    assert (same("alice_ab.cf32", "a", "b"), same("alice_ab.cf32", "b", "c")) == (False, True)
    assert first["warnings"] == []
    assert "key follows from the seed" in again.err
    assert "fresh secret" not in third.out
    assert "fresh secret" in cli(f"{line} --out a").out
    for quiet in ("--key k", "--scheme vacated", "--scrambler gold"):
        assert cli(f"{line} --out d --seed 1 {quiet}").err == ""
    assert cli(f"{line.replace('--sps 2', '')} --out d --seed 1").err == ""


@pytest.mark.parametrize(
    ("delay", "channel", "sps"), [(0, {}, None), (1, {}, 2), (40, {"correlation": 0.6}, None)]
)
def test_bob_decodes_charlies_everyday_signal_at_the_designs_own_sep(delay, channel, sps):
    link = ncfffd.Scenario(snr_db=20, nc=2, cover=8, **channel)
    design = replace(ncfffd.design(link, decoder="map", delay=delay), emulate=True)
    record(design, "r", scheme="before", symbols=40_000, seed=1, format="npy", sps=sps)
    found = decode(design, "r/bob.npy", truth="r/truth.csv", sps=sps)
    low, high = ncfffd.clopper_pearson(found.joint.errors, 40_000, 0.9999)
    assert (low < design.errors.sep < high, found.warnings) == (True, ())
    if sps:
        assert not np.any([np.load("r/alice.npy"), np.load("r/charlie_ab.npy")])


def test_the_sample_rate_and_each_bands_frequency_reach_the_metadata(cli, saved):
    flags = "--sample-rate 2e6 --frequency 915e6 --jammed-frequency 868e6"
    made = cli(f"record design.json --out r --symbols 9 --sps 2 {flags} --json").json
    assert (made["sample_rate"], made["frequency"], made["jammed_frequency"]) == (2e6, 915e6, 868e6)
    for name, hertz in (
        ("bob", 915e6),
        ("dave_cb", 915e6),
        ("dave_ab", 868e6),
        ("alice_ab", 868e6),
    ):
        theirs = sigmf.sigmffile.fromfile(f"r/{name}.sigmf-meta")
        theirs.validate()
        assert theirs.get_global_field("core:sample_rate") == 2e6
        assert theirs.get_captures()[0]["core:frequency"] == hertz


def test_the_sample_of_version_3_decodes():
    folder = DATA / "v3/recording"
    manifest = json.loads((folder / "recording.json").read_text())
    design = ncfffd.load_design(folder / "design.json")
    found = decode(design, folder / "bob.sigmf-meta", out="decided.csv")
    assert Path("decided.csv").read_text() == (folder / "decided.csv").read_text()
    assert (manifest["version"], found.symbols, found.warnings) == (3, manifest["symbols"], ())
    assert set(manifest) <= {"format", "version", "ncfffd", *vars(record(design, "r", symbols=1))}


def test_alices_bits_that_lie_before_the_recording_get_a_warning(default_design):
    delayed, rows = replace(default_design, delay=3), np.ones((20, 2), int)
    made = record(delayed, "r", bits=rows, sps=4, format="npy")
    assert "lack her first 3 bit(s)" in made.warnings[0]
    assert not record(delayed, "r", symbols=20, sps=4, format="npy").warnings


def test_a_raw_capture_is_not_read_at_another_width_than_it_was_recorded(saved, cli):
    record(saved, "r", symbols=20, format="cf32")
    outcome = cli("relay design.json r/bob.cf32 --out sent.cf32")
    assert (outcome.code, "must be 1; got 8" in outcome.err) == (2, True)
