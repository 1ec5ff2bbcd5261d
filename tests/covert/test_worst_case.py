"""The worst case over Dave's mismatch and over Charlie's noise error, and the range that hides."""

import math
from dataclasses import replace

import numpy as np
import pytest
from forward_oracle import simulated_sum
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from watched_designs import PAPER, STEALTH

import ncfffd
from ncfffd import Constellation, Dave, Design, Goals, Scenario, covertness, energy_detector
from ncfffd._line import last_not_negative, least_on
from ncfffd.covert.likelihood import hidden_for_mismatch, likelihood_ratio
from ncfffd.covert.mismatch import hidden_end

EMULATING = replace(STEALTH, delay=1, emulate=True)


def sum_at(design, mismatch):
    known = replace(design.dave, mismatch=mismatch, mismatch_error=0)
    return likelihood_ratio(replace(design, dave=known)).worst_sum


def test_the_least_sum_can_lie_inside_the_range():
    levels = Constellation(0.94, [3.63, 0], [0, 0.28])
    dave = Dave(2, mismatch=-0.35, antennas=16, mismatch_error=0.45)
    design = Design(Scenario(nc=8, cover=4), levels, dave=dave)
    scan = [sum_at(design, mismatch) for mismatch in np.linspace(-0.8, 0.1, 31)]
    assert min(scan) < min(scan[0], scan[-1]) - 0.01
    assert min(scan) - 1e-3 < likelihood_ratio(design).worst_sum < min(scan) + 1e-4


@pytest.mark.parametrize("design", [STEALTH, EMULATING], ids=["cover", "emulation"])
@pytest.mark.parametrize(("mismatch", "error"), [(0, 0.5), (0.3, 0.1), (-0.8, 0.5)])
def test_the_sum_is_the_least_over_the_range(design, mismatch, error):
    design = replace(design, dave=Dave(30, mismatch=mismatch, mismatch_error=error))
    places = np.linspace(max(mismatch - error, -1), mismatch + error, 6)
    least = min(sum_at(design, place) for place in places)
    assert likelihood_ratio(design).worst_sum == pytest.approx(least, rel=1e-6)


@settings(max_examples=15)
@given(st.floats(0.05, 0.99), st.floats(-1, 3), st.floats(0, 3), st.sampled_from([1, 4, 150]))
def test_the_energy_detector_does_best_at_an_end(alpha, mismatch, error, length):
    dave = Dave(length, mismatch=mismatch, mismatch_error=error)
    scan = [
        energy_detector(Scenario(), alpha, Dave(length, mismatch=place)).worst_sum
        for place in np.linspace(max(mismatch - error, -1), mismatch + error, 7)
    ]
    assert energy_detector(Scenario(), alpha, dave).worst_sum == pytest.approx(min(scan), abs=1e-9)


def test_the_simulated_detectors_take_their_least_too():
    ranged, *known = (
        covertness(replace(PAPER, dave=Dave(40, mismatch=at, mismatch_error=error)), trials=300)
        for at, error in ((0, 1), (-1, 0), (0, 0), (1, 0))
    )
    for name in ("cd", "cd_repetition", "parity"):
        sums = [getattr(one, name).worst_sum for one in known]
        assert getattr(ranged, name).worst_sum == min(sums) < max(sums)


@pytest.mark.parametrize(
    "design",
    [STEALTH, replace(EMULATING, dave=Dave(mismatch=0, mismatch_error=0.02))],
    ids=["cover", "emulation"],
)
def test_the_hidden_range_ends_where_the_sum_is_the_required_one(design):
    low, high = hidden_for_mismatch(design)
    assert low <= design.dave.mismatch <= high
    assert all(sum_at(design, place) >= 0.9 for place in np.linspace(low, high, 5))
    assert max(sum_at(design, low - 0.003), sum_at(design, high + 0.003)) < 0.9


@pytest.mark.parametrize("bias", [-0.01, 0, 0.01])
def test_a_search_from_one_end_of_the_hidden_range_finds_the_other(bias):
    def margin(mismatch):
        return (mismatch + 0.5) * (0.8 - mismatch)

    end = hidden_end(lambda x: margin(x) + bias * (2 + x), margin, -0.5 + 1e-9, 1000)
    assert 0.799 < end <= 0.8


def test_the_hidden_range_is_that_round_the_stated_mismatch(cli):
    ncfffd.save_design(EMULATING, "e.json")

    def hidden(flags):
        return cli(f"evaluate e.json {flags} --json").json["covertness"]["hidden_for_mismatch"]

    assert hidden("--mismatch 3") is None
    assert hidden("--required 0") == [-1, 1000]
    narrow = hidden("--mismatch 0")
    assert hidden("--mismatch 0 --mismatch-error 3") == narrow
    assert -1 < narrow[0] < 0 < narrow[1] < 3


def errors_at(design, noise_db):
    """Charlie's P01 and P10 when his noise is this much above the one that he assumes."""
    link, beta = design.scenario, 1 - design.constellation.alpha
    floor = link.noise * 10 ** (noise_db / 10) + link.self_interference * (1 - beta / 2)
    zero, one = (stats.gamma(link.nc, scale=floor + on) for on in (0, link.gain_ac * beta))
    return zero.sf(design.relay_threshold), one.cdf(design.relay_threshold)


def test_the_sum_is_the_least_over_charlies_noise_error():
    """These levels reach 0.9 against the average of his errors, but one Charlie has one error."""
    levels = Constellation(0.7494175, [0.0, 0.0289256], [0.1108793, 3.3590301])
    design = Design(Scenario(cover=4, noise_error_db=3), levels)
    assert likelihood_ratio(design).worst_sum == pytest.approx(0.802, abs=1e-3)


@pytest.mark.parametrize("emulate", [False, True])
def test_under_delay_too_the_worst_noise_error_counts(emulate):
    levels = Constellation(0.99, [0, 0.08], [0.53, 3.37])
    scenario, dave = Scenario(nc=2, cover=4, noise_error_db=3), Dave(6, mismatch=0)
    design = Design(scenario, levels, delay=1, dave=dave, emulate=emulate)
    sums = [simulated_sum(design, 10_000, ["cb"], errors_at(design, db)) for db in (-3, 0, 3)]
    assert likelihood_ratio(design).worst_sum == pytest.approx(min(sums), abs=0.004)
    assert min(sums) < max(sums) - 0.02


def test_a_link_that_is_nearly_a_guess_gets_a_warning():
    deaf = ncfffd.design(Scenario(), goals=Goals(stealth=True), dave=Dave(mismatch=-1))
    assert any("Alice's link is nearly useless" in warning for warning in deaf.warnings)
    mute = Design(Scenario(M=4), Constellation(0.5, [0] * 4, [1.5] * 4))
    assert [one.split("'")[0] for one in mute.warnings if "a guess" in one] == ["Charlie"]
    assert PAPER.warnings == ()


@pytest.mark.parametrize("place", [-2, 0, 0.004, 0.37, 0.999, 1, 3])
def test_the_line_search_finds_a_floor_anywhere(place):
    found, value = least_on(lambda x: abs(x - place), [0, 0.2, 0.7, 1], 1e-6)
    assert found == pytest.approx(min(max(place, 0), 1), abs=1e-6)
    assert value == abs(found - place)


@pytest.mark.parametrize("outside", [9, -9])
def test_the_root_is_approached_from_the_side_that_holds(outside):
    found = last_not_negative(lambda x: 2 - math.cosh(x), 0, outside, 1e-9)
    assert math.cosh(found) <= 2
    assert found == pytest.approx(math.copysign(math.acosh(2), outside), rel=1e-9)


def test_tables_give_the_hidden_range_of_each_design_with_the_keystream(cli):
    ncfffd.save_design(STEALTH, "s.json")
    command = "sweep --design s.json --L 100,1000 --jobs 1"
    short, long = cli(f"{command} --json").json["rows"]
    ends = short["hidden_mismatch_low"], short["hidden_mismatch_high"]
    assert ends == hidden_for_mismatch(replace(STEALTH, dave=Dave(100)))
    assert long["hidden_mismatch_low"] is long["hidden_mismatch_high"] is None
    assert "hidden for" in cli(command).out
