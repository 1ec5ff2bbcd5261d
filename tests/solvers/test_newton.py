"""Newton's method on the banded Hessian, which `joint` uses for many levels."""

import numpy as np
import pytest

import ncfffd
from ncfffd import Scenario
from ncfffd._fast.banded import solve_banded
from ncfffd.model.constellation import named_order
from ncfffd.model.evaluation import make_link
from ncfffd.plugin import Problem
from ncfffd.solvers.algorithms import local
from ncfffd.solvers.algorithms.hessian import BandedModel
from ncfffd.solvers.algorithms.newton import Newton

import oracle
from support import near


def dense(band):
    lower = sum(np.diag(band[d:, d], -d) for d in range(band.shape[1]))
    return lower + np.tril(lower, -1).T


def plain_sep(design):
    levels = design.constellation
    return oracle.errors(design.scenario, levels.alpha, levels.eps, levels.eta, "jd", design.delay)[
        0
    ]


@pytest.mark.parametrize("width", [0, 2, 5])
def test_the_banded_solver_matches_a_dense_one(width):
    random = np.random.default_rng(width)
    band, sides = random.normal(size=(20, width + 1)), random.normal(size=(3, 20))
    assert not solve_banded(band.copy(), sides.copy())
    band[:, 0] += 12
    expected = np.linalg.solve(dense(band), sides.T).T
    assert solve_banded(band, sides)
    np.testing.assert_allclose(sides, expected, rtol=1e-11)


@pytest.mark.parametrize("order", ["interleaved", "stacked"])
@pytest.mark.parametrize("delay", [0, 1])
def test_the_band_holds_the_whole_hessian_of_a_plain_model(order, delay):
    scenario, pairs = Scenario(8, 20, 3), np.array(named_order(order, 8))
    model = BandedModel(make_link(scenario, "jd", delay), scenario, tuple(pairs))
    x = np.append(0.0145 * 1.4 ** np.arange(16), 0.015)
    x[7] = x[6] * 1.005  # where the series stands in for the closed form

    def sep(levels):
        energies = levels[np.argsort(pairs)] - x[-1] * np.repeat([0, 1], 8)
        return oracle.errors(scenario, 1 - x[-1], *np.split(energies, 2), "jd", delay)[0]

    band = model.hessian(x, *model.evaluate(x))[0]
    hessian = dense(band)[np.ix_(model.row, model.row)]
    for step in 5e-4 * x[:-1] * np.random.default_rng(0).uniform(-1, 1, (8, 16)):
        curvature = (sep(x[:-1] + step) + sep(x[:-1] - step)) / sep(x[:-1]) - 2
        assert step @ hessian @ step == pytest.approx(curvature, rel=1e-4, abs=1e-13)
    scale = np.abs(band[:, :1]).max()
    np.testing.assert_allclose(model.band_by_differences(x), band, rtol=1e-3, atol=1e-6 * scale)


@pytest.mark.parametrize("seed", range(12))
def test_it_ends_where_bfgs_can_gain_nothing(seed, monkeypatch):
    random = np.random.default_rng(seed)
    scenario = Scenario(8, random.uniform(0, 45), random.integers(1, 16), random.integers(1, 30))
    order, delay = ("interleaved", "stacked")[seed % 2], int(seed % 3 == 2)
    settings = {"delay": delay, "options": {"alpha": 0.99} if seed % 4 == 3 else {}}
    by_bfgs = ncfffd.design(scenario, order=order, **settings)
    alpha = settings["options"].get("alpha")
    bfgs = local.LocalSearch(Problem(scenario, order, "jd", delay), named_order(order, 8), alpha)
    monkeypatch.setattr(local, "_NEWTON_LEVELS", 4)
    by_newton = ncfffd.design(scenario, order=order, **settings)
    assert by_newton.constellation.order == order
    assert by_newton.constellation.budget_ratio == near(1, 1e-12)
    levels = by_newton.constellation
    z = bfgs.parametrisation.coordinates(1 - levels.alpha, np.array(levels.levels), 1e-6)
    assert np.log(by_newton.errors.sep) <= bfgs.descend(z).log_sep + 1e-9
    assert by_newton.errors.sep == near(by_bfgs.errors.sep, 1e-4)  # perhaps a neighbouring basin


@pytest.mark.parametrize(
    ("scenario", "by_bfgs"),
    [(Scenario(64, 25, 256), 0.6515375851803368), (Scenario(256, 35, 4096), 0.5906280923701144)],
)
def test_many_levels_reach_the_best_known_optimum(scenario, by_bfgs):
    assert plain_sep(ncfffd.design(scenario)) <= by_bfgs


def test_it_raises_the_lowest_level_without_help_from_bfgs():
    scenario, order = Scenario(4, 35, 64, 8), named_order("interleaved", 4)
    held = ncfffd.design(scenario, "eb").constellation
    newton = Newton(BandedModel(make_link(scenario, "jd", 1), scenario, order), (1e-9, 0.9))
    beta, levels, converged = newton.run(1 - held.alpha, np.array(held.levels), 1e-3, np.inf)
    found = ncfffd.Design(scenario, ncfffd.Constellation.from_levels(1 - beta, levels), delay=1)
    assert converged
    assert levels[0] > scenario.noise
    assert plain_sep(found) == near(2.34124e-4, 1e-4)  # the reference's free optimum
