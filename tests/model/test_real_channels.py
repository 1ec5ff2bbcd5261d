import re
import signal
import time
from dataclasses import astuple, replace

import channel_oracle
import numpy as np
import pytest

import ncfffd
from ncfffd import Constellation, Design, Scenario, evaluate, point_to_point
from ncfffd.model.evaluation import ask_log_sep

import oracle
from support import ROOT, entry_name, linked, near

ENTRIES = oracle.BEYOND["channel_errors"]
IMPAIRMENTS = ("correlation", "noise_error_db", "gain_error_db")
STACKED = Constellation(0.6, [0, 0.04], [0, 3.16])
INTERLEAVED = Constellation(0.9, [0, 3.3], [0, 0.5])


@pytest.mark.parametrize("entry", ENTRIES + oracle.BEYOND["channel_optima"], ids=entry_name)
def test_the_reference_values(entry):
    assert evaluate(*linked(entry)).sep == near(entry["sep"], 1e-8)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(2, 30, 160, 24, correlation=0.2),
        Scenario(2, 30, 800, 48, noise_error_db=3),
        Scenario(2, 30, 600, 24, gain_error_db=2),
        Scenario(2, 30, 256, 24, noise_error_db=1, gain_error_db=1),
    ],
    ids=range(4),
)
def test_an_sep_of_1e_30_keeps_its_relative_accuracy(scenario):
    exact = channel_oracle.jd_sep(scenario, STACKED)
    assert exact < 1e-30
    assert evaluate(scenario, STACKED).sep == near(exact, 1e-8)
    assert 0 < evaluate(scenario, STACKED, "map").sep < exact * (1 + 1e-7)


@pytest.mark.parametrize(
    "channel", [{"correlation": 0.9}, {"noise_error_db": 6, "gain_error_db": 3}]
)
def test_jd_under_delay(channel):
    scenario = Scenario(2, 12, 6, 3, si_db=-10, **channel)
    exact = channel_oracle.jd_sep(scenario, INTERLEAVED, delay=1)
    assert evaluate(scenario, INTERLEAVED, delay=3).sep == near(exact, 1e-8)


@pytest.mark.parametrize(
    ("scenario", "levels", "delay"),
    [
        (Scenario(2, 15, 2, 2, correlation=0.9), INTERLEAVED, 1),
        (Scenario(2, 15, 16, 2, noise_error_db=5), STACKED, 0),
        (Scenario(2, 15, 16, 2, gain_error_db=4), INTERLEAVED, 1),
        (Scenario(2, 5, 8, 2, noise_error_db=2), Constellation(0.5, [0, 2], [0, 1]), 1),
        (Scenario(2, 10, 2, 2, correlation=0.7, noise_error_db=2, gain_error_db=1), STACKED, 0),
    ],
    ids=range(5),
)
def test_map_leaves_only_what_the_largest_density_does_not_hold(scenario, levels, delay):
    design = Design(scenario, levels, "map", delay)
    # The integrand has a kink at each threshold, so the panels end there. A wrong or missing
    # threshold leaves the integral as it is.
    marks = np.sort([*np.geomspace(1e-6, 3000, 40), *design.rule.thresholds])
    nodes, weights = np.polynomial.legendre.leggauss(12)
    energy = (marks[:-1, None] + np.diff(marks)[:, None] * (nodes + 1) / 2).ravel()
    widths = (np.diff(marks)[:, None] * weights / 2).ravel()
    largest = channel_oracle.pair_densities(design, energy).max(axis=0)
    errors = design.errors
    assert errors.sep == near(1 - largest @ widths / 4, 1e-7)
    assert errors.sep <= evaluate(scenario, levels, "jd", delay).sep
    assert max(errors.alice, errors.charlie) <= errors.sep <= errors.alice + errors.charlie


@pytest.mark.parametrize(("decoder", "delay"), [("jd", 0), ("map", 1)])
@pytest.mark.parametrize("name", IMPAIRMENTS)
def test_the_errors_tend_to_the_papers_as_the_square_of_an_impairment(name, decoder, delay):
    paper = Design(Scenario(nc=2), STACKED, decoder, delay)

    def impaired(size):
        return replace(paper, scenario=Scenario(nc=2, **{name: size}))

    excess = [impaired(size).errors.sep - paper.errors.sep for size in (0.02, 0.01)]
    assert excess[0] == near(4 * excess[1], 2e-3)
    for tiny in map(impaired, (1e-7, 1e-300)):
        assert astuple(tiny.errors)[2:] == near(astuple(paper.errors)[2:], 1e-7)
        assert tiny.relay_threshold == near(paper.relay_threshold, 1e-8)


def test_charlie_and_jd_follow_correlation_but_keep_nominal_noise_and_gain():
    paper = Design(Scenario(nb=4, nc=3), STACKED)
    unsure = replace(paper, scenario=Scenario(nb=4, nc=3, noise_error_db=5, gain_error_db=5))
    assert unsure.rule.thresholds == near(paper.rule.thresholds, 1e-14)
    assert unsure.relay_threshold == near(paper.relay_threshold, 1e-14)
    assert unsure.errors.p01 > paper.errors.p01
    scenario = Scenario(nb=4, nc=3, correlation=0.8)
    design, omega0 = Design(scenario, STACKED), oracle.relay(scenario, 0.6)[0]
    assert design.relay_threshold == near(
        channel_oracle.correlated_cut(3, 0.8, 0, 1.6, omega0), 1e-9
    )
    second = channel_oracle.correlated_cut(4, 0.8, 0.04, 0.4, scenario.noise)
    assert design.rule.thresholds[1] == near(second, 1e-9)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(2, 80, 1024, 1024, correlation=0.999),
        Scenario(2, -30, 1024, 1024, correlation=0.999),
        Scenario(2, 80, 10**6, 10**6, gain_error_db=10),
        Scenario(2, -30, 10**6, 10**6, noise_error_db=10),
        Scenario(2, 80, 1, 1, noise_error_db=10),
    ],
    ids=range(5),
)
def test_the_corners_of_the_ranges(scenario):
    jd, best = (evaluate(scenario, INTERLEAVED, decoder) for decoder in ("jd", "map"))
    assert -np.inf < best.log10_sep <= jd.log10_sep + 1e-8 < 0
    assert best.sep <= 0.75


def test_point_to_point_ask_on_any_channel():
    best = point_to_point(4, 20, 6)
    assert ask_log_sep(Scenario(2, 20, 6), best.energies) == near(np.log(best.sep), 1e-12)
    cut = oracle.cut(6, 0.01, 2.01)
    wrong = [channel_oracle.miscalibrated(6, cut, 2 * bit, 0.01, 4, 0)[2 - bit] for bit in (0, 1)]
    found = ask_log_sep(Scenario(2, 20, 6, noise_error_db=4), [0, 2])
    assert found == near(np.log(np.mean(wrong)), 1e-9)


def test_the_manuals_table_of_costs():
    page = (ROOT / "docs/channels.md").read_text()
    rows = re.findall(r"^\| `--(\S+) (\S+)` \|(.*)\|$", page, re.M)
    assert len(rows) == 3
    assert "--M 4 --snr 35 --nb 64 --nc 2 --order stacked" in page
    paper = ncfffd.design(Scenario(4, 35, 64, 2), order="stacked")
    for flag, value, cells in rows:
        real = replace(paper.scenario, **{flag.replace("-", "_"): float(value)})
        same = [evaluate(real, paper.constellation, decoder).sep for decoder in ("jd", "map")]
        expected = [*same, ncfffd.design(real, order="stacked").errors.sep]
        assert [float(cell) for cell in cells.split("|")] == near(expected, 5e-3)


@pytest.mark.parametrize("decoder", ["jd", "map"])
def test_a_signal_stops_a_long_evaluation(decoder):
    """The timer counts CPU time, of which this evaluation would need many seconds."""
    scenario = Scenario(256, nb=1024, correlation=0.999, noise_error_db=10, gain_error_db=10)
    levels = Constellation.from_levels(0.9999, np.geomspace(1e-3, 8, 512))
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        began = time.process_time()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            evaluate(scenario, levels, decoder)
        assert time.process_time() - began < 1
    finally:
        signal.signal(signal.SIGVTALRM, before)
