from dataclasses import asdict, replace

import mpmath
import numpy as np
import pytest
from hypothesis import given

import ncfffd
from ncfffd import Constellation, Scenario, evaluate
from ncfffd.plugin import Objective, Problem

import oracle
from support import entry_name, linked, links, near, receivers


@pytest.mark.parametrize("entry", oracle.REFERENCE["paper_table"], ids=entry_name)
@pytest.mark.parametrize("case", ["jd", "map", "jd_delayed", "map_delayed"])
def test_the_papers_table(entry, case):
    errors = asdict(evaluate(*linked(entry), case.split("_")[0], int("delayed" in case)))
    assert {name: errors[name] for name in entry[case]} == near(entry[case], 1e-8)


@given(links(), receivers)
def test_any_order_matches_a_plain_model(link, receiver):
    scenario, levels = link
    errors = evaluate(scenario, levels, *receiver)
    expected = oracle.errors(scenario, levels.alpha, levels.eps, levels.eta, *receiver)
    assert (errors.sep, errors.alice, errors.charlie) == near(expected, 1e-8)
    assert (errors.p01, errors.p10) == near(oracle.relay(scenario, levels.alpha)[3:], 1e-9)


@given(links(), receivers)
def test_the_errors_bound_each_other(link, receiver):
    errors, slack = evaluate(*link, *receiver), 1 + 1e-10
    assert max(errors.alice, errors.charlie) <= errors.sep * slack
    assert errors.sep <= (errors.alice + errors.charlie) * slack
    assert evaluate(*link, "map", receiver[1]).sep <= errors.sep * slack


@given(links(), receivers)
def test_the_gradient_matches_differences(link, receiver):
    scenario, levels = link
    point = np.array([levels.alpha, *levels.eps, *levels.eta])
    direction = np.random.default_rng(0).normal(size=len(point)) * point
    direction[0] *= 1 - levels.alpha
    for user in ("joint", "alice", "charlie"):
        objective = Objective(Problem(scenario, "interleaved", *receiver), user)
        ahead, behind = (
            objective(Constellation(moved[0], *np.split(moved[1:], 2)))
            for moved in (point + 1e-6 * direction, point - 1e-6 * direction)
        )
        slope = np.hstack(objective.gradient(levels)[1:]) @ direction
        assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-4, abs=1e-6)


def test_the_logarithm_is_right_where_the_sep_underflows():
    design = ncfffd.design(Scenario(M=2, snr_db=35, nb=1024, nc=2000))
    scenario, levels = design.scenario, design.constellation
    quiet, loud, nu, *_ = oracle.relay(scenario, levels.alpha)
    misheard = oracle.gamma_tails(2000, nu / quiet)[1], oracle.gamma_tails(2000, nu / loud)[0]
    scales, _ = oracle.mixtures(scenario, levels.alpha, levels.eps, levels.eta)
    rising = np.argsort(scales[:, 0])
    edges = oracle.cut(1024, scales[rising[:-1], 0], scales[rising[1:], 0])
    total = 0
    for rank, edge in enumerate(edges):
        for pair, side in ((rising[rank], 1), (rising[rank + 1], 0)):
            right, wrong = (oracle.gamma_tails(1024, edge / scale)[side] for scale in scales[pair])
            total += right + misheard[pair // 2] * wrong
    assert design.errors.sep == 0
    assert design.errors.log10_sep == near(float(mpmath.log10(total / 4)), 1e-10)


@pytest.mark.parametrize("decoder", ["jd", "map"])
def test_equal_levels_leave_bob_guessing(decoder):
    same = Constellation(0.5, [1.0] * 4, [0.5] * 4)
    assert evaluate(Scenario(M=4, nc=500), same, decoder).sep == near(7 / 8, 1e-9)


@given(links())
def test_map_under_delay_with_an_almost_deaf_charlie(link):
    scenario, levels = replace(link[0], gain_ac=1e-6, snr_db=link[0].snr_db / 2), link[1]
    expected = oracle.errors(scenario, levels.alpha, levels.eps, levels.eta, "map", 1)[0]
    assert evaluate(scenario, levels, "map", 1).sep == near(expected, 1e-8)


def test_every_delay_from_one_up_is_the_same(default_design):
    one, many = (replace(default_design, delay=delay).errors for delay in (1, 1000))
    assert one.sep == many.sep > 10 * default_design.errors.sep


@given(links(), receivers)
def test_the_rule_decides_as_the_plain_model_does(link, receiver):
    scenario, levels = link
    scales, weights = oracle.mixtures(scenario, levels.alpha, levels.eps, levels.eta, receiver[1])
    if receiver[0] == "jd":
        scales, weights = scales[:, :1], np.ones_like(weights[:, :1])
    energy = scenario.nb * np.geomspace(scales.min() / 1.1, scales.max() * 1.3, 40)
    lines = -scenario.nb * np.log(scales) - energy[:, None, None] / scales
    density = oracle.logsumexp(lines, b=weights, axis=-1)
    bits, symbols = ncfffd.Design(scenario, levels, *receiver).rule.decide(energy)
    chosen = density[np.arange(40), bits * scenario.M + symbols - 1]
    np.testing.assert_allclose(chosen, density.max(axis=1), rtol=0, atol=1e-6)
