import itertools
import multiprocessing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import ncfffd
from ncfffd import Design, InputError, Scenario, clopper_pearson, simulate

from support import links, near, receivers


def assert_agrees(run):
    for rate in (run.joint, run.alice, run.charlie, run.relay):
        low, high = stats.binom.interval(1 - 1e-6, run.symbols, rate.exact)
        assert low <= rate.errors <= high


@pytest.mark.parametrize("level", ["energy", "iq"])
@settings(max_examples=40)
@given(links(), receivers)
def test_any_link_agrees_with_the_exact_errors(level, link, receiver):
    symbols = 300_000 if level == "energy" else 30_000
    assert_agrees(simulate(Design(*link, *receiver), symbols, 1, 1, level))


@pytest.mark.parametrize("level", ["energy", "iq"])
@pytest.mark.parametrize(
    ("scenario", "order", "decoder", "delay"),
    [
        (Scenario(2, 25, 8, 1), "interleaved", "jd", 0),
        (Scenario(2, 5, 1, 1), "stacked", "map", 3),
        (Scenario(4, 25, 33, 2), "stacked", "jd", 1000),
        (Scenario(4, 15, 300, 40), "best", "map", 0),
        (Scenario(64, 30, 16, 3), "interleaved", "jd", 65),
    ],
)
def test_designs_agree_with_the_exact_errors(scenario, order, decoder, delay, level):
    design = replace(ncfffd.design(scenario, order=order), decoder=decoder, delay=delay)
    symbols = 2_000_003 if level == "energy" else 5_000_000 // (scenario.nb + scenario.nc)
    run = simulate(design, symbols, seed=2, level=level)
    assert_agrees(run)
    assert run.confusion.dtype == np.int64
    assert run.confusion.sum() == run.symbols == symbols
    assert run.errors == symbols - np.trace(run.confusion)
    assert stats.chisquare(run.confusion.sum(axis=1)).pvalue > 1e-5
    spread = np.std(design.constellation.eps + design.constellation.eta) / symbols**0.5
    assert run.charlie_energy == pytest.approx(run.exact_charlie_energy, abs=6 * spread)


@pytest.mark.parametrize(("level", "symbols"), [("energy", 4_000_000), ("iq", 60_000)])
@pytest.mark.parametrize(
    ("solver", "delay", "sep"), [("eb", 0, 1.14e-3), ("eb", 1, 0.251), ("dt-eb", 1, 1.28e-3)]
)
def test_one_symbol_of_delay_breaks_eb_and_not_dt_eb(solver, delay, sep, level, symbols):
    run = simulate(ncfffd.design(Scenario(), solver, delay=delay), symbols, seed=3, level=level)
    low, high = clopper_pearson(run.errors, run.symbols, 0.999)
    assert run.joint.exact == near(sep, 5e-3)
    assert low < run.joint.exact < high


@pytest.mark.parametrize("level", ["energy", "iq"])
@pytest.mark.parametrize("limit", [{"symbols": 300_001}, {"errors": 3000}])
def test_threads_do_not_change_the_counts(default_design, level, limit):
    delayed = replace(default_design, delay=5)
    first, *others = (simulate(delayed, seed=7, threads=n, level=level, **limit) for n in (1, 2, 3))
    assert first.stopped_by in limit
    for other in others:
        assert other == first
        np.testing.assert_array_equal(other.confusion, first.confusion)
    assert simulate(delayed, seed=8, level=level, **limit).errors != first.errors


def test_a_run_without_a_seed_reports_one_that_repeats_it(default_design):
    first = simulate(default_design, 10_000)
    assert simulate(default_design, 10_000, first.seed) == first


def test_an_error_target_is_met_and_not_far_overshot(default_design):
    assert 1000 <= simulate(default_design, errors=1000, seed=1).errors < 1400


def test_a_time_limit_stops_a_run(default_design):
    assert simulate(default_design, seconds=0.02).stopped_by == "time"


def test_no_errors_give_an_upper_bound():
    run = simulate(ncfffd.design(Scenario(2, 35, 64, 30)), 10_000, seed=1, errors=100)
    assert (run.errors, run.stopped_by, run.agrees) == (0, "symbols", True)
    assert run.interval == (0, near(1 - 0.025 ** (1 / 10_000), 1e-9))


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_returns_the_result_so_far(default_design, threads):
    calls = itertools.count()

    def interrupt(fraction):
        if next(calls) == 20:
            raise KeyboardInterrupt

    run = simulate(default_design, 10**15, 1, threads, progress=interrupt)
    assert run.stopped_by == "interrupt"
    assert run.errors == simulate(default_design, run.symbols, 1).errors


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_threads_survive_a_fork(default_design):
    before = simulate(default_design, 200_000, 1, 2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(simulate, (default_design, 200_000, 1, 2)).get(120) == before


@pytest.mark.parametrize(("errors", "trials"), [(100, 10**6), (0, 50), (50, 50), (7, 10**10)])
def test_the_interval_is_clopper_and_pearsons(errors, trials):
    low, high = clopper_pearson(errors, trials)
    assert stats.binom.sf(errors - 1, trials, low) == near(0.025 if errors else 1, 1e-6)
    assert stats.binom.cdf(errors, trials, high) == near(0.025 if errors < trials else 1, 1e-6)


@pytest.mark.parametrize(
    "bad", [{"symbols": 0}, {"symbols": 1.5}, {"seed": -1}, {"threads": 0}, {"level": "bits"}]
)
def test_bad_arguments_are_named(default_design, bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))} must be"):
        simulate(default_design, **bad)
