"""ncfffd relay, between files and between pipes."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import air
import numpy as np
import pytest

import ncfffd
from ncfffd import Relay

COMMAND = [sys.executable, "-m", "ncfffd", "relay", "design.json", "-", "--bits", "data.npy"]
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


@pytest.fixture
def link(default_design):
    """A delayed design, the users' data and what Charlie hears, each also in a file."""
    design, random = replace(default_design, delay=24), np.random.default_rng(1)
    data = air.random_truth(design, 3000, random)
    heard = design.charlie_samples(design.modulate(*data.T)[0], random).astype(np.complex64)
    ncfffd.save_design(design, "design.json")
    np.save("data.npy", data)
    np.save("heard.npy", heard)
    return design, data, heard


@pytest.mark.parametrize("before", [False, True])
def test_between_files_it_writes_what_the_relay_sends_on_both_bands(cli, link, before):
    design, data, heard = link
    np.save("loud.npy", 8 * heard)
    flags = "--bits data.npy --gain 64 --c-init 7 --seed 3" + " --before" * before
    outcome = cli(
        f"relay design.json loud.npy --out own.npy --out own.cf32 --jammed other.cf32 {flags}"
    )
    assert (outcome.code, outcome.err, "3,000 symbols" in outcome.out) == (0, "", True)
    relay = Relay(design, data[:, 1], c_init=7, emulate=data[:, 0] if before else False, rng=3)
    np.testing.assert_allclose(np.load("own.npy")[:, 0], relay.process(heard), 1e-6)
    np.testing.assert_array_equal(np.fromfile("own.cf32", "<c8"), np.load("own.npy")[:, 0])
    np.testing.assert_allclose(np.fromfile("other.cf32", "<c8"), relay.jammed_band(), 1e-6)


def test_it_takes_the_pulse_and_the_gain_from_a_recording(cli, link):
    design, data, _ = link
    data[:24, 0] = 0  # Alice sent her first 24 bits before the recording
    np.save("data.npy", data)
    cli("record design.json --out r --bits data.npy --sps 3 --rolloff 0.5 --format cs16")
    line = "relay design.json r/alice.cs16 --bits data.npy --preamble --out sent.sigmf-meta"
    assert cli(line).code == 0
    with pytest.warns(UserWarning, match="DC offset"):  # the waveform has not faded
        energies = ncfffd.read_energies("sent.sigmf-meta", sps=3, rolloff=0.5)[77:-77, 0]
    np.testing.assert_allclose(energies, design.modulate(*data.T)[1] ** 2, atol=0.05)


def test_between_pipes_each_block_is_answered_before_the_next_comes(link):
    design, data, heard = link
    expected = Relay(design, data[:, 1], 4).process(heard)
    with subprocess.Popen([*COMMAND, "--sps", "4"], **PIPES) as process:
        for start, stop in ((0, 10), (10, 11), (11, 3000)):
            process.stdin.write(heard[start:stop].tobytes())
            process.stdin.flush()
            answer = np.frombuffer(process.stdout.read(8 * (stop - start)), "<c8")
            np.testing.assert_array_equal(answer, expected[start:stop])
        rest, said = process.communicate()
    assert (process.returncode, rest, b"the others were not sent" in said) == (0, b"", True)


@pytest.mark.parametrize(("stop", "code"), [("Ctrl-C", 130), ("closed pipe", 0)])
def test_a_live_stream_that_is_stopped_keeps_its_file(link, stop, code):
    block = link[2][:100].tobytes()
    with subprocess.Popen([*COMMAND, "--jammed", "other.cf32"], **PIPES, bufsize=0) as process:
        process.stdin.write(block)
        while not any(path.stat().st_size for path in Path().glob(".other*")):
            assert process.poll() is None
            time.sleep(0.01)
        if stop == "Ctrl-C":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            process.stdin.write(block)
        assert (process.wait(), process.stderr.read()) == (code, b"")
    assert os.path.getsize("other.cf32") == len(block)


def test_running_out_of_symbols_is_reported(cli, link):
    np.save("few.npy", link[1][:1000])
    outcome = cli("relay design.json heard.npy --bits few.npy --out sent.npy")
    assert "fell silent after his 1,000 symbols" in outcome.err
    assert not np.load("sent.npy")[1000:].any()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--out o.npy --sps 4 --delay 23", "at least 24"),
        ("--out o.npy --nc 2", "channel count must be 2"),
        ("--out o.npy --preamble", "needs sps"),
        ("--out o.npy --jammed j.npy --scrambler keystream", "--key"),
        ("--out o.npy --jammed ./o.npy", "written twice"),
        ("--out heard.npy", "overwrite the input"),
        ("--out o.wav", "extension"),
    ],
)
def test_a_refusal_writes_nothing(cli, link, flags, cause):
    outcome = cli(f"relay design.json heard.npy {flags}")
    assert (outcome.code, cause in outcome.err) == (2, True), outcome.err
    assert sorted(os.listdir()) == ["data.npy", "design.json", "heard.npy"]
