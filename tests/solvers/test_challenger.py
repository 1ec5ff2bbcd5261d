"""`joint` against a general optimiser, and the assumptions that it shares with the oracle.

NCFFFD_CHALLENGES=1000 lengthens the random test, to 5 to 20 minutes.
"""

import json
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from challenger import Challenge, challenger, log10_sep, random_request
from scipy.optimize import minimize_scalar
from scipy.special import gammainc, gammaincc

import ncfffd
from ncfffd import Scenario
from ncfffd.plugin import Problem

import oracle
from support import entry_name, near

CHALLENGES = int(os.environ.get("NCFFFD_CHALLENGES", 6))
FREE_OPTIMA = json.loads((oracle.DATA / "causal.json").read_text())["free_optima"]

USUAL = Problem(Scenario())
DELAYED = Problem(Scenario(2, 35, 32, 4), delay=1)
# Bob's regions are so sharp here that the optimum makes some of Charlie's errors harmless.
SHARP = Problem(Scenario(2, 18, 128), "stacked")


def solved(problem):
    return ncfffd.design(problem.scenario, order=problem.order, delay=problem.delay)


def plain_sep(problem, levels):
    return oracle.errors(
        problem.scenario, levels.alpha, levels.eps, levels.eta, "jd", problem.delay
    )[0]


@pytest.mark.parametrize("seed", range(CHALLENGES))
def test_the_challenger_does_not_win_by_a_thousandth(seed):
    request = random_request(seed)
    assert log10_sep("joint", request) <= log10_sep(challenger(10), request) + math.log10(1.001)


@pytest.mark.parametrize(
    ("seed", "challengers"), [(367, -0.1751), (540, -0.3010), (601, -1.6772), (957, -3.3832)]
)
def test_it_matches_the_challenger_where_one_descent_or_swaps_alone_do_not(seed, challengers):
    assert log10_sep("joint", random_request(seed)) <= challengers


@pytest.mark.parametrize("seed", [1587, 1685, 3934, 4370])
def test_it_finds_the_optima_that_only_a_goal_creates(seed):
    request = random_request(seed)
    theirs = log10_sep(challenger(10), request)
    assert log10_sep("joint", request) <= theirs + math.log10(1.001) < math.inf


def test_restarts_find_a_better_basin_under_emulation():
    request = random_request(13717)
    restarted = log10_sep("joint", request | {"options": {"hops": 6}})
    assert restarted <= -0.6943 + math.log10(1.001)  # the challenger's


def test_the_challenger_does_not_win_on_a_real_channel_under_delay():
    request = random_request(5014)
    request["scenario"] = replace(request["scenario"], noise_error_db=2)
    assert log10_sep("joint", request) <= log10_sep(challenger(4), request) + math.log10(1.001)


@pytest.mark.parametrize("entry", FREE_OPTIMA[2:], ids=entry_name)
def test_the_challenger_is_strong_enough_to_find_a_raised_lowest_level(entry):
    problem = Problem(Scenario(**entry["scenario"]), entry["order"], delay=entry["delay"])
    assert plain_sep(problem, Challenge(problem).best(4)) == near(entry["sep"], 1e-4)


@pytest.mark.parametrize(
    ("problem", "spent", "ratio"), [(USUAL, 1, 1), (DELAYED, 1, 1), (SHARP, 0.63, 0.58)]
)
def test_assumption_that_charlie_spends_all_his_energy(problem, spent, ratio):
    """Eq. (3) is an equality, which keeps the band's mean energy unchanged. It can cost errors."""
    thrifty = Challenge(problem, spend_all=False).best(6)
    assert thrifty.budget_ratio == pytest.approx(spent, abs=0.005)
    assert plain_sep(problem, thrifty) / solved(problem).errors.sep == pytest.approx(
        ratio, abs=0.005
    )


@pytest.mark.parametrize(("problem", "ratio"), [(USUAL, 1), (DELAYED, 1), (SHARP, 0.8)])
def test_assumption_that_charlie_keeps_the_threshold_of_theorem_1(problem, ratio, monkeypatch):
    """It makes his own errors fewest, and is best for Bob too if both kinds do equal harm."""
    design, antennas = solved(problem), problem.scenario.nc
    quiet, loud, threshold, _, _ = oracle.relay(problem.scenario, design.constellation.alpha)

    def sep(factor):
        cut = factor * threshold
        errors = gammaincc(antennas, cut / quiet), gammainc(antennas, cut / loud)
        monkeypatch.setattr(oracle, "relay", lambda *_: (quiet, loud, cut, *errors))
        return plain_sep(problem, design.constellation)

    least = minimize_scalar(sep, bounds=(1 / math.e, math.e)).fun
    assert least / design.errors.sep == pytest.approx(ratio, abs=0.001)


@pytest.mark.parametrize("problem", [USUAL, DELAYED, SHARP])
def test_assumption_that_charlie_detects_as_many_ones_as_zeros(problem):
    """Eq. (3) counts eps and eta equally. His errors move his true mean energy by a few percent."""
    levels = solved(problem).constellation
    p01, p10 = oracle.relay(problem.scenario, levels.alpha)[3:]
    ones = (p01 + 1 - p10) / 2
    sent = (1 - ones) * np.mean(levels.eps) + ones * np.mean(levels.eta)
    assert sent == near((1 + levels.alpha) / 2, 0.03)


def test_assumption_that_alpha_is_at_least_a_millionth():
    design = solved(SHARP)
    assert design.constellation.alpha < 2e-6
    lower = Challenge(replace(SHARP, min_alpha=1e-12)).best(12)
    assert lower.alpha < 1e-7
    assert plain_sep(SHARP, lower) == near(design.errors.sep, 1e-4)


@pytest.mark.parametrize("delay", [1, 7])
def test_assumption_that_the_sep_is_the_mixture_of_eq_14_at_any_delay(delay):
    """Simulated samples check the formula itself, at an optimum whose lowest level is raised."""
    design = ncfffd.design(Scenario(nc=4), delay=delay)
    assert design.constellation.levels[0] > design.scenario.noise
    assert ncfffd.simulate(design, 400_000, seed=delay, level="iq").agrees
