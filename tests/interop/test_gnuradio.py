"""The flowgraph of the whole link: compiled by grcc, and run without a display."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ncfffd

import oracle
from support import ROOT

pytestmark = pytest.mark.interop
PYTHON = ROOT / ".venv-gnuradio/bin/python"  # made by make test-interop
SYMBOLS, SLOW = 90_000, 1e-3
MESSAGE = b"Jammed on my own band. Send help to the north gate."
COPIES = 15


def run(*command, folder=".", check=True):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=environment | {"HOME": str(Path(folder).resolve())},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grcc")
    run(PYTHON, "-m", "ncfffd.gnuradio", "grcc", ROOT / "examples/gnuradio/link.grc", folder=folder)
    return folder / "relay_link.py"


@pytest.fixture(scope="module")
def stealth():
    goals = ncfffd.Goals(stealth=True)
    return ncfffd.design(ncfffd.Scenario(nc=4), decoder="map", delay=24, goals=goals)


def transmit(program, design, data, *flags):
    """Run the flowgraph in the present folder, and give Bob's decisions."""
    ncfffd.save_design(design, "design.json")
    np.savetxt("data.csv", data, "%d", ",", header="alice,charlie", comments="")
    key = ["--key", "shared"] if design.scrambler == "keystream" else []
    run(PYTHON, program, "--design-file", "design.json", "--data-file", "data.csv", *key, *flags)
    return np.loadtxt("decided.csv", int, delimiter=",", skiprows=1)


def random_data(count=SYMBOLS):
    return np.random.default_rng(1).integers((0, 1), (2, 3), (count, 2))


def detect(design, **options):
    return ncfffd.detect("dave_ab.cf32", "dave_cb.cf32", design=design, **options)


def sep_ratio(design, decided, data):
    return (decided != data).any(axis=1).mean() / design.errors.sep


def test_alices_message_arrives_and_dave_does_not_catch_a_delayed_stealth_design(program, stealth):
    data = random_data()
    # She repeats her message, under a pad that makes it look random.
    coded = np.tile(np.unpackbits(np.frombuffer(MESSAGE, np.uint8)), COPIES)
    pad = data[: len(coded), 0].copy()
    data[: len(coded), 0] ^= coded
    decided = transmit(program, stealth, data)
    votes = (decided[: len(coded), 0] ^ pad).reshape(COPIES, -1).mean(axis=0)
    assert np.packbits(votes > 0.5).tobytes() == MESSAGE
    found = detect(stealth)
    print(sep_ratio(stealth, decided, data), stealth.errors.sep, found.lrt)
    assert 0.85 < sep_ratio(stealth, decided, data) < 1.15
    assert (found.verdict, found.lrt.verdict) == ("not_caught", "not_caught")
    jammed = np.mean(abs(np.fromfile("bob_ab.cf32", "<c8")) ** 2)
    assert jammed == pytest.approx(100, rel=0.02)


def test_dave_catches_the_papers_scheme(program):
    paper, data = ncfffd.design(ncfffd.Scenario(nc=4), delay=24), random_data(30_000)
    decided = transmit(program, paper, data)
    found = detect(paper)
    print(sep_ratio(paper, decided, data), paper.errors.sep, found.lrt)
    assert 0.85 < sep_ratio(paper, decided, data) < 1.15
    assert (found.verdict, found.lrt.verdict) == ("caught", "caught")


def ripple(path):
    """For each frame, the typical step in amplitude from one loud symbol to the next."""
    amplitudes = abs(np.fromfile(path, "<c8"))
    frames = amplitudes[: len(amplitudes) // 150 * 150].reshape(-1, 150)[1:-1]
    return np.array([np.median(abs(np.diff(one[one > 0.75 * one.max()]))) for one in frames])


def test_under_slow_fading_the_link_holds_but_its_stealth_does_not(program, stealth):
    """The figures are those of docs/radio.md."""
    data = random_data()
    transmit(program, stealth, data, "--doppler", SLOW, "--attack", 0, "--seed", 2)
    for band in ("ab", "cb"):
        os.rename(f"dave_{band}.cf32", f"before_{band}.cf32")
    decided = transmit(program, stealth, data, "--doppler", SLOW)
    found = detect(stealth, before_ab="before_ab.cf32", before_cb="before_cb.cf32")
    before, after = ripple("before_cb.cf32"), ripple("dave_cb.cf32")
    threshold = np.quantile(before, 0.75)
    ripple_sum = np.mean(before > threshold) + np.mean(after <= threshold)
    print(sep_ratio(stealth, decided, data), found.lrt, ripple_sum)
    # A few deep fades make most errors. In a NumPy model of this fading, the ratio has a standard
    # deviation of 0.22 from run to run.
    assert sep_ratio(stealth, decided, data) == pytest.approx(1, abs=0.6)
    assert found.lrt.error_sum == pytest.approx(0.85, abs=0.04)
    assert ripple_sum == pytest.approx(0.71, abs=0.04)


def test_the_flowgraph_runs_as_it_is_shipped(program):
    assert "Bob: 30,000 symbols at an SNR of 2" in run(PYTHON, program).stdout


@pytest.mark.parametrize(("sps", "pulse", "delay"), [(2.5, "rrc", 300), (5, "rect", 1)])
def test_the_blocks_alone_deliver_pdus_and_send_the_same_dummy_bits(sps, pulse, delay):
    design = ncfffd.design(ncfffd.Scenario(nb=32, nc=2, gain_ac=40), decoder="map", delay=delay)
    ncfffd.save_design(design, "design.json")
    data = random_data(5000)
    np.save("data.npy", data)
    script = Path(__file__).with_name("gnuradio_loopback.py")
    pdus = json.loads(run(PYTHON, script, "design.json", sps, pulse).stdout.splitlines()[-1])
    np.testing.assert_array_equal(np.c_[pdus["alice"], pdus["charlie"]], data)
    alice, charlie = np.load("jammed.npy").real
    alpha = design.constellation.alpha
    np.testing.assert_allclose(alice / alpha**0.5, charlie / (1 - alpha) ** 0.5, atol=1e-5)
    if pulse == "rect":
        np.testing.assert_array_equal(alice[::sps][67:167] > 0, oracle.gold(1, 100))


@pytest.mark.skipif(np.__version__ < "2", reason="needs the wrong NumPy")
def test_numpy_2_gets_one_clear_error():
    code = (
        "import sys; sys.path.append('/usr/lib/python3/dist-packages');"
        "from ncfffd.gnuradio.__main__ import main; sys.exit(main([]))"
    )
    done = run(sys.executable, "-c", code, check=False)
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: GNU Radio does not load beside NumPy {np.__version__}")
    assert "--system-site-packages" in done.stderr
