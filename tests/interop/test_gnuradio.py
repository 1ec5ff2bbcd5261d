"""Our transmit waveforms, through GNU Radio's channel blocks, back into decode."""

import subprocess

import numpy as np
import pytest

import ncfffd

from support import ROOT, near

pytestmark = pytest.mark.interop
FLOWGRAPH = ["/usr/bin/python3", ROOT / "examples/gnuradio/channel.py"]


@pytest.mark.parametrize("order", ["interleaved", "stacked"])
def test_both_users_data_comes_back_through_the_flowgraph(cli, order):
    design = ncfffd.design(ncfffd.Scenario(), order=order)
    ncfffd.save_design(design, "design.json")
    data = np.random.default_rng(1).integers(2, size=(150_000, 2)) + np.array([0, 1])
    np.save("data.npy", data)
    made = cli(
        "record design.json --out sent --bits data.npy --sps 4 --format cf32 --seed 1 --json"
    )
    start = made.json["start"]
    files = ["sent/alice.cf32", "sent/charlie.cf32", "received.cs16"]
    subprocess.run([*FLOWGRAPH, *files], check=True, timeout=600)

    found = cli("decode design.json received.cs16 --sps 4 --out decided.npy --json").json
    burst, wrong = found["decoding"]["burst"], np.load("decided.npy") != data
    print(order, wrong.any(axis=1).mean(), design.errors.sep, burst)
    assert found["decoding"]["warnings"] == []
    assert wrong.any(axis=1).mean() < 1.15 * design.errors.sep
    assert wrong[:, 0].mean() < 1.5 * design.errors.alice
    assert wrong[:, 1].mean() < 1.5 * design.errors.charlie
    assert burst["start"] == pytest.approx(start + 1234, abs=5)  # their resampler leads a little
    assert burst["clock_offset_ppm"] == pytest.approx(100, abs=1)
    assert burst["gain"] == near(0.01, 0.1)
    assert burst["snr_db"] == pytest.approx(25, abs=0.5)
