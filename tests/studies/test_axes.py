"""Every numeric parameter is an axis of `sweep`, and a row is what `design` gives there."""

import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import ncfffd
from ncfffd import Dave, Goals, InputError, Scenario, sweep
from ncfffd.solvers.parameters import PARAMETERS

from support import near

# Two values of each numeric parameter that no simple rule gives.
PAIRS = {"M": (2, 4), "alpha": (0.5, 0.9), "dave_si_db": (-30, -20), "rician_k": (0, 5)}


def pair(parameter):
    if parameter.key in PAIRS or parameter.fraction:
        return PAIRS.get(parameter.key, (0.01, 0.4))
    start = parameter.low if parameter.default is None else parameter.default
    return start, start + (1 if parameter.kind is int else 0.0625)


@pytest.mark.parametrize("key", [key for key, one in PARAMETERS.items() if one.numeric])
def test_a_numeric_parameter_is_an_axis_in_python_and_on_the_command_line(cli, key):
    values, few = pair(PARAMETERS[key]), {"symbols": 100} if key == "rician_k" else {}
    rows = sweep(**{key: values}, **few, jobs=1)
    assert [row[key] for row in rows] == near(values, 1e-12)
    flags = f"{PARAMETERS[key].flag} {values[0]},{values[1]}" + (" --symbols 100" if few else "")
    assert cli(f"sweep {flags} --jobs 1 --json").json["rows"] == rows


def test_daves_axes_reach_the_detectors_and_the_goals():
    goals = Goals(covert=True)
    rows = sweep(L=[50, 500], mismatch=[0.4, 2], dave=Dave(tau=0.2), goals=goals, jobs=1)
    assert [(row["L"], row["mismatch"]) for row in rows] == [
        (50, 0.4),
        (50, 2),
        (500, 0.4),
        (500, 2),
    ]
    for row in rows:
        dave = Dave(row["L"], 0.2, row["mismatch"])
        made = ncfffd.design(Scenario(), goals=goals, dave=dave)
        energy = ncfffd.energy_detector(Scenario(), made.constellation.alpha, dave)
        assert (row["sep"], row["ed_worst_sum"]) == (made.errors.sep, energy.worst_sum)
    assert len({row["alpha"] for row in rows}) > 1


def test_alpha_is_held_for_each_solver_that_can_hold_it(cli):
    with pytest.warns(UserWarning, match="eb cannot hold alpha"):
        rows = sweep(alpha=[0.5, 0.9], solver=["joint", "eb"], jobs=1)
    for row in rows[:2]:
        assert row["sep"] == ncfffd.design(Scenario(), options={"alpha": row["alpha"]}).errors.sep
    assert rows[2] == rows[3]
    for command in ("sweep", "design"):
        assert (
            cli(f"{command} --alpha 0.5 --json").out == cli(f"{command} --set alpha=.5 --json").out
        )
        assert "give only one" in cli(f"{command} --alpha 0.5 --set alpha=0.6").err


def test_a_goal_that_is_an_axis_can_be_sized_for(cli):
    line = "sweep --order stacked --target-sep 1e-2,2e-3 --size nc --jobs 1 --json"
    assert [row["nc"] for row in cli(line).json["rows"]] == [1, 2]


def test_rician_fading_is_simulated_beside_the_rayleigh_values(cli, default_design):
    rows = sweep(rician_k=[0, 20], errors=50, jobs=1)
    for row in rows:
        channel = ncfffd.rician(row["rician_k"])
        run = ncfffd.simulate(default_design, seed=row["sim_seed"], errors=50, channel=channel)
        assert (row["sim_sep"], row["sep"]) == (run.sep, default_design.errors.sep)
    assert rows[1]["sim_agrees"] is None
    assert "Only the simulation is Rician" in cli("sweep --rician-k 3 --symbols 100").out


def test_a_list_may_hold_none_and_a_repeated_flag_adds_to_it(cli):
    rows = cli("sweep --dave-si-db none,-20 --dave-si-db -10 --jobs 1 --json").json["rows"]
    assert [row["dave_si_db"] for row in rows] == [None, -20, -10]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"L": [10, 0]}, "L must be"),
        ({"alpha": [0.5, 1]}, "alpha must be"),
        ({"alpha": [0.5, 0.6], "solver": "eb"}, "an option must be"),
        ({"rician_k": [1, 2], "importance": True}, "importance sampling cannot"),
        ({"emulate": True, "cover": [2, 4]}, "emulate excludes a cover"),
        ({"L": [10, 500], "goals": Goals(stealth=True), "scrambler": "gold"}, "keystream"),
    ],
)
def test_a_bad_axis_is_refused_before_any_work(arguments, cause):
    with pytest.raises(InputError, match=cause):
        sweep(**arguments, jobs=1, progress=pytest.fail)


def test_under_stealth_emulation_and_its_order_follow_each_points_delay():
    rows = sweep(delay=[0, 1], goals=Goals(stealth=True), jobs=1)
    found = [(row["emulate"], row["order"], row["cover"]) for row in rows]
    assert found == [(False, "stacked", 4), (True, "best", 2)]


def test_a_fixed_design_keeps_its_emulation_unless_a_flag_overrides_it(cli, default_design):
    ncfffd.save_design(emulating := replace(default_design, emulate=True), "d.json")
    rows = sweep(design=emulating, mismatch=[0, 0.5], jobs=1)
    # At equal gains the laws before and after the attack are the same.
    assert (rows[0]["emulate"], rows[0]["lrt_both_worst_sum"]) == (True, near(1, 1e-6))
    assert rows[1]["lrt_both_worst_sum"] < 0.99
    assert "excludes a cover" in cli("sweep --design d.json --cover 4").err
    (row,) = cli("sweep --design d.json --no-emulate --cover 4 --json").json["rows"]
    assert (row["emulate"], row["cover"]) == (False, 4)


@pytest.mark.parametrize("command", ["sweep", "compare", "frontier --points 2"])
def test_emulation_and_an_unknown_mismatch_reach_every_row(cli, command):
    known, unknown = (
        cli(f"{command} --emulate --mismatch 0 --mismatch-error {error} --json").json["rows"]
        for error in (0, 0.5)
    )
    assert all(row["emulate"] for row in known)
    assert all(math.isclose(row["lrt_both_worst_sum"], 1, abs_tol=1e-6) for row in known)
    assert all(row["mismatch_error"] == 0.5 for row in unknown)
    assert all(row["lrt_both_worst_sum"] < 1 - 1e-6 for row in unknown)
    assert "excludes a cover" in cli(f"{command} --emulate --cover 4").err


def test_y_names_the_plotted_column_and_is_checked_first(cli):
    assert cli("sweep --L 50,100 --y ed_margin --plot p.svg --jobs 1").code == 0
    assert "Margin against the energy detector" in Path("p.svg").read_text()
    for flags, cause in (
        ("--y eps --plot q.svg", "--y must be one of"),
        ("--y sep", "needs --plot"),
    ):
        assert cause in cli(f"sweep {flags} --out t.csv").err
    assert not Path("t.csv").exists()


def test_the_columns_of_release_1_1_keep_their_places(cli):
    cli("sweep --simulate --symbols 1000 --out new.csv")
    names = list(pd.read_csv("new.csv"))
    assert names[names.index("format_version") :][:14] == [
        "format_version", "cover", "correlation", "noise_error_db", "gain_error_db",
        "dave_antennas", "scrambler", "stealth", "lrt_both_worst_sum", "lrt_both_margin",
        "sim_importance", "sim_log10_sep", "sim_log10_low", "sim_log10_high",
    ]  # fmt: skip


def test_a_higher_tau_trades_false_alarms_for_missed_detections():
    low, high = sweep(tau=[0.05, 0.2], jobs=1)
    assert low["ed_p_fa"] > high["ed_p_fa"]
    assert low["ed_p_md"] < high["ed_p_md"]
    assert all(row["ed_p_fa"] + row["ed_p_md"] >= row["ed_worst_sum"] for row in (low, high))
