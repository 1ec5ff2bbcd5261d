from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from vector_paths import every_vector_path

import ncfffd
from ncfffd import Design, Scenario, rician, simulate
from ncfffd.model.channels import Fading

from oracle import BEYOND
from support import linked

ENTRIES = BEYOND["channel_errors"]
ALL_THREE = {"correlation": 0.8, "noise_error_db": 4, "gain_error_db": 3}


def assert_counts_fit(run, probabilities=None):
    rates = run.joint, run.alice, run.charlie, run.relay
    for rate, chance in zip(rates, probabilities or [one.exact for one in rates], strict=False):
        low, high = stats.binom.interval(1 - 1e-5, run.symbols, chance)
        assert low <= rate.errors <= high


def under(design, **conditions):
    return replace(design, scenario=replace(design.scenario, **conditions))


@pytest.fixture(scope="module")
def impaired():
    return under(ncfffd.design(Scenario(2, 15, 4, 3), order="stacked"), **ALL_THREE)


@pytest.mark.parametrize("entry", ENTRIES, ids=range(len(ENTRIES)))
def test_every_method_matches_a_separate_implementation(entry):
    design = Design(*linked(entry))
    antennas = design.scenario.nb + design.scenario.nc
    assert_counts_fit(simulate(design, 100_000, 1), [entry["sep"]])
    assert_counts_fit(simulate(design, 600_000 // antennas, 1, level="iq"), [entry["sep"]])
    run = simulate(design, 30_000, 1, importance=True)
    assert abs(run.sep / entry["sep"] - 1) < 4 / run.joint.effective_errors**0.5 < 0.12


@pytest.mark.parametrize(("decoder", "delay"), [("jd", 0), ("jd", 2), ("map", 0), ("map", 1)])
def test_every_method_agrees_with_the_exact_errors(impaired, decoder, delay):
    design = replace(impaired, decoder=decoder, delay=delay)
    for level in ("energy", "iq"):
        assert_counts_fit(simulate(design, 100_000, 1, level=level))
    assert simulate(design, 20_000, 1, importance=True).agrees


@pytest.mark.parametrize(
    "method", [{}, {"level": "iq"}, {"channel": rician(3)}, {"importance": True}]
)
def test_threads_and_vector_paths_do_not_change_the_counts(impaired, method):
    design = replace(impaired, delay=5)
    first = simulate(design, 9001, 7, 1, **method)
    for _ in every_vector_path():
        second = simulate(design, 9001, 7, 3, **method)
        assert first == second
        np.testing.assert_array_equal(first.confusion, second.confusion)


@pytest.mark.parametrize("level", ["energy", "iq"])
@pytest.mark.parametrize(
    "conditions",
    [
        {"si_db": 0, "correlation": 0.999, "noise_error_db": 10},  # self-interference stays white
        {"nb": 1, "nc": 1, "correlation": 0.5, "gain_error_db": 10},
        {"nb": 1024, "correlation": 0.9},  # blocks so short that antennas are drawn in groups
    ],
)
def test_the_ends_of_the_ranges_agree_with_the_exact_errors(conditions, level):
    scenario = Scenario(2, 15, 4, 3)
    levels = ncfffd.design(scenario).constellation
    design = Design(replace(scenario, **conditions), levels)
    assert_counts_fit(simulate(design, 4_000_000 // (design.scenario.nb + 8), 1, level=level))


def test_compiled_rician_fading_matches_the_same_gains_drawn_in_numpy(impaired):
    def in_numpy(*arguments):
        return Fading(4, ALL_THREE["correlation"])(*arguments)

    design = replace(under(impaired, si_db=-5), delay=2)
    compiled = simulate(design, 400_000, 1, channel=rician(4))
    with pytest.warns(UserWarning, match="used as they are"):
        plain = simulate(design, 100_000, 1, channel=in_numpy)
    counts = np.array([compiled.confusion.ravel(), plain.confusion.ravel()])
    assert stats.chi2_contingency(counts[:, counts.min(axis=0) > 5]).pvalue > 1e-3


@pytest.mark.parametrize(
    ("scenario", "conditions"),
    [
        (Scenario(2, 35, 48, 24), {"correlation": 0.6}),
        (Scenario(2, 35, 256, 64), {"noise_error_db": 3}),
        (Scenario(4, 35, 64, 30), {"nb": 5000, "gain_error_db": 2.2}),
        (Scenario(2, 35, 32, 16), {"correlation": 0.3, "noise_error_db": 1, "gain_error_db": 1}),
    ],
)
def test_importance_sampling_finds_rare_errors(scenario, conditions):
    design = under(ncfffd.design(scenario), **conditions)
    run = simulate(design, 20_000, 1, importance=True)
    assert design.errors.sep < 1e-8
    assert run.symbols / run.joint.effective_errors < 10**6 * (0.05 / 1.96) ** 2
    for rate in (run.joint, run.alice, run.charlie, run.relay):
        assert abs(rate.rate / rate.exact - 1) * rate.effective_errors**0.5 < 4.5


def test_rician_fading_follows_the_scenario(impaired):
    assert_counts_fit(simulate(impaired, 60_000, 1, channel=rician(0)))


def test_a_users_gains_keep_the_calibration_errors_but_not_the_correlation(impaired):
    def independent(*arguments):
        return rician(0)(*arguments)

    assert_counts_fit(simulate(under(impaired, correlation=0), 60_000, 1, channel=independent))
    with pytest.warns(UserWarning, match="independent are used as they are"):
        run = simulate(impaired, 20_000, 1, channel=independent)
    assert run.interval[1] < impaired.errors.sep
