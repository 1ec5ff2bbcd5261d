"""The likelihood-ratio test under delay and emulation, against a plain simulation of it."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from forward_oracle import draw, hypotheses, log_likelihood, simulated_sum
from hypothesis import given, settings
from hypothesis import strategies as st

import ncfffd
from ncfffd import Constellation, Dave, Design, Scenario
from ncfffd._fast.transfer import Chains
from ncfffd.cli.covertness_views import detector_notes
from ncfffd.covert import chains, forward
from ncfffd.covert.error_sum import ErrorSum
from ncfffd.covert.laws import Truth
from ncfffd.covert.likelihood import likelihood_ratio, likelihood_roc, log_error_sum
from ncfffd.plugin import Objective, Problem

from oracle import DATA
from support import links, near

SUMS = json.loads((DATA / "causal.json").read_text())["sums"]


def from_entry(entry):
    dave = Dave(entry["L"], mismatch=entry["mismatch"], antennas=entry["antennas"])
    scenario = Scenario(**entry["scenario"], cover=entry["cover"])
    levels = Constellation(**entry["constellation"])
    return Design(
        scenario, levels, "map", entry["delay"], dave, None, "keystream", entry["emulate"]
    )


COVERED, EMULATING, SHARP = (from_entry(SUMS[index]) for index in (0, 3, 6))
LOUD = Constellation(0.907, [0.24, 0], [3.74, 0.014])


@pytest.mark.parametrize("entry", SUMS)
def test_reference_sums(entry):
    found = likelihood_ratio(from_entry(entry))
    assert found.worst_sum == pytest.approx(entry["simulated"], abs=0.004)
    assert (found.interval, found.assumptions) == (None, ())
    assert found.verdict == ("hidden" if entry["simulated"] > 0.9 else "exposed")


@pytest.mark.parametrize(
    ("design", "dave", "delay"),
    [
        (COVERED, Dave(2), 1),
        (COVERED, Dave(7, mismatch=-0.4, antennas=3), 3),
        (replace(COVERED, scenario=Scenario(nc=4, cover=4, correlation=0.9)), Dave(6), 2),
        (EMULATING, Dave(5, mismatch=2, si_db=-10), 4),
        (EMULATING, Dave(4, mismatch=2), 4),
        (SHARP, Dave(6, antennas=64), 1),
        (
            replace(SHARP, constellation=LOUD, scenario=Scenario(2, 35)),
            Dave(3, 0.1, -0.3, antennas=8),
            1,
        ),
        (replace(SHARP, scenario=Scenario(2, 50, nc=64)), Dave(3, 0.1, 0.02, antennas=1024), 2),
    ],
)
def test_short_chains_and_sharp_beliefs_agree_with_a_simulation(design, dave, delay):
    design = replace(design, dave=dave, delay=delay)
    expected = simulated_sum(design, 30_000)
    assert 0.05 < expected < 0.97
    assert likelihood_ratio(design).worst_sum == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize("design", [COVERED, EMULATING], ids=["cover", "emulation"])
@pytest.mark.parametrize("delay", [0, 1, 7, 40])
def test_the_ratio_of_a_frame_is_that_of_the_plain_forward_algorithm(design, delay):
    design = replace(design, delay=delay, dave=Dave(30, mismatch=0.5, antennas=2))
    laws = hypotheses(design)["cb"]
    energies = draw(design, laws[1], 50, np.random.default_rng(0))
    before, after = (log_likelihood(design, law, energies) for law in laws)
    (band,) = ErrorSum.of(design, "cb").bands(Truth(0.5))
    assert forward.Forward(band).log_ratios(energies / 2) == pytest.approx(after - before, abs=0.05)


@settings(max_examples=10)
@given(links(), st.sampled_from([0, 1, 9, 10**6]), st.floats(0, 6), st.sampled_from([1, 3, 1024]))
def test_at_equal_gains_emulation_leaves_dave_guessing(link, delay, log_length, antennas):
    dave = Dave(int(10**log_length), mismatch=0, antennas=antennas)
    scenario = replace(link[0], correlation=0.5, gain_error_db=1)
    assert log_error_sum(Design(scenario, link[1], delay=delay, dave=dave, emulate=True)) == 0


@pytest.mark.parametrize(("antennas", "delay"), [(1, 1), (64, 1), (64, 500_000)])
def test_a_small_mismatch_shows_by_the_root_of_the_frame_length(antennas, delay):
    """The log ratio is then Gaussian, with a variance in proportion to L mismatch^2."""
    short, long = (
        replace(
            EMULATING,
            delay=min(delay, length // 2),
            dave=Dave(length, 0.1, mismatch, None, 0.9, antennas),
        )
        for length, mismatch in ((10**4, 0.002), (10**6, 0.0002))
    )
    assert 0.2 < likelihood_ratio(long).worst_sum < 0.99
    assert likelihood_ratio(long).worst_sum == pytest.approx(
        likelihood_ratio(short).worst_sum, abs=1e-3
    )


@pytest.mark.parametrize("design", [COVERED, EMULATING, SHARP])
def test_the_sum_lies_between_those_of_a_longer_frame_and_of_every_other_symbol(design):
    longer = replace(design, dave=replace(design.dave, L=151))
    halved = replace(design, delay=75, dave=replace(design.dave, L=75))
    assert log_error_sum(longer) < log_error_sum(design) < log_error_sum(halved)


@pytest.mark.parametrize(("length", "delay"), [(2, 1), (9, 4), (150, 1), (1001, 7), (2005, 2)])
@pytest.mark.parametrize("stay", [0.5, 0], ids=["mixing", "alternating"])
def test_chains_are_powers_of_the_matrix(length, delay, stay):
    matrix = np.array([[0, 0.3, 0.7j], [0, stay, 0.6 + 0.1j], [0, 0.9, stay / 2]])
    sizes = [len(range(first, length, delay)) for first in range(delay)]
    expected = sum(np.log(np.linalg.matrix_power(matrix, size)[0].sum()) for size in sizes)
    assert np.exp(Chains(matrix, length, delay).log_value - expected) == pytest.approx(1, abs=1e-7)


def test_a_figure_that_is_unsure_carries_its_interval(monkeypatch):
    design = replace(SHARP, dave=Dave(3, antennas=4))
    sure = ErrorSum.of(design).worst()[1]
    monkeypatch.setattr(chains, "_AGREEMENT", (0, 0, 0))
    monkeypatch.setattr(forward, "_MOST_SYMBOLS", 3000)
    monkeypatch.setattr(forward, "_BLOCK", 1500)
    design = replace(design, dave=replace(design.dave, required=math.exp(sure.log_sum)))
    found = likelihood_ratio(design)
    assert sure.interval is None
    assert found.interval[0] < design.dave.required < found.interval[1]
    assert found.verdict == "undecided"
    section = {"lrt_both": vars(found), "hidden_for_mismatch": None}
    assert "95% interval is" in detector_notes(design, section)[0]


def test_the_roc_comes_as_close_to_the_corner_as_the_sum_says():
    p_fa, p_d = likelihood_roc(COVERED, "both")
    assert (p_fa[0], p_d[0], p_fa[-1], p_d[-1]) == (0, 0, 1, 1)
    assert min(1 + p_fa - p_d) == pytest.approx(SUMS[0]["simulated"], abs=0.008)


def test_a_plugin_evaluates_the_reported_figure():
    design = replace(SHARP, dave=Dave(40, mismatch=0, antennas=8, mismatch_error=0.2))
    problem = Problem(design.scenario, delay=1, dave=design.dave, emulate=True)
    assert Objective(problem, "dave")(design.constellation) == log_error_sum(design)


@pytest.mark.parametrize("design", [COVERED, EMULATING], ids=["cover", "emulation"])
def test_detect_errs_as_often_as_the_figure_says(design):
    design = replace(design, delay=3, dave=Dave(20, mismatch=1))
    random, laws = np.random.default_rng(1), hypotheses(design)
    before, after = (
        [draw(design, laws[band][truth], 4000, random).ravel() for band in ("ab", "cb")]
        for truth in (0, 1)
    )
    false, found = (ncfffd.detect(*bands, design=design).lrt for bands in (before, after))
    assert found.exact_sum == likelihood_ratio(design).worst_sum < 0.85
    assert found.false_alarm_rate == pytest.approx(false.alarm_rate, abs=0.03)
    assert false.alarm_rate + 1 - found.alarm_rate == pytest.approx(found.exact_sum, abs=0.03)


def test_the_price_of_emulation_is_shown_and_saved(cli):
    ncfffd.save_design(EMULATING, "e.json")
    cover = cli("evaluate e.json --json").json["covertness"]["cover"]
    assert (cover["sep"], cover["levels"], cover["bits_given_up"]) == (EMULATING.errors.sep, 4, 1)
    assert cover["sep"] == near(0.01439, 1e-3)
    for command in ("evaluate e.json", "covert e.json --trials 12"):
        screen = " ".join(cli(command).out.split())
        assert "The price of emulation" in screen
        assert "His everyday SEP is 0.01439" in screen
        assert "2 before, 1 after" in screen
        assert "stays hidden for a mismatch" in screen
        assert "^" not in screen
