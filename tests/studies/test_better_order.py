from dataclasses import replace

import pytest

import ncfffd
from ncfffd import Goals, Scenario
from ncfffd.studies import better_order as module
from ncfffd.studies.better_order import better_decoder, better_order

from support import near


@pytest.fixture
def tried(monkeypatch):
    """The designs that the tip makes."""
    made = []

    def spy(*arguments, **keywords):
        made.append(ncfffd.design(*arguments, **keywords))
        return made[-1]

    monkeypatch.setattr(module, "design", spy)
    return made


def test_the_default_tip_costs_one_design(default_design, tried):
    tip = better_order(default_design)
    assert (tip.order, len(tried)) == ("stacked", 1)
    assert 10**tip.log10_gain == near(3.91, 2e-3)


def test_under_delay_every_order_is_searched():
    assert better_order(ncfffd.design(Scenario(), delay=1)).order == "best"


def test_the_tip_keeps_the_scrambler_the_cover_and_the_goals(tried):
    goals = Goals(max_charlie=0.0045)
    tip = better_order(ncfffd.design(Scenario(cover=8), goals=goals, scrambler="keystream"))
    assert 10**tip.log10_charlie <= 0.0045
    assert [(one.scrambler, one.scenario.cover) for one in tried] == [("keystream", 8)]


def test_there_is_no_tip_that_breaks_a_goal():
    """The stacked order cannot bring Charlie under 0.00435."""
    assert better_order(ncfffd.design(Scenario(), goals=Goals(max_charlie=0.004))) is None


def test_there_is_no_tip_where_it_would_take_long(default_design, tried):
    assert better_order(replace(default_design, scenario=Scenario(correlation=0.5))) is None
    large = ncfffd.design(Scenario(M=32, snr_db=35, nb=512), "eb", decoder="map")
    assert better_order(replace(large, solver=default_design.solver)) is None
    assert not tried


def test_the_tip_under_stealth_is_hidden_too(default_design, tried):
    asked = replace(default_design.solver, goals={"stealth": True})
    link = Scenario(cover=4)
    tip = better_order(replace(default_design, scenario=link, solver=asked, scrambler="keystream"))
    assert 10**tip.log10_sep == near(7.33e-3, 2e-3)  # the stealth optimum, not the free 4.83e-3
    assert tried[0].solver.goals == {"stealth": True}


def test_under_delay_the_map_decoder_gets_a_tip(cli):
    tip = cli("design --snr 35 --nb 32 --nc 4 --delay 1").out.split("--decoder map")[1]
    promised = float(tip.split()[6].rstrip("."))
    made = cli("design --snr 35 --nb 32 --nc 4 --delay 1 --decoder map --json").json
    assert promised == near(made["errors"]["sep"], 0.05)


@pytest.mark.parametrize(
    "settings", [{}, {"delay": 1, "decoder": "map"}, {"delay": 1, "options": {"alpha": 0.99999}}]
)
def test_there_is_no_decoder_tip_without_a_clear_gain_under_delay(settings):
    assert better_decoder(ncfffd.design(Scenario(nc=4), **settings)) is None


def test_another_solvers_levels_are_kept_for_the_decoder_tip(tried):
    design = ncfffd.design(Scenario(2, 25, 128, 4), "tlgd", delay=1)
    tip = better_decoder(design)
    assert (tip.or_less, tried) == (True, [])
    assert tip.log10_sep == replace(design, decoder="map").errors.log10_sep
