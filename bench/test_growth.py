"""Time and peak memory as one size grows tenfold. Each size runs in a process of its own."""

import subprocess
import sys

import pytest

MEASURE = """
import os, re, sys, time
import numpy as np, scipy.special
from ncfffd import *
from ncfffd.cli.main import run
n, usual, random = {size}, design(Scenario()), np.random.default_rng(0)
{prepare}
sys.stdout, began = open(os.devnull, "w"), time.perf_counter()
{work}
seconds = time.perf_counter() - began
peak = re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]
print(seconds, int(peak) / 1000, file=sys.__stdout__)
"""
SKEWED = "x, y = random.exponential(size=(2, n)) ** 2"
CLUSTERED = "x, y = random.integers(4, size=(2, n)) + 1e-6 * random.normal(size=(2, n))"
CAPTURE = """
with open("c.cf32", "wb") as file:
    for _ in range(n):
        random.standard_normal(2**18, np.float32).tofile(file)
"""
WATCHED = "covertness(Design(usual.scenario, usual.constellation, dave=Dave(L=n)), threads=1)"
SWEEP = "assert not run(f'sweep --snr 0:{30 / n}:{30 - 15 / n} --out t.csv'.split())"
CASES = {
    "design, M": ((4, 32, 256), "", "design(Scenario(M=n, snr_db=35, nb=128))"),
    "design, N_B": ((8, 80, 800), "", "design(Scenario(M=4, nb=n))"),
    "design, N_C": ((1, 10, 100), "", "design(Scenario(M=4, nc=n))"),
    "simulate energy, N_B": (
        (8, 80, 800),
        "link = design(Scenario(nb=n))",
        "simulate(link, 10**7, threads=1)",
    ),
    "simulate iq, N_B": (
        (8, 80, 800),
        "link = design(Scenario(nb=n))",
        "simulate(link, 10**5, threads=1, level='iq')",
    ),
    "simulate, symbols": ((10**7, 10**8, 10**9), "", "simulate(usual, n, threads=1)"),
    "energy detector, L": ((150, 1500, 10**6), "", "energy_detector(Scenario(), .9, Dave(L=n))"),
    "covert, L": ((150, 1500, 15_000), "", WATCHED),
    "KSG skewed, samples": ((10**4, 10**5, 10**6), SKEWED, "mutual_information(x, y)"),
    "KSG clustered, samples": ((10**4, 10**5, 10**6), CLUSTERED, "mutual_information(x, y)"),
    "sweep, points": ((1000, 10_000), "", SWEEP),
    "decode, MiB": ((102, 1024), CAPTURE, "decode(usual, 'c.cf32', out='bits.csv')"),
}


# getrusage would count the parent's peak too.
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("name", CASES)
def test_growth(name, note, tmp_path):
    sizes, prepare, work = CASES[name]
    cells = []
    for size in sizes:
        code = MEASURE.format(size=size, prepare=prepare, work=work)
        output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
        seconds, megabytes = map(float, output.split())
        cells.append(f"{size:,}: {seconds:.3g} s, {megabytes:.0f} MB")
        assert megabytes < 300
    for file in tmp_path.iterdir():
        file.unlink()
    note(f"{name:<24}" + " | ".join(cells))
