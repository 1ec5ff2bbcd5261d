"""The oversampled receiver beside GNU Radio's matched filter and symbol synchroniser."""

import subprocess
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import ncfffd

SAMPLES = 2**23  # on all channels together, at 4 samples a symbol
BLOCK = 2**16  # samples that a stream is given at a time
PEER = ["/usr/bin/python3", Path(__file__).with_name("gnuradio_peer.py")]


@pytest.fixture(scope="module")
def gnuradio():
    """Runs one of GNU Radio's receivers in a process that has already imported it."""
    if not Path(PEER[0]).exists():
        pytest.skip("needs Debian's gnuradio package")
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(PEER, text=True, stderr=subprocess.DEVNULL, **pipes) as process:
        if process.stdout.readline() != "ready\n":
            pytest.skip("needs Debian's gnuradio package")

        def run(*request):
            print(*request, sep="\t", file=process.stdin, flush=True)
            return int(process.stdout.readline())

        yield run


def recorded(folder, antennas, samples):
    design = ncfffd.design(ncfffd.Scenario(nb=antennas))
    made = ncfffd.record(
        design, folder, symbols=samples // (4 * antennas), seed=1, format="cf32", sps=4
    )
    return design, folder / "bob.cf32", made.symbols


def peers(gnuradio, path, antennas):
    return [partial(gnuradio, kind, path, antennas) for kind in ("fir", "fft", "polyphase")]


def test_filter_and_clock_on_one_channel(race, gnuradio, tmp_path):
    _, path, symbols = recorded(tmp_path, 1, SAMPLES)
    ours, *theirs = race(
        "matched filter and clock, 1 channel",
        1,
        lambda: len(ncfffd.read_energies(path, sps=4)),
        *peers(gnuradio, path, 1),
        rounds=5,
    )
    assert [ours, *theirs] == pytest.approx([symbols] * 4, rel=0.01)


def test_the_whole_of_decode_on_eight_antennas(race, gnuradio, tmp_path):
    design, path, symbols = recorded(tmp_path, 8, SAMPLES)
    ours, *theirs = race(
        "decode --sps 4, 8 antennas",
        1,
        lambda: ncfffd.decode(design, path, sps=4).symbols,
        *peers(gnuradio, path, 8),
        rounds=5,
    )
    assert ours == symbols
    assert theirs == pytest.approx([symbols] * 3, rel=0.01)


def test_the_receiver_on_one_antenna(race, gnuradio, tmp_path):
    design, path, symbols = recorded(tmp_path, 1, SAMPLES)

    def receive():
        bob, bursts = ncfffd.Receiver(design, 4), []
        with open(path, "rb") as file:
            while len(block := np.fromfile(file, np.complex64, BLOCK)):
                bursts += bob.process(block[:, None])
        return sum(burst.symbols for burst in bursts + bob.flush())

    ours, *theirs = race("Receiver, 1 antenna", 1, receive, *peers(gnuradio, path, 1), rounds=5)
    assert ours == symbols
    assert theirs == pytest.approx([symbols] * 3, rel=0.01)


def test_the_relay_on_one_antenna(race, gnuradio, tmp_path):
    design, path, symbols = recorded(tmp_path, 1, SAMPLES)
    own = np.random.default_rng(1).integers(1, 3, symbols)

    def relay():
        charlie, sent = ncfffd.Relay(replace(design, delay=24), own, sps=4), 0
        with open(path, "rb") as file:
            while len(block := np.fromfile(file, np.complex64, BLOCK)):
                sent += len(charlie.process(block[:, None]))
        return sent // 4

    answers = race("Relay, 1 antenna", 1, relay, *peers(gnuradio, path, 1), rounds=5)
    assert answers == pytest.approx([symbols] * 4, rel=0.01)


def test_memory_does_not_grow_with_the_burst(note, tmp_path):
    peaks = []
    for samples in (SAMPLES // 2, 2 * SAMPLES):
        design, path, _ = recorded(tmp_path, 2, samples)
        tracemalloc.start()
        ncfffd.decode(design, path, sps=4)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
        note(f"decode --sps 4 of {8 * samples / 1e6:.0f} MB: {peaks[-1]:.0f} MB allocated at most")
    assert peaks[1] < 1.25 * peaks[0]
