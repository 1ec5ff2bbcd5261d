import pickle
from copy import deepcopy
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncfffd
from ncfffd import Constellation, Dave, Design, InputError, Scenario, gold_sequence
from ncfffd._number_text import alpha_text, probability_text

import oracle
from support import near


@pytest.mark.parametrize("entry", oracle.REFERENCE["point_to_point"], ids=lambda e: str(e["sep"]))
def test_point_to_point_levels(entry):
    found = ncfffd.point_to_point(entry["count"], entry["snr_db"], entry["nb"])
    assert found.sep == near(entry["sep"], 1e-8)
    assert found.levels == near(entry["levels"], 1e-4)
    assert (found.energies[0], np.mean(found.energies)) == (0, near(1, 1e-12))


def test_the_named_orders():
    levels = np.linspace(0, 2, 8)
    interleaved = Constellation.from_levels(0.9, levels)
    assert interleaved.pairs == ((0, 1), (1, 1), (1, 2), (0, 2), (0, 3), (1, 3), (1, 4), (0, 4))
    stacked = Constellation.from_levels(0.2, levels, "stacked")
    assert stacked.pairs == tuple((bit, j) for bit in (0, 1) for j in (1, 2, 3, 4))
    for name, found in (("interleaved", interleaved), ("stacked", stacked)):
        assert (found.order, found.budget_ratio) == (name, near(1, 1e-14))
        assert found.levels == pytest.approx(levels)
    assert Constellation(0.5, [0, 0.1], [2, 0.9]).order == "custom"


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        *((Scenario, "M", value) for value in (3, 1, 512, "4", True, None)),
        *((Scenario, "snr_db", value) for value in (np.nan, np.inf, -31, 81, "25", 10**400)),
        *((Scenario, "nb", value) for value in (0, 2.5, 10**6 + 1, True)),
        (Scenario, "nc", -1),
        (Scenario, "gain_ac", 0),
        (Dave, "L", 0),
        (Dave, "tau", -0.1),
        (Dave, "required", 1.1),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_refusal_gives_the_parameter_the_rule_and_the_value(kind, name, value):
    with pytest.raises(InputError, match=f"^{name} must be .*; got {repr(value)[:8]}"):
        kind(**{name: value})


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ((0.9, [0, -1], [0, 1]), r"eps\[1\] .* got -1"),
        ((0.9, [0, 1], [0, np.nan]), r"eta\[1\] .* got nan"),
        ((0.9, [0, 1], [0, 1, 2]), "same length; got 2 and 3"),
        ((1, [0, 1], [0, 1]), "alpha must be strictly between 0 and 1"),
        ((0.9, "01", [0, 1]), "eps must be a list"),
        ((0.9, [0, 1, 2, 3], [0, 1, 2, 3]), "M is 2, but eps and eta have 4"),
    ],
)
def test_bad_levels_are_refused(levels, cause):
    with pytest.raises(InputError, match=cause):
        ncfffd.evaluate(Scenario(), Constellation(*levels))


def test_numpy_numbers_and_whole_floats_are_accepted():
    assert Scenario(np.int64(4), np.float32(20), 8.0) == Scenario(4, 20, 8)


def test_an_unstated_nc_survives_copying():
    for scenario, stated in ((Scenario(), False), (Scenario(nc=1), True)):
        assert pickle.loads(pickle.dumps(replace(scenario, nb=2))).nc_stated == stated


@pytest.mark.parametrize(
    ("stated", "arguments"),
    [({"nc": 1}, {"solver": "eb"}), ({"cover": 2}, {"goals": ncfffd.Goals(stealth=True)})],
)
def test_scenarios_that_give_different_designs_are_unequal_and_show_it(stated, arguments):
    default, explicit = Scenario(), Scenario(**stated)
    assert asdict(default) == asdict(explicit)
    assert len({default, explicit, replace(default, **stated), replace(default, nb=8)}) == 2
    assert (eval(repr(default)), eval(repr(explicit))) == (default, explicit)
    arguments |= {"dave": ncfffd.Dave(required=0)}
    made = [ncfffd.design(scenario, **arguments).scenario for scenario in (default, explicit)]
    assert asdict(made[0]) != asdict(made[1]) == asdict(explicit)


@pytest.mark.parametrize("stated", [{}, {"nc": 1}, {"cover": 2}, {"nc": 1, "cover": 2}])
def test_a_design_file_remembers_what_was_left_out_until_it_is_edited(default_design, stated):
    design = replace(default_design, scenario=Scenario(**stated))
    ncfffd.save_design(design, "d.json")
    assert ncfffd.load_design("d.json") == design
    Path("d.json").write_text(Path("d.json").read_text().replace('"nc": 1', '"nc": 3', 1))
    assert ncfffd.load_design("d.json").scenario == Scenario(**stated | {"nc": 3})


@pytest.mark.parametrize(("top", "warned"), [(3.4008, 0), (3.404, 0), (3.406, 1), (3.0, 1)])
def test_levels_off_the_budget_are_evaluated_as_typed(top, warned):
    design = Design(Scenario(), Constellation(0.9195, [0, top], [0, 0.4382]))
    assert sum("energy constraint" in warning for warning in design.warnings) == warned
    expected = oracle.errors(Scenario(), 0.9195, [0, top], [0, 0.4382])[0]
    assert design.errors.sep == near(expected, 1e-10)


def test_text_never_rounds_to_0_or_1():
    texts = [probability_text(value) for value in (-0.5, -3.00000001, -1234.5)]
    assert texts == ["0.3162", "1.000e-3", "3.162e-1235"]
    texts = [alpha_text(value) for value in (1e-6, 0.91958, 0.99997, 1 - 2e-9)]
    assert texts == ["1e-06", "0.9196", "0.999970", "1-2.0e-9"]


@pytest.mark.parametrize("entry", oracle.REFERENCE["gold"], ids=lambda e: str(e["c_init"]))
def test_published_gold_vectors(entry):
    assert "".join(map(str, gold_sequence(entry["c_init"], len(entry["bits"])))) == entry["bits"]


@given(st.integers(0, 2**31 - 1), st.integers(0, 3000), st.integers(0, 3000))
def test_any_stretch_of_gold_equals_a_shift_register(c_init, start, count):
    expected = oracle.gold(c_init, start + count)[start:]
    np.testing.assert_array_equal(gold_sequence(c_init, count, start), expected)


def test_gold_far_into_the_sequence():
    np.testing.assert_array_equal(gold_sequence(77, 600_000), oracle.gold(77, 600_000))
    period = 2**31 - 1
    np.testing.assert_array_equal(gold_sequence(77, 99, 5 * period + 3), oracle.gold(77, 102)[3:])


def test_values_copy_hash_and_turn_into_plain_data(default_design):
    assert type(asdict(Scenario())["nc"]) is int
    assert not deepcopy(Scenario()).nc_stated
    assert len({default_design, deepcopy(default_design)}) == 1


def test_a_solvers_warning_is_dropped_under_other_conditions():
    design = ncfffd.design(Scenario(nb=128), order="stacked")
    assert "alpha" in design.warnings[0]
    assert replace(design, scenario=Scenario(nb=8)).warnings == ()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda _: ncfffd.design({"M": 2}), "scenario must be a Scenario"),
        (lambda _: ncfffd.design(Scenario(), goals={"covert": True}), "goals must be a Goals"),
        (lambda _: ncfffd.Goals(covert="no"), "covert must be True or False"),
        (lambda _: ncfffd.simulate("design.json"), "design must be a Design"),
        (lambda design: ncfffd.evaluate(Scenario(), design), "must be a Constellation"),
        (lambda design: ncfffd.covertness(design, dave=150), "dave must be a Dave"),
        (lambda design: ncfffd.save_design("d.json", design), "design must be a Design"),
        (lambda design: ncfffd.decode(design, [1, 2]), "a path, a NumPy array"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(default_design, call, cause):
    with pytest.raises(ncfffd.InputError, match=cause):
        call(default_design)
