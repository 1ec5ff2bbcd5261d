import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import ncfffd
from ncfffd import Constellation, Design, InputError, Scenario, simulate

import oracle
from support import links, near, receivers

# A million symbols give +-5% at 95% if one symbol's relative variance is below this.
LARGEST_VARIANCE = 10**6 * (0.05 / 1.96) ** 2


def tilted(design, symbols=30_000, seed=1, threads=1, **settings):
    return simulate(design, symbols, seed, threads, importance=True, **settings)


def geometric(scenario, order, alpha, decoder="jd", delay=0):
    """Levels in a geometric series, with Alice's energy 1 - alpha at her lowest 1."""
    size, noise = scenario.M, scenario.noise
    ratio = (1 + (1 - alpha) / noise) ** (1 / (size if order == "stacked" else 1))
    levels = noise * (ratio ** np.arange(2 * size) - 1) * (1 + 1e-9)
    return Design(scenario, Constellation.from_levels(alpha, levels, order), decoder, delay)


def standard_errors_off(rate, log10_exact):
    return abs(10 ** (rate.log10_rate - log10_exact) - 1) * rate.effective_errors**0.5


def assert_precise(run):
    for rate in (run.joint, run.alice, run.charlie, run.relay):
        assert standard_errors_off(rate, rate.log10_exact) < 4.5
    assert run.symbols / run.joint.effective_errors < LARGEST_VARIANCE


@pytest.fixture(scope="module")
def rare():
    return ncfffd.design(Scenario(2, 35, 64, 30))


@pytest.mark.parametrize("decoder", ["jd", "map"])
@pytest.mark.parametrize(
    ("scenario", "order", "delay"),
    [
        (Scenario(2, 35, 16, 2), "stacked", 0),
        (Scenario(2, 35, 64, 30), "interleaved", 0),  # both receivers matter
        (Scenario(4, 35, 2000, 4), "stacked", 0),  # Charlie's mistakes dominate
        (Scenario(8, 40, 800, 500), "interleaved", 0),  # Bob's noise dominates
        (Scenario(8, 40, 900, 30), "stacked", 0),
        (Scenario(2, 35, 128, 300), "interleaved", 1),
        (Scenario(4, 40, 600, 1000), "interleaved", 7),
    ],
)
def test_rare_errors_are_found(scenario, order, delay, decoder):
    design = replace(ncfffd.design(scenario, order=order, delay=delay), decoder=decoder)
    run, levels = tilted(design), design.constellation
    assert design.errors.sep < 1e-3
    assert_precise(run)
    expected = oracle.errors(scenario, levels.alpha, levels.eps, levels.eta, decoder, delay)[0]
    assert standard_errors_off(run.joint, np.log10(expected)) < 4.5


@settings(max_examples=30)
@given(links(), receivers)
def test_any_link_agrees(link, receiver):
    assert_precise(tilted(Design(*link, *receiver), 10_000))


@pytest.mark.parametrize(("decoder", "delay"), [("jd", 0), ("map", 0), ("map", 1)])
def test_ties_zeros_and_pairs_that_are_never_decided(decoder, delay):
    levels = Constellation(0.5, [0, 0, 0.5, 2], [0, 0, 1.5, 2])
    assert_precise(tilted(Design(Scenario(4, 20, 50, 3), levels, decoder, delay)))


def test_a_pair_with_several_intervals():
    levels = Constellation(0.9, [0, 3], [0.01, 0.79])
    design = Design(Scenario(2, 30, 300, 4), levels, "map")
    assert len(design.rule.bits) > 4
    assert_precise(tilted(design))


def test_distant_intervals_are_merged_without_bias():
    assert_precise(tilted(geometric(Scenario(32, 40, 10_000, 6), "stacked", 0.9), 60_000))


def test_rates_below_the_smallest_float_keep_their_logarithms():
    run = tilted(ncfffd.design(Scenario(2, 35, 1024, 2000)))
    assert run.sep == 0
    assert run.joint.log10_interval[0] < run.log10_sep < run.joint.log10_interval[1] < -480
    assert_precise(run)


def test_the_interval_holds_the_exact_value_95_times_in_100(rare):
    runs = [tilted(rare, 2048, seed) for seed in range(200)]
    held = sum(run.interval[0] <= rare.errors.sep <= run.interval[1] for run in runs)
    assert 183 <= held <= 198
    assert np.mean([run.sep for run in runs]) == near(rare.errors.sep, 0.03)


def test_the_estimate_does_not_use_the_exact_errors(rare, default_design):
    misled = replace(rare)
    assert len(misled.rule.thresholds) == 3
    vars(misled)["errors"] = default_design.errors
    run, honest = tilted(misled, 2000), tilted(rare, 2000)
    assert (run.sep, run.relay.rate) == (honest.sep, honest.relay.rate)
    assert (run.agrees, honest.agrees) == (False, True)


def test_every_field_means_what_it_says(default_design):
    design = replace(default_design, delay=2)
    run, plain = tilted(design, 100_000), simulate(design, 4_000_000, 1, 1)
    assert (run.importance, run.level, plain.importance) == (True, "energy", False)
    assert run.confusion.sum() == run.symbols == run.errors + np.trace(run.confusion)
    assert run.joint.effective_errors < run.errors
    chances = plain.confusion / plain.confusion.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(run.weighted_confusion, chances, rtol=0.1, atol=5e-4)
    assert 1 - np.trace(run.weighted_confusion) / 4 == near(run.sep, 1e-9)
    assert run.charlie_energy == near(run.exact_charlie_energy, 3e-3)
    assert plain.weighted_confusion is plain.joint.effective_errors is None


def test_an_error_target_buys_the_precision_of_that_many_plain_errors(rare):
    run = tilted(rare, None, errors=1000)
    assert run.stopped_by == "errors"
    assert 1000 <= run.joint.effective_errors < 1400
    low, high = stats.chi2.ppf([0.025, 0.975], [2000, 2002])
    assert 0.8 < np.log(run.interval[1] / run.interval[0]) / np.log(high / low) < 1.1


def test_a_few_symbols_claim_little(rare):
    for seed in range(12):
        run = tilted(rare, 1 + seed // 4, seed)
        assert run.interval[0] < rare.errors.sep < run.interval[1]


def test_threads_time_and_ctrl_c(rare):
    calls = itertools.count()

    def interrupt(fraction):
        if next(calls) == 10:
            raise KeyboardInterrupt

    run = tilted(rare, 10**15, threads=3, progress=interrupt)
    assert run == replace(tilted(rare, run.symbols), stopped_by="interrupt")
    assert tilted(rare, None, seconds=0.01).stopped_by == "time"


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ({"channel": ncfffd.rician(2)}, "cannot run on the channel Rician, K = 2"),
        ({"level": "iq"}, "level must be energy"),
        ({"importance": "no"}, "importance must be True or False"),
    ],
)
def test_what_it_cannot_do_is_refused(rare, bad, reason):
    with pytest.raises(InputError, match=reason):
        simulate(rare, **{"importance": True} | bad)


def test_the_command(cli, rare):
    ncfffd.save_design(rare, "rare.json")
    assert "--importance" in cli("simulate rare.json --errors 100 --symbols 1e3").err
    line = "simulate rare.json --importance --errors 100 --seed 1"
    outcome, run = cli(line), cli(line + " --json").json["simulation"]
    assert not outcome.err
    assert "with importance sampling" in outcome.out
    assert f"{run['sep']:.3e}" in outcome.out
    assert max(map(len, outcome.out.splitlines())) <= 80
    assert (run["importance"], run["agrees"], run["stopped_by"]) == (True, True, "errors")
    assert cli(line + " --rician-k 1").code == 2
