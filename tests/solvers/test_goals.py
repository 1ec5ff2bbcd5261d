from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import ncfffd
from ncfffd import Dave, Goals, InputError, NoDesignError, Scenario

import oracle
from support import near

KEEN = Dave(mismatch=0.4)


def margin(design):
    return ncfffd.energy_detector(design.scenario, design.constellation.alpha, design.dave).margin


@pytest.mark.parametrize("order", ["stacked", "best"])
def test_covert_gives_up_only_what_it_must(order):
    free, hidden = (
        ncfffd.design(Scenario(), order=order, dave=KEEN, goals=Goals(covert)) for covert in (0, 1)
    )
    assert margin(free) < 0 <= margin(hidden) < 1e-6
    assert free.errors.sep < hidden.errors.sep < ncfffd.design(Scenario()).errors.sep


def test_a_goal_that_already_holds_changes_nothing(default_design):
    design = ncfffd.design(Scenario(), goals=Goals(True, 0.5, 0.5, 0.5))
    assert design.errors.sep == near(default_design.errors.sep, 1e-8)


@pytest.mark.parametrize(("user", "name", "cap"), [(1, "alice", 0.015), (2, "charlie", 1e-3)])
def test_a_cap_matches_a_plain_constrained_search(default_design, user, name, cap):
    def log_errors(z):
        alpha, eta1, eta2 = z
        eps = [0, 2 * (1 + alpha) - eta1 - eta2]
        return np.log(oracle.errors(Scenario(), alpha, eps, [eta1, eta2]))

    plain = minimize(
        lambda z: log_errors(z)[0],
        [0.92, 0, 0.44],
        bounds=[(0.5, 0.99), (0, 0.05), (0.1, 1)],
        constraints={"type": "ineq", "fun": lambda z: np.log(cap) - log_errors(z)[user]},
        tol=1e-10,
    )
    design = ncfffd.design(Scenario(), goals=Goals(**{f"max_{name}": cap}))
    assert plain.success
    assert getattr(design.errors, name) <= cap < getattr(default_design.errors, name)
    assert design.errors.sep == near(np.exp(plain.fun), 1e-4)


def test_goals_combine():
    goals = Goals(covert=True, max_alice=6e-4, max_charlie=0.02)
    design = ncfffd.design(Scenario(nc=2), order="stacked", dave=KEEN, goals=goals)
    assert margin(design) >= 0
    assert design.errors.alice <= 6e-4
    assert design.errors.charlie <= 0.02


def test_stacked_needs_5_helper_antennas_where_eb_needs_24():
    backtracked = ncfffd.design(Scenario(4, 25, 64), "eb")
    goals = Goals(target_sep=1.01 * backtracked.solver.details["target_sep"], size="nc")
    stacked = ncfffd.design(Scenario(4, 25, 64), order="stacked", goals=goals)
    assert (backtracked.scenario.nc, stacked.scenario.nc) == (24, 5)


@pytest.mark.parametrize(
    ("size", "field", "step"), [("nc", "nc", 1), ("nb", "nb", 1), ("snr", "snr_db", 0.01)]
)
def test_sizing_finds_the_least_that_is_enough(size, field, step):
    found = ncfffd.design(Scenario(), goals=Goals(target_sep=0.009, size=size))
    less = replace(found.scenario, **{field: getattr(found.scenario, field) - step})
    assert found.errors.sep <= 0.009 < ncfffd.design(less).errors.sep


@pytest.mark.parametrize(
    ("goals", "solver", "constraint"),
    [
        (Goals(target_sep=1e-6), "joint", "target_sep"),
        (Goals(max_alice=1e-9), "joint", "max_alice"),
        (Goals(target_sep=1e-6, size="nc"), "joint", "target_sep"),
        (Goals(covert=True), "tlgd", "covert"),
    ],
)
def test_a_goal_out_of_reach_names_what_binds_and_the_best(goals, solver, constraint):
    with pytest.raises(NoDesignError, match=f"in the best design found, .*{constraint}") as caught:
        ncfffd.design(Scenario(), solver, goals=goals, dave=Dave(L=10**5, mismatch=0.4))
    assert caught.value.constraint == constraint
    assert caught.value.best.errors.sep > ncfffd.point_to_point(4, 25, 8).sep * (1 - 1e-9)


def test_size_needs_a_goal():
    with pytest.raises(InputError, match="size needs a goal"):
        Goals(size="nc")
