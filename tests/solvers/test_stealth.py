import inspect
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp

import ncfffd
from ncfffd import Constellation, Dave, Goals, Scenario
from ncfffd.plugin import Objective, Problem, Solution, Solver

import oracle
from support import entry_name, near

STEALTH = Goals(stealth=True)


def plain_sum(design):
    """min(P_FA + P_MD) on both bands, from the closed form on plain grids, without delay."""
    scenario, levels, dave = design.scenario, design.constellation, design.dave
    noise, beta, gain, n = scenario.noise, 1 - levels.alpha, 1 + dave.mismatch, dave.antennas
    cover = np.array(ncfffd.point_to_point(scenario.cover, scenario.snr_db, scenario.nb).energies)
    scaled = [gain * np.array(energies) for energies in (levels.eps, levels.eta)]
    means, weights = oracle.mixtures(scenario, levels.alpha, *scaled)
    u, v = np.linspace(math.log(noise) - 22 / n, 7, 1500), np.linspace(-7, 7, 281)

    def log_density(means, weights):
        x = u[:, None] - np.log(np.ravel(means))
        weights = np.ravel(weights) / np.sum(weights)
        return logsumexp(n * x - np.exp(x) - gammaln(n), b=weights, axis=1)

    bands = (
        ([noise, noise + 1], [1, 1], [noise, noise + 1 + beta * dave.mismatch], [1, 1]),
        (noise + gain * cover, np.ones(len(cover)), means, weights),
    )
    t, product = np.sinh(v)[:, None] / 2, 1
    for band in bands:
        p, q = log_density(*band[:2]), log_density(*band[2:])
        product *= np.exp((0.5 + 1j * t) * p + (0.5 - 1j * t) * q).sum(axis=1) * (u[1] - u[0])
    return float(np.sum((product**dave.L).real / np.cosh(v)) * (v[1] - v[0]) / np.pi)


def plain_errors(design):
    levels = design.constellation
    return oracle.errors(design.scenario, levels.alpha, levels.eps, levels.eta, design.decoder)


@pytest.fixture(scope="module")
def hidden():
    return ncfffd.design(Scenario(), goals=STEALTH)


@pytest.mark.parametrize("entry", oracle.BEYOND["stealth_optima"], ids=entry_name)
def test_it_hides_and_is_no_worse_than_the_reference_optima(entry):
    design = ncfffd.design(Scenario(**entry["scenario"]), goals=STEALTH, dave=Dave(**entry["dave"]))
    assert (design.scenario.cover, design.scrambler) == (entry["cover"], "keystream")
    assert design.constellation.order == "stacked"
    assert design.constellation.budget_ratio == near(1, 1e-12)
    assert plain_errors(design)[0] <= entry["sep"] * (1 + 1e-5)
    assert plain_sum(design) == near(0.9, 1e-5)
    assert (
        math.exp(
            Objective(Problem(design.scenario, dave=design.dave), "dave")(design.constellation)
        )
        >= 0.9
    )


def test_the_command_hides_with_fewer_errors_than_the_papers_optimum(cli):
    papers, ours = (cli(f"design --M 4 --snr 25 {flag} --json").json for flag in ("", "--stealth"))
    assert (papers["covertness"]["verdict"], ours["covertness"]["verdict"]) == ("exposed", "hidden")
    assert ours["errors"]["sep"] < 0.131 < 0.197 < papers["errors"]["sep"]
    assert (papers["scrambler"], papers["scenario"]["cover"]) == ("gold", 4)
    assert (ours["scrambler"], ours["scenario"]["cover"]) == ("keystream", 8)


def test_a_goal_that_does_not_bind_costs_nothing():
    free = ncfffd.design(Scenario(), order="stacked")
    for required in (0, 0.5):
        design = ncfffd.design(Scenario(), goals=STEALTH, dave=Dave(required=required))
        assert design.constellation == free.constellation


def test_hiding_better_costs_more_errors(hidden):
    looser = ncfffd.design(Scenario(), goals=STEALTH, dave=Dave(required=0.85))
    assert looser.errors.sep < hidden.errors.sep
    assert plain_sum(looser) == near(0.85, 1e-5)


def test_a_stated_order_and_cover_stand():
    design = ncfffd.design(Scenario(cover=2), order="interleaved", goals=STEALTH)
    assert (design.scenario.cover, design.constellation.order) == (2, "interleaved")
    assert plain_sum(design) > 0.9 - 1e-5
    assert 0.3 < design.errors.sep < 0.5
    assert "cover of 2M" in design.warnings[0]


def test_it_combines_with_a_cap_on_one_user():
    free = ncfffd.design(Scenario(nc=2), goals=STEALTH)
    cap = 0.95 * free.errors.alice
    design = ncfffd.design(Scenario(nc=2), goals=Goals(stealth=True, covert=True, max_alice=cap))
    assert plain_errors(design)[1] == near(cap, 1e-4)
    assert design.errors.sep > free.errors.sep
    assert plain_sum(design) > 0.9 - 1e-5


def test_the_map_decoder_does_at_least_as_well(hidden):
    design = ncfffd.design(Scenario(), goals=STEALTH, decoder="jmap")
    assert design.errors.sep <= replace(hidden, decoder="map").errors.sep * (1 + 1e-6)
    assert plain_sum(design) > 0.9 - 1e-5


def test_it_follows_the_channel(hidden):
    scenario = Scenario(correlation=0.7, cover=4)
    design = ncfffd.design(scenario, goals=STEALTH)
    assert design.errors.sep < 0.999 * replace(hidden, scenario=scenario).errors.sep
    assert plain_sum(design) > 0.9 - 1e-5  # one antenna at Charlie has no correlation


def test_many_levels():
    design = ncfffd.design(Scenario(64, 35, 256, 4), goals=STEALTH, dave=Dave(L=1500))
    free = ncfffd.design(design.scenario, order="stacked")
    assert plain_sum(replace(free, dave=design.dave)) < 0.89
    assert plain_sum(design) > 0.9 - 1e-5
    assert free.errors.sep < design.errors.sep < 1.01 * free.errors.sep


def test_where_nothing_hides_it_says_why_and_sizing_finds_the_antennas(cli):
    refused = cli("design --stealth --L 1000 --out d.json")
    assert refused.code == 1
    for words in ("is 0.794", "most from Charlie's band", "--emulate", "more antennas at Charlie"):
        assert words in refused.err
    sized = ncfffd.design(Scenario(), goals=Goals(stealth=True, size="nc"), dave=Dave(L=1000))
    assert sized.scenario.nc == 2
    assert plain_sum(sized) > 0.9 - 1e-5


def test_the_gold_sequence_is_refused_where_dave_can_check_it(cli):
    refused = cli("design --stealth --scrambler gold --L 32")
    assert refused.code == 2
    assert "parity check" in refused.err
    short = ncfffd.design(Scenario(), goals=STEALTH, dave=Dave(L=31), scrambler="gold")
    assert "cannot predict the Gold sequence" in short.warnings[0]


def test_the_defaults_in_the_signature_can_be_typed(hidden):
    parameters = inspect.signature(ncfffd.design).parameters.values()
    typed = {one.name: one.default for one in parameters if one.name != "scenario"}
    assert typed["order"] is None
    assert ncfffd.design(Scenario(), **typed | {"goals": STEALTH}) == hidden


def test_a_cover_that_moves_with_the_conditions_is_named(cli):
    design = ncfffd.design(Scenario(), goals=STEALTH)
    ncfffd.save_design(design, "s.json")
    assert replace(design, scenario=replace(design.scenario, nc=2)).warnings == ()
    for line in ("evaluate s.json --snr 30", "sweep --design s.json --nb 4,8 --jobs 1"):
        assert "no longer the one that" in " ".join(cli(line).err.split())


def test_a_reloaded_scenario_gets_the_default_cover_unless_stealth_was_given_one(saved):
    loaded = ncfffd.load_design("design.json").scenario
    assert ncfffd.design(loaded, goals=STEALTH).scenario.cover == 4
    ncfffd.save_design(ncfffd.design(Scenario(cover=2), goals=STEALTH, dave=Dave(20)), "s.json")
    assert ncfffd.load_design("s.json").scenario.cover_stated


def test_sizing_the_snr_for_stealth_alone_gets_a_warning():
    design = ncfffd.design(Scenario(), goals=Goals(stealth=True, size="snr"))
    assert any("add a target SEP" in warning for warning in design.warnings)


def test_a_solver_that_ignores_the_goal_is_refused():
    with pytest.raises(ncfffd.NoDesignError, match="joint designs to goals") as caught:
        ncfffd.design(Scenario(), "tlgd", goals=STEALTH)
    assert caught.value.constraint == "stealth"
    assert plain_sum(caught.value.best) < 0.9


def test_a_plugin_reads_and_evaluates_the_constraint():
    def solve(problem):
        log_sep, log_sum = Objective(problem), Objective(problem, "dave")
        cover = ncfffd.point_to_point(problem.scenario.cover, 25, 8).energies
        tried = [Constellation.from_levels(a, cover, "stacked") for a in np.linspace(0.7, 0.99, 30)]
        hiding = [one for one in tried if math.exp(log_sum(one)) >= problem.min_error_sum]
        assert 0 < len(hiding) < len(tried)
        return Solution(min(hiding, key=log_sep))

    scan = Solver("scan", solve, orders=("stacked",))
    design = ncfffd.design(Scenario(nc=2), scan, goals=STEALTH, dave=Dave(L=200, required=0.92))
    assert plain_sum(design) >= 0.92


def test_the_constraints_gradient_matches_differences(hidden):
    levels = Constellation(0.8, [0.001, 0.03], [0.1, 3.4])
    objective = Objective(Problem(hidden.scenario), "dave")
    point = np.array([levels.alpha, *levels.eps, *levels.eta])
    for step in 1e-5 * np.diag(point):
        ahead, behind = (
            objective(Constellation(x[0], x[1:3], x[3:])) for x in (point + step, point - step)
        )
        assert np.hstack(objective.gradient(levels)[1:]) @ step == near((ahead - behind) / 2, 1e-4)
