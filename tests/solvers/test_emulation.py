"""Designs that hide a delayed relay, because Charlie emulates it before the attack."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import ncfffd
from ncfffd import Dave, Goals, Scenario
from ncfffd.plugin import Objective, Problem, Solution, Solver
from ncfffd.solvers import stealth

import oracle
from support import near

STEALTH = Goals(stealth=True)
OPTIMA = json.loads((oracle.DATA / "causal.json").read_text())["stealth_optima"]
BINDING = Dave(mismatch=0.5)


def simulated_sum(design, mismatch, frames=2000):
    """The mean of min(1, likelihood ratio) over frames from before the attack, to about 0.003. The
    delay is 0 or 1, and the forward algorithm's state is the bit that Charlie relays next."""
    link, levels, dave = design.scenario, design.constellation, design.dave
    random, shape = np.random.default_rng(0), (dave.L, frames)
    gain, beta, n = 1 + mismatch, 1 - levels.alpha, dave.antennas
    p01, p10 = oracle.relay(link, levels.alpha)[3:]
    heard = np.array([[1 - p01, p01], [p10, 1 - p10]])
    charlie = gain * np.array([levels.eps, levels.eta]) + link.noise

    def density(energy, means):
        means = np.asarray(means)[..., None]
        return (np.exp(-energy / means) / means**n).mean(axis=-2)

    def log_likelihood(energies, direct):
        state, total = np.full((2, frames), 0.5), 0
        for energy in energies:
            by_bits = density(energy, charlie[:, None] + direct * np.array([[0], [1]]))
            if design.delay:
                state = np.einsum("af,ah,hbf->bf", state, heard, by_bits)
            else:
                state = np.einsum("bh,hbf->bf", heard, by_bits)
            total += np.log(state.sum(axis=0))
            state /= state.sum(axis=0)
        return total

    bits = random.integers(2, size=(dave.L + 1, frames))
    relayed = (random.random(shape) < heard[bits[:-1] if design.delay else bits[1:], 1]).astype(int)
    means = charlie[relayed, random.integers(link.M, size=shape)] + gain * beta * bits[1:]
    on_cb = random.gamma(n, means)
    log_ratio = log_likelihood(on_cb, beta) - log_likelihood(on_cb, gain * beta)
    for energy in random.gamma(n, link.noise + random.integers(2, size=shape)):
        after, before = (
            density(energy, [link.noise, link.noise + x]) for x in (1 + beta * mismatch, 1)
        )
        log_ratio += np.log(after / before)
    return np.exp(np.minimum(log_ratio, 0)).mean()


def reported_sum(design):
    return math.exp(stealth.assured_log_sum(design))


@pytest.fixture(scope="module")
def hidden():
    return ncfffd.design(Scenario(nc=4), order="interleaved", delay=1, goals=STEALTH, dave=BINDING)


def test_the_command_hides_a_delayed_relay(cli):
    made = cli("design --stealth --delay 1 --nc 4 --decoder map --json").json
    assert (made["emulate"], made["covertness"]["verdict"]) == (True, "hidden")
    assert made["errors"]["sep"] < 0.0144


@pytest.mark.parametrize("entry", OPTIMA, ids=range(len(OPTIMA)))
def test_it_hides_and_is_no_worse_than_the_reference_optima(entry):
    dave = Dave(**{name: entry[name] for name in ("L", "mismatch", "mismatch_error", "antennas")})
    link, receiver = Scenario(**entry["scenario"]), (entry["decoder"], entry["delay"])
    design = ncfffd.design(
        link, decoder=entry["decoder"], delay=entry["delay"], goals=STEALTH, dave=dave, emulate=True
    )
    levels = design.constellation
    assert levels.budget_ratio == near(1, 1e-12)
    assert (
        oracle.errors(link, levels.alpha, levels.eps, levels.eta, *receiver)[0]
        <= entry["sep"] * 1.0001
    )
    assert reported_sum(design) >= 0.9
    assert simulated_sum(design, dave.mismatch - dave.mismatch_error, 600) > 0.9 - 0.02


def test_a_goal_that_binds_is_just_met(hidden):
    assert reported_sum(hidden) == near(0.9, 1e-4)
    assert simulated_sum(hidden, 0.5) == pytest.approx(0.9, abs=0.01)
    assert hidden.errors.sep > ncfffd.design(Scenario(nc=4), delay=1).errors.sep


def test_a_descent_needs_few_evaluations_of_daves_sum(monkeypatch):
    calls, exposure = [], stealth.exposure
    monkeypatch.setattr(stealth, "exposure", lambda value: calls.append(value) or exposure(value))
    ncfffd.design(Scenario(4, nc=4), order="stacked", delay=1, goals=STEALTH, dave=Dave(L=5000))
    assert 3 < len(calls) < 15


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_it_follows_the_reported_sum_where_the_quick_one_is_off(error, hidden, monkeypatch):
    quick = stealth.ErrorSum.worst_corner

    def off(self):
        truth, estimate = quick(self)
        return truth, estimate._replace(log_sum=estimate.log_sum + error)

    monkeypatch.setattr(stealth.ErrorSum, "worst_corner", off)
    design = ncfffd.design(
        hidden.scenario, order="interleaved", delay=1, goals=STEALTH, dave=BINDING
    )
    assert 0.9 <= reported_sum(design) < 0.901


def test_charlie_emulates_by_default_only_for_stealth_under_delay_with_no_cover():
    def made(cover=None, goals=STEALTH, **settings):
        scenario = Scenario(cover=cover) if cover else Scenario()
        design = ncfffd.design(scenario, goals=goals, dave=Dave(required=0), **settings)
        return design.emulate, design.scenario.cover, design.solver.order

    assert made(delay=1) == made(emulate=True) == (True, 2, "best")
    assert made(delay=1, order="interleaved") == (True, 2, "interleaved")
    assert made(delay=1, solver="ranjan") == (True, 2, "interleaved")
    assert made() == made(delay=1, emulate=False) == (False, 4, "stacked")
    assert made(cover=2, delay=1) == (False, 2, "stacked")
    assert made(goals=Goals(), delay=1) == (False, 2, "interleaved")
    with pytest.raises(ncfffd.InputError, match="emulate excludes a cover"):
        made(cover=4, emulate=True)


def test_it_combines_with_a_cap_and_with_sizing(hidden):
    cap, request = (
        0.8 * hidden.errors.charlie,
        {"order": "interleaved", "delay": 1, "dave": BINDING},
    )
    capped = ncfffd.design(hidden.scenario, goals=replace(STEALTH, max_charlie=cap), **request)
    assert capped.errors.charlie == near(cap, 1e-3)
    goals = replace(STEALTH, target_sep=1.001 * hidden.errors.sep, size="nc")
    sized = ncfffd.design(Scenario(), goals=goals, **request)
    assert sized.scenario.nc == 4
    assert min(reported_sum(capped), reported_sum(sized)) >= 0.9


def test_it_reports_rising_progress():
    done = []
    ncfffd.design(Scenario(), goals=STEALTH, dave=Dave(L=1000), emulate=True, progress=done.append)
    assert len(set(done)) > 10
    assert 0 <= done[0] < 0.5 < done[-1] <= 1
    assert done == sorted(done)


def test_where_a_cover_of_ask_cannot_hide_it_suggests_emulation(cli):
    refused = cli("design --stealth --delay 1 --nc 4 --no-emulate --order interleaved")
    assert refused.code == 1
    assert "--emulate" in refused.err


def test_a_plugin_evaluates_the_constraint(hidden):
    def solve(problem: Problem):
        log_sum = Objective(problem, "dave")
        assert problem.emulate
        assert math.exp(log_sum(hidden.constellation)) == near(problem.min_error_sum, 1e-4)
        return Solution(hidden.constellation)

    design = ncfffd.design(
        hidden.scenario, Solver("copy", solve), delay=1, goals=STEALTH, dave=BINDING
    )
    assert design.emulate
