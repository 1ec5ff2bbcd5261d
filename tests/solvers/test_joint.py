import itertools
import json
import runpy

import numpy as np
import pytest
from scipy.optimize import minimize

import ncfffd
from ncfffd import Scenario

import oracle
from support import ROOT, entry_name, linked, near

FREE_OPTIMA = json.loads((oracle.DATA / "causal.json").read_text())["free_optima"]


def plain_sep(design):
    levels = design.constellation
    receiver = design.decoder, design.delay
    return oracle.errors(design.scenario, levels.alpha, levels.eps, levels.eta, *receiver)[0]


@pytest.mark.parametrize("entry", oracle.REFERENCE["optima"], ids=entry_name)
def test_it_is_no_worse_than_the_reference_optima(entry):
    design = ncfffd.design(linked(entry)[0], order=entry["order"])
    assert design.constellation.order == entry["order"]
    assert design.constellation.budget_ratio == near(1, 1e-12)
    assert plain_sep(design) <= entry["sep"] * (1 + 1e-6)


@pytest.mark.parametrize("entry", FREE_OPTIMA, ids=entry_name)
def test_it_raises_the_lowest_level_where_that_helps(entry):
    scenario = Scenario(**entry["scenario"])
    design = ncfffd.design(scenario, order=entry["order"], delay=entry["delay"])
    assert design.constellation.order == entry["order"]
    assert design.constellation.budget_ratio == near(1, 1e-12)
    assert design.constellation.levels[0] > scenario.noise
    assert plain_sep(design) == near(entry["sep"], 1e-4)


def test_it_raises_the_lowest_level_on_a_real_channel():
    """With that level at 0, the least SEP is 0.03484."""
    design = ncfffd.design(Scenario(2, 11, 32, 2, noise_error_db=3))
    assert design.errors.sep < 0.03444


def test_the_default_design_keeps_its_lowest_level_at_zero():
    design = ncfffd.design(Scenario(4, 25))
    assert design.constellation.eps[0] == 0
    assert design.errors.sep == near(0.1977048617834083, 1e-12)


@pytest.mark.parametrize(("decoder", "reached"), [("jd", 4.39e-3), ("map", 2.375e-3)])
def test_it_optimises_the_delayed_error(decoder, reached):
    assert plain_sep(ncfffd.design(Scenario(nc=32), decoder=decoder, delay=1)) <= reached


def test_it_optimises_the_map_error():
    scenario = Scenario(2, 5, 8, 1)
    for_jd = ncfffd.design(scenario).constellation
    for_map = ncfffd.design(scenario, decoder="map")
    assert for_map.errors.sep < ncfffd.evaluate(scenario, for_jd, "map").sep * (1 - 1e-5)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 7])
def test_differential_evolution_finds_nothing_better(seed):
    plugin = runpy.run_path(ROOT / "plugins/ncfffd-evolution/ncfffd_evolution.py")
    random = np.random.default_rng(seed)
    scenario = Scenario(2, random.uniform(10, 35), random.integers(2, 64), random.integers(1, 9))
    order, decoder = ("interleaved", "stacked")[seed % 2], ("jd", "map")[seed % 3 == 2]
    ours, theirs = (
        ncfffd.design(scenario, solver, order, decoder=decoder, delay=int(seed % 4 == 3)).errors.sep
        for solver in ("joint", *plugin["ncfffd_solvers"]())
    )
    assert ours <= theirs * (1 + 1e-6)
    assert theirs < ours * 1.5


@pytest.mark.parametrize("symbols", [16, 256])
def test_large_constellations_lie_between_a_perfect_relay_and_eb(symbols):
    scenario = Scenario(symbols, 40, 512, 64)
    design, perfect = ncfffd.design(scenario), ncfffd.point_to_point(2 * symbols, 40, 512)
    assert design.constellation.budget_ratio == near(1, 1e-12)
    assert perfect.sep < plain_sep(design) < ncfffd.design(scenario, "eb").errors.sep


def test_it_still_improves_where_the_sep_underflows():
    scenario = Scenario(2, 35, 1024, 2000)
    ours, backtracked = (ncfffd.design(scenario, name).errors for name in ("joint", "eb"))
    assert ours.sep == 0
    assert ncfffd.point_to_point(4, 35, 1024).log10_sep - 1e-6 < ours.log10_sep
    assert ours.log10_sep < backtracked.log10_sep + 1e-6


def test_a_plateau_with_a_denormal_gradient_does_not_trap_it():
    scenario = Scenario(2, 78.1340328899546, 522, 72364, -120, 2.6370003651395907e-05)
    best = ncfffd.design(scenario, order="best", decoder="map", delay=1)
    assert (
        best.errors.log10_sep
        < ncfffd.design(scenario, decoder="map", delay=1).errors.log10_sep + 1e-9
    )


def test_it_warns_where_levels_merge():
    assert "M = 8 is too large" in ncfffd.design(Scenario(8, 0, 2)).warnings[-1]
    assert ncfffd.design(Scenario(4, 25, 8)).warnings == ()


def test_where_two_symbols_merge_it_names_remedies_that_work():
    with pytest.raises(ncfffd.NoDesignError) as refusal:
        ncfffd.design(Scenario(2, -5, 2), "eb")
    for message in (str(refusal.value), ncfffd.design(Scenario(2, -5, 2)).warnings[-1]):
        assert "too large" not in message
        assert "a higher SNR or more antennas would help" in message
    for better in (Scenario(2, 15, 2), Scenario(2, -5, 512, 512)):
        assert ncfffd.design(better).warnings == ncfffd.design(better, "eb").warnings == ()


@pytest.mark.parametrize("snr_db", [29.23, 30, 56.43, 57.37])
def test_merged_levels_keep_their_order(snr_db):
    assert ncfffd.design(Scenario(32, snr_db, 2)).constellation.order == "interleaved"


def test_it_stops_just_inside_when_alpha_goes_to_zero():
    design = ncfffd.design(Scenario(2, 5, 8), order="stacked")
    assert design.constellation.alpha == near(1e-6, 1e-3)
    assert "pushes alpha to 0" in design.warnings[0]


def test_alpha_can_be_held(default_design):
    held = ncfffd.design(Scenario(), options={"alpha": 0.8})
    assert held.constellation.alpha == near(0.8, 1e-14)
    assert held.errors.sep > default_design.errors.sep


@pytest.mark.parametrize(("nb", "winner"), [(64, "stacked"), (128, "custom")])
def test_the_best_order_at_m_2_beats_a_plain_search_of_every_order(nb, winner):
    scenario = Scenario(2, 25, nb, 1)

    def log_sep(z):
        alpha, energies = 1 / (1 + np.exp(-z[0])), np.concatenate([[0], np.exp(z[1:])])
        energies *= 2 * (1 + alpha) / energies.sum()
        return np.log(oracle.errors(scenario, alpha, *np.split(energies, 2))[0])

    starts = itertools.product([0, 2], itertools.permutations([-4, -2, 0]))
    plain = min(minimize(log_sep, [a, *z], bounds=[(-14, 9)] * 4).fun for a, z in starts)
    best = ncfffd.design(scenario, order="best")
    assert best.constellation.order == winner
    assert plain_sep(best) <= np.exp(plain) * (1 + 1e-6)


@pytest.mark.parametrize(
    "scenario", [Scenario(2, 5, 2), Scenario(4, 25, 64), Scenario(8, 30, 32, 16)], ids=str
)
def test_the_best_order_is_never_worse_than_a_named_one(scenario):
    best, *named = (ncfffd.design(scenario, order=o) for o in ("best", "interleaved", "stacked"))
    assert all(best.errors.sep <= other.errors.sep for other in named)


@pytest.mark.parametrize(
    ("scenario", "gain", "symbols"),
    [(Scenario(2, 25, 8, 1), 3.9, 10**6), (Scenario(4, 35, 64, 2), 51, 2 * 10**6)],
)
def test_the_iq_simulator_confirms_the_gains(scenario, gain, symbols):
    papers, ours = (
        ncfffd.simulate(ncfffd.design(scenario, order=order), symbols, seed=1, level="iq")
        for order in ("interleaved", "stacked")
    )
    assert papers.agrees
    assert ours.agrees
    assert papers.joint.exact / ours.joint.exact == near(gain, 0.02)
    assert papers.interval[0] / ours.interval[1] > gain / 2


@pytest.mark.parametrize(
    ("scenario", "log10_sep"),
    [
        (Scenario(4, 33, 4938, 2, -26, 10.51), -7.4173),
        (Scenario(8, 33.1, 12458, 1, -55, 1.74), -5.0883),
        (Scenario(8, 25.5, 6256, 6, -44, 0.77), -8.6310),
    ],
)
def test_it_finds_the_narrow_basins_where_symbols_tolerate_relay_errors(scenario, log10_sep):
    """The values are the best of 400 random restarts."""
    assert np.log10(plain_sep(ncfffd.design(scenario, order="stacked"))) <= log10_sep


@pytest.mark.parametrize(
    ("scenario", "by_restarts"),
    [(Scenario(64, 25, 256), 0.6445127718), (Scenario(32, 20, 200, 2), 0.5191189565)],
)
def test_under_map_moves_between_patterns_beat_random_restarts(scenario, by_restarts):
    design = ncfffd.design(scenario, decoder="map")
    assert design.constellation.order == "interleaved"
    assert design.errors.sep < by_restarts
