"""Designs for correlated antennas and calibration error."""

from dataclasses import replace

import pytest

import ncfffd
from ncfffd import Goals, Scenario

import oracle
from support import entry_name, near

CORRELATED = Scenario(nc=2, correlation=0.7)


@pytest.mark.parametrize("entry", oracle.BEYOND["channel_optima"], ids=entry_name)
def test_joint_is_no_worse_than_the_reference_optima(entry):
    reports = []
    design = ncfffd.design(Scenario(**entry["scenario"]), order="stacked", progress=reports.append)
    assert design.errors.sep <= entry["sep"] * (1 + 1e-6)
    assert design.constellation.budget_ratio == near(1, 1e-12)
    assert reports == sorted(reports)
    assert 0 <= reports[0] < reports[-1] <= 1


@pytest.mark.parametrize(("decoder", "delay"), [("jd", 1), ("map", 0)])
def test_designing_for_the_channel_beats_designing_for_the_papers(decoder, delay):
    settings = {"decoder": decoder, "delay": delay}
    papers = replace(ncfffd.design(Scenario(nc=2), **settings), scenario=CORRELATED)
    assert ncfffd.design(CORRELATED, **settings).errors.sep < 0.999 * papers.errors.sep


def test_many_levels_on_a_real_channel():
    scenario = Scenario(16, 35, 64, 4, gain_error_db=0.5)
    papers = replace(ncfffd.design(replace(scenario, gain_error_db=0)), scenario=scenario)
    assert ncfffd.design(scenario).errors.sep < papers.errors.sep


def test_goals_follow_the_channel():
    free = ncfffd.design(CORRELATED)
    capped = ncfffd.design(CORRELATED, goals=Goals(max_alice=0.9 * free.errors.alice))
    assert capped.errors.alice == near(0.9 * free.errors.alice, 1e-4)
    goals = Goals(target_sep=free.errors.sep * 1.001, size="nb")
    assert ncfffd.design(CORRELATED, goals=goals).scenario.nb == 8
    assert ncfffd.design(Scenario(nc=2), goals=goals).scenario.nb < 8


@pytest.mark.parametrize("solver", ["tlgd", "eb", "dt-eb", "ranjan", "grid"])
def test_the_papers_solvers_design_for_its_channel_and_say_so(solver):
    papers, real = (ncfffd.design(scenario, solver) for scenario in (Scenario(nc=2), CORRELATED))
    assert real.constellation == papers.constellation
    assert real.errors == ncfffd.evaluate(CORRELATED, papers.constellation) != papers.errors
    assert any("paper's channel" in warning for warning in real.warnings)


def test_a_correlated_array_that_would_be_too_large_is_no_design():
    with pytest.raises(ncfffd.NoDesignError, match="correlated arrays go up to 1,024"):
        ncfffd.design(Scenario(correlation=0.5), "dt-eb", options={"delta_dt": 0.02})


def test_an_interrupt_passes_through_the_compiled_descent():
    def interrupt(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ncfffd.design(CORRELATED, progress=interrupt)
