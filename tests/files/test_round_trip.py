"""What is written comes back: in every format, in constant memory, and to any kind of path."""

import json
import os
import shutil
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, savemat, wavfile

from ncfffd import Design, InputError, decode
from ncfffd.files import access, delimited
from ncfffd.files.captures import raw, source
from ncfffd.files.captures.capture import Capture
from ncfffd.files.captures.writing import SUFFIXES, capture_bytes, capture_writer
from ncfffd.files.symbols import read_pairs, symbol_writer

from support import links, receivers, samples, total_energy


def written(format, z, **settings):
    path = Path("ours" + SUFFIXES[format])
    with capture_writer(path, *z.shape, "a test", **settings) as write:
        for block in np.array_split(z, 3):
            write(block)
    return path


def other_formats(z):
    """The samples as other libraries save them."""
    np.savez_compressed("c.npz", rx=z)
    savemat("c.mat", {"rx": {"samples": z, "fs": 1.0}}, do_compression=True)
    with h5py.File("c.h5", "w") as file:
        file["rx"] = z
    wavfile.write("c.wav", 1000, z.view("f4"))
    z.astype(complex).tofile("c.cf64")
    return ["c.npz", "c.mat", "c.h5", "c.wav", "c.cf64"]


@settings(max_examples=20)
@given(links(), receivers, st.integers(0, 99))
def test_every_format_gives_the_same_decisions(link, receiver, seed):
    design, random = Design(*link, *receiver), np.random.default_rng(seed)
    levels = np.array(design.constellation.levels) + design.scenario.noise
    z = samples(90, design.scenario.nb, seed) * np.sqrt(random.choice(levels, (90, 1)) / 2)
    # On the grid of an 8-bit converter, which every format holds exactly, at a gain of 1 / scale^2.
    scale = abs(z.view(float)).max() * 1.02
    counts = np.floor(z.view(float) / scale * 128)
    z = ((counts + 0.5) / 128).astype("f4").view("c8")
    expected = np.column_stack(design.rule.decide(total_energy(z) / scale**-2))
    (counts + 128).astype("u1").tofile("c.cu8")
    np.savetxt("c.csv", z.view("f4"), delimiter=",")
    np.savetxt("c.txt", abs(z.astype(complex)) ** 2, header="energies")
    captures = [written(format, z) for format in SUFFIXES] + other_formats(z)
    for capture in (*captures, "c.cu8", "c.csv", "c.txt", z, list(z.T)):
        found = decode(design, capture, gain=scale**-2, keep=True).decisions
        np.testing.assert_array_equal(found, expected, str(capture)[:20])


def test_other_readers_take_what_we_write():
    z = samples(101, 3)
    paths = {name: written(name, z, full_scale=8, metadata={"sps": 4}) for name in SUFFIXES}
    recording = sigmf.sigmffile.fromfile(str(paths["sigmf"]))
    recording.validate()
    for found in (
        recording.read_samples(),
        np.load(paths["npy"]),
        loadmat(paths["mat"])["samples"],
        np.fromfile(paths["cf32"], "<c8").reshape(-1, 3),
    ):
        np.testing.assert_array_equal(found, z)
    counts = np.fromfile(paths["cs16"], "<i2")
    np.testing.assert_array_equal(counts, np.rint(z.view("f4").ravel() * 4096))
    assert json.loads(paths["sigmf"].read_text())["global"]["ncfffd:sps"] == 4
    assert Capture(paths["sigmf"], 3).metadata == {"sps": 4}
    for name, path in paths.items():
        size = sum(file.stat().st_size for file in Capture(path, 3).paths)
        assert 0 <= capture_bytes(name, 101, 3) - size <= 1024


def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file():
    with pytest.raises(InputError, match="exceeds the full scale"):
        written("cs16", samples(100, 1))
    with pytest.raises(InputError, match=r"2 GiB at most.*8 GB"):
        capture_bytes("mat", 10**9, 1)
    assert not os.listdir()


def test_a_full_disk_is_foreseen(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=12 * 10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    access.check_space("not/yet/made", 12 * 10**9)
    with pytest.raises(InputError, match="would take 800 GB, but out has 12 GB free"):
        access.check_space("out", 8 * 10**11)


def test_every_format_streams_with_progress(monkeypatch):
    monkeypatch.setattr(source, "BLOCK_VALUES", 2**12)
    monkeypatch.setattr(source, "PIECE_BYTES", 2**15)
    monkeypatch.setattr(raw, "PROBE_BYTES", 2**10)
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 2**13)
    z = np.tile(samples(500, 2) / 8, (200, 1))
    np.savetxt("c.csv", z[:500].view("f4"), "%.3f", ",")
    Path("c.csv").write_text(Path("c.csv").read_text() * 40)
    for path in [written(format, z) for format in SUFFIXES] + other_formats(z) + ["c.csv"]:
        fractions = []
        tracemalloc.start()
        rows = sum(map(len, Capture(path, 2, progress=fractions.append).energies()))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert rows == (20_000 if path == "c.csv" else len(z))
        assert peak < z.nbytes / 3, path
        assert len(fractions) > 20
        assert fractions[-1] == max(fractions) == 1


@pytest.mark.parametrize("name", ["/dev/fd/{}", "link"])
def test_an_open_descriptor_is_appended_to(name):
    Path("log").write_text("keep\n")
    with open("log", "a") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        path = name.format(log.fileno())
        access.check_writable(path)
        access.write_text(path, "more\n")
        with symbol_writer(path, 2) as write:
            write(np.array([3]))
    assert Path("log").read_text() == "keep\nmore\nalice,charlie\n1,2\n"


def test_standard_output_keeps_what_it_holds(capfd):
    os.write(1, b"keep\n")
    access.write_text("/dev/stdout", "more\n")
    assert capfd.readouterr().out == "keep\nmore\n"


def test_a_pipe_is_refused_as_a_capture_without_waiting():
    os.mkfifo("c.cf32")
    with pytest.raises(InputError, match="a pipe or a device"):
        Capture("c.cf32", 1)


@pytest.mark.parametrize("name", ["s.csv", "s.npy"])
def test_symbols_come_back(name):
    pairs = np.random.default_rng(0).integers(0, 32, 100)
    with symbol_writer(name, 16) as write:
        write(pairs)
    np.testing.assert_array_equal(np.concatenate(list(read_pairs(name, 16))), pairs)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("index,alice,charlie\n0,1,\n1,1,\n", "column 'charlie' is empty"),
        ("alice,charlie\n0,1\n,2\n", "row 3: column 'alice' is empty"),
        ("alice,charlie\n0,1\n1,3\n", "row 3: alice must be 0 or 1"),
    ],
)
def test_bad_symbols_are_refused(text, cause):
    Path("s.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        list(read_pairs("s.csv", 2))
