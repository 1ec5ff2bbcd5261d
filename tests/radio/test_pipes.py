"""decode on pipes, and on captures with several bursts."""

import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ncfffd import decode, record
from ncfffd.plot.received import ReceivedEnergies


@pytest.fixture
def bursts(saved):
    """The bytes and the decisions of three bursts, which three.cf32 holds in turn."""
    made = []
    for seed, count in enumerate((300, 400, 500)):
        record(saved, "r", symbols=count, seed=seed, format="cf32", sps=4)
        made.append((Path("r/bob.cf32").read_bytes(), decode(saved, "r/bob.cf32", keep=True)))
    Path("three.cf32").write_bytes(b"".join(data for data, _ in made))
    return made


@pytest.fixture
def piped(monkeypatch):
    def pipe(data):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(data))))

    return pipe


def assert_holds(rows, bursts):
    expected = [np.insert(one.decisions, 0, n, axis=1) for n, (_, one) in enumerate(bursts, 1)]
    assert np.mean(np.asarray(rows) != np.vstack(expected)) < 0.002


def test_every_burst_goes_to_each_file_and_the_plot(cli, bursts):
    flags = "--sps 4 --all-bursts --out a.csv --out a.npy --truth r/truth.csv"
    found = cli(f"decode design.json three.cf32 {flags} --json --plot a.svg").json
    assert list(pd.read_csv("a.csv")) == ["burst", "alice", "charlie"]
    assert_holds(pd.read_csv("a.csv"), bursts)
    assert_holds(np.load("a.npy"), bursts)
    assert [bool(one["joint"]) for one in found["bursts"]] == [False, False, True]
    assert "the truth has 500" in found["bursts"][0]["warnings"][0]
    assert "All 1,200 symbols" in Path("a.svg").read_text()
    assert "1,200 symbols in 3 burst(s)" in cli(f"decode design.json three.cf32 {flags}").out


def test_standard_input_gives_what_the_file_does(cli, bursts, piped):
    data = Path("three.cf32").read_bytes()
    for flags, key in (("", "decoding"), ("--all-bursts", "bursts")):
        expected = cli(f"decode design.json three.cf32 --sps 4 --json {flags}").json[key]
        piped(data + b"abc")
        outcome = cli(f"decode design.json - --sps 4 --json {flags}")
        assert outcome.json[key] == (expected if flags else expected | {"warnings": []})
    assert "ended 3 byte(s) into sample" in outcome.err


@pytest.mark.parametrize(("name", "flags"), [("npy", ""), ("cs16", "--dtype cs16 --gain auto")])
def test_other_formats_and_one_sample_a_symbol(cli, saved, piped, name, flags):
    record(saved, "r", symbols=3000, seed=1, format=name)
    cli(f"decode design.json r/bob.{name} {flags} --out file.csv")
    piped(Path(f"r/bob.{name}").read_bytes())
    assert cli(f"decode design.json - {flags} --out pipe.csv").code == 0
    assert Path("pipe.csv").read_text() == Path("file.csv").read_text()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "standard input holds no samples"),
        (bytes(64_000), "no burst was found in standard input"),
        (np.random.default_rng(1).normal(0, 900, 9600).astype("<i2").tobytes(), "probably cs16"),
    ],
    ids=["empty", "zeros", "another type"],
)
def test_a_pipe_without_a_burst_is_refused_and_the_old_output_kept(cli, saved, piped, data, cause):
    Path("a.csv").write_text("old")
    piped(data)
    outcome = cli("decode design.json - --sps 4 --all-bursts --out a.csv")
    assert (outcome.code, cause in outcome.err, Path("a.csv").read_text()) == (2, True, "old")


def test_bursts_are_saved_as_they_end_and_kept_at_ctrl_c(bursts):
    os.mkfifo("live")
    line = "-m ncfffd decode design.json live --sps 4 --all-bursts --out a.csv"
    pipes = {"stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, *line.split()], **pipes) as process,
        open("live", "wb", buffering=0) as radio,
    ):
        radio.write(bursts[0][0] + bursts[1][0] + bursts[2][0][:64_000])
        assert any(text.startswith("Burst 2") for text in process.stdout)
        assert_holds(pd.read_csv("a.csv"), bursts[:2])
        radio.write(bursts[2][0][64_000:])
        time.sleep(1)  # for the last bytes to be read
        process.send_signal(signal.SIGINT)
        assert "3 burst(s)" in process.stdout.read()
    assert process.returncode == 130
    assert_holds(pd.read_csv("a.csv"), bursts)


def test_the_plot_counts_every_symbol_and_shows_evenly_spaced_ones(default_design):
    gathered, energies = (
        ReceivedEnergies(default_design),
        np.random.default_rng(1).gamma(8, size=50_000),
    )
    for block in np.array_split(np.array([np.arange(50_000), energies]), 7, axis=1):
        gathered(*block)
    (points, lines), (outline, _) = (panel.series for panel in gathered.chart())
    np.testing.assert_array_equal([points.x, points.y], [range(0, 50_000, 9), energies[::9] / 8])
    np.testing.assert_array_equal(lines.y, default_design.rule.thresholds / 8)
    np.testing.assert_array_equal(outline.y[1:-1:2], np.histogram(energies / 8, outline.x[::2])[0])
