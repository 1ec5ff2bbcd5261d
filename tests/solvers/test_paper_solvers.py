from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ncfffd
from ncfffd import InputError, NoDesignError, NotApplicableError, Scenario

from oracle import REFERENCE
from support import entry_name, linked, near

TABLE = pytest.mark.parametrize("entry", REFERENCE["paper_table"], ids=entry_name)


def excess(scenario, solver, **options):
    """How far over the optimum a solver ends."""
    found = ncfffd.design(scenario, solver, options=options)
    return found.errors.sep / ncfffd.design(scenario).errors.sep - 1


@pytest.mark.parametrize("entry", REFERENCE["backtracking"], ids=entry_name)
def test_backtracking_asks_for_the_reference_antennas(entry):
    scenario, levels = linked(entry)
    design = ncfffd.design(Scenario(scenario.M, scenario.snr_db, scenario.nb), entry["solver"])
    assert design.scenario.nc == scenario.nc
    assert design.solver.details["target_sep"] == near(entry["target_sep"], 1e-8)
    assert design.constellation.levels == near(levels.levels, 1e-5)
    assert design.errors.sep == near(entry["sep"], 1e-5)
    assert replace(design, delay=1).errors.sep == near(entry["sep_delayed"], 1e-5)


def test_a_stated_nc_is_used_and_the_need_reported():
    design = ncfffd.design(Scenario(nc=1), "dt-eb")
    assert (design.scenario.nc, design.solver.details["nc_needed"]) == (1, 630)


@pytest.mark.parametrize(
    ("scenario", "solver", "cause"),
    [
        (Scenario(4, 5, 2), "eb", "M = 4 is too large"),
        (Scenario(2, 60, 8, si_db=-10), "dt-eb", "no nc up to 1,000,000"),
        (Scenario(2, -20, 10**5), "dt-eb", "change delta_dt"),
    ],
)
def test_backtracking_says_why_it_has_no_design(scenario, solver, cause):
    with pytest.raises(NoDesignError, match=cause):
        ncfffd.design(scenario, solver)


@TABLE
def test_the_grid_reaches_the_optimum_at_m_2(entry):
    assert -1e-9 < excess(linked(entry)[0], "grid") < 1e-3


@pytest.mark.parametrize("scenario", [Scenario(4, 25, 8), Scenario(4, 35, 64, 2)], ids=str)
def test_the_grid_refines_to_the_optimum_at_m_4(scenario):
    assert -1e-9 < excess(scenario, "grid") < 1e-2


def test_the_grid_reports_progress_and_ignores_the_thread_count():
    shares = []
    one, three = (
        ncfffd.design(Scenario(), "grid", options={"threads": n}, progress=shares.append)
        for n in (1, 3)
    )
    assert one.constellation == three.constellation
    assert 0 < shares[0] < shares[-1] == 1


@TABLE
def test_tlgd_with_both_steps(entry):
    scenario = linked(entry)[0]
    assert 0 <= excess(scenario, "tlgd", step="minimum") < 0.08
    assert 0.01 < excess(scenario, "tlgd") < 0.58


@settings(max_examples=25)
@given(
    st.floats(-30, 80), st.floats(0, 6), st.floats(0, 6), st.sampled_from(["crossing", "minimum"])
)
def test_tlgd_always_ends_and_reports_its_steps(snr_db, log_nb, log_nc, step):
    scenario = Scenario(2, snr_db, int(10**log_nb), int(10**log_nc))
    details = ncfffd.design(scenario, "tlgd", options={"step": step}).solver.details
    assert 1 <= details["outer_steps"] <= details["inner_steps"] <= 500


def test_ranjan_interleaves_point_to_point_levels():
    held = ncfffd.design(Scenario(), "ranjan", options={"alpha": 0.6})
    ideal = 0.8 * np.array(ncfffd.point_to_point(4, 25 + 10 * np.log10(0.8), 8).energies)
    assert held.constellation.eps + held.constellation.eta == near(ideal[[0, 3, 1, 2]], 1e-6)
    scan = [ncfffd.design(Scenario(), "ranjan", options={"alpha": a}) for a in (0.8, 0.9, 0.95)]
    assert ncfffd.design(Scenario(), "ranjan").errors.sep < min(one.errors.sep for one in scan)


@pytest.mark.parametrize(
    ("symbols", "solver", "order", "why"),
    [
        (4, "tlgd", "interleaved", "M = 2 only"),
        (2, "eb", "stacked", "interleaved order only"),
        (8, "grid", "interleaved", r"about 10\^12.8 candidates"),
    ],
)
def test_a_solver_that_does_not_apply_says_why_and_names_one(symbols, solver, order, why):
    with pytest.raises(NotApplicableError, match=f"{solver} does not apply: .*{why}.* joint does"):
        ncfffd.design(Scenario(symbols), solver, order)


@pytest.mark.parametrize(
    ("solver", "options", "cause"),
    [
        ("tlgd", {"step": "leap"}, "option step must be one of crossing, minimum; got 'leap'"),
        ("grid", {"points": "2.5"}, "option points must be a whole number"),
        ("eb", {"delta_re": "much"}, "option delta_re must be a number"),
        ("eb", {"delta": 1}, "no option 'delta'; its options are: delta_re"),
        ("magic", {}, "solver must be one of joint, grid"),
    ],
)
def test_bad_options_are_named(solver, options, cause):
    with pytest.raises(InputError, match=cause):
        ncfffd.design(Scenario(), solver, options=options)
