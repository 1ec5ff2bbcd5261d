import csv
import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import ncfffd
from ncfffd import Dave, InputError, Scenario, sweep
from ncfffd.plot.curves import sweep_chart
from ncfffd.studies.sweep import points

from oracle import DATA
from support import near

RARE = "sweep --snr 20,40 --nb 64 --nc 16 --order stacked --simulate --jobs 1"


def test_a_sizing_sweep_shows_and_plots_what_it_sized(cli):
    outcome = cli("sweep --snr 10,25 --order stacked --target-sep 2e-3 --size nc --jobs 1")
    cells = [line.split()[:2] for line in outcome.out.splitlines()[:3]]
    assert cells == [["snr_db", "nc"], ["10.0", "-"], ["25.0", "2"]]
    axes, goals = {"nb": [4, 8]}, ncfffd.Goals(target_sep=0.02, size="snr")
    rows = sweep(**axes, goals=goals, jobs=1)
    (panel,) = sweep_chart(rows, sized="snr_db")
    assert list(panel.series[0].y) == [row["snr_db"] for row in rows]


def test_a_plot_says_where_a_solver_chose_the_antennas():
    axes = {"snr_db": [20, 25], "solver": ["joint", "eb"]}
    (panel,) = sweep_chart(sweep(**axes, jobs=1))
    assert [one.label for one in panel.series] == ["joint, $N_C$ = 1", "EB, $N_C$ = 6 to 7"]


def test_rows_go_straight_into_a_dataframe():
    frame = pd.DataFrame(sweep(M=[2, 4], snr_db=[5, 25], nb=2, solver=["joint", "eb"], jobs=1))
    assert len(frame) == 8
    assert frame.sep[2] == ncfffd.design(Scenario(2, 25, 2)).errors.sep
    missing = frame[frame.status != "ok"]
    assert missing[["M", "snr_db", "solver"]].values.tolist() == [[4, 5, "eb"]]
    assert missing.sep.isna().all()
    assert "too large" in missing.reason.item()


@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ({"M": [2, 3]}, "M must be"),
        ({"snr": [1]}, "axis must be one of"),
        ({"symbols": 100}, "simulate=True"),
        ({"importance": True}, "simulate=True"),
        ({"nb": [8, 2000], "correlation": [0, 0.5]}, "at most 1,024 when correlation"),
        ({"scrambler": "none"}, "scrambler must be"),
        ({"design": "design.json"}, "a Design value"),
        ({"nb": []}, "from 1 to 1,000,000 points"),
        ({"nb": range(1, 1002), "nc": range(1, 1001)}, "got 1,001,000"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(axes, cause):
    with pytest.raises(InputError, match=cause):
        sweep(**axes)


def test_released_columns_keep_their_places(cli):
    cli("sweep --simulate --symbols 1000 --out new.csv")
    old, new = (list(pd.read_csv(path)) for path in (DATA / "v1/sweep.csv", "new.csv"))
    assert new[: len(old)] == old
    assert {"cover", "scrambler", "dave_antennas", "lrt_both_margin"} <= set(new[len(old) :])


def test_cover_follows_m_unless_it_is_an_axis():
    assert [row["cover"] for row in sweep(M=[2, 4], jobs=1)] == [2, 4]
    assert [row["cover"] for row in sweep(M=4, cover=[2, 8], jobs=1)] == [2, 8]


def test_stealth_brings_its_order_cover_and_scrambler_even_to_a_row_with_no_design(cli):
    rows = cli("sweep --stealth --M 2,4 --solver tlgd --jobs 1 --json").json["rows"]
    found = [[row[name] for name in ("order", "cover", "scrambler", "stealth")] for row in rows]
    assert found == [["stacked", 4, "keystream", True], ["stacked", 8, "keystream", True]]


def test_a_row_has_the_optimal_detector_against_the_stated_dave(cli):
    (one,) = cli("sweep --M 4 --json").json["rows"]
    assert one["lrt_both_worst_sum"] == near(0.1107, 1e-3)  # from a separate implementation
    assert one["lrt_both_margin"] == near(one["lrt_both_worst_sum"] - 0.9, 1e-12)
    flags = "--dave-antennas 2 --scrambler keystream --decoder jmap"
    (two,) = cli(f"sweep --M 4 {flags} --json").json["rows"]
    assert (two["dave_antennas"], two["scrambler"], two["decoder"]) == (2, "keystream", "map")
    assert two["lrt_both_worst_sum"] < one["lrt_both_worst_sum"] / 2


@pytest.mark.parametrize("command", ["sweep", "compare", "frontier --points 2"])
def test_a_screen_shows_both_margins_and_their_assumptions(cli, command):
    screen = cli(command).out
    assert max(map(len, screen.splitlines())) <= 80
    assert "+0.097 -0.900" in " ".join(screen.split())
    assert "parity check finds the Gold sequence" in " ".join(screen.split())
    other = " ".join(cli(f"{command} --scrambler keystream --mismatch-error 0.1").out.split())
    assert "Gold" not in other
    assert "least over the range of the mismatch" in other


@pytest.mark.parametrize(("size", "flag"), [("nc", "--nc 3"), ("nb", "--nb 3"), ("snr", "--snr 3")])
def test_a_value_that_size_overrides_gets_a_warning(cli, size, flag):
    line = f"sweep --target-sep 0.05 --size {size} --json"
    plain, overridden = cli(line), cli(f"{line} {flag}")
    assert "is ignored, because --size" in overridden.err
    assert (plain.err, plain.json) == ("", overridden.json)


def test_python_gets_the_same_warnings():
    with pytest.warns(UserWarning, match="nc is ignored") as caught:
        sweep(nc=3, goals=ncfffd.Goals(target_sep=0.05, size="nc"))
    assert caught[0].filename == __file__


def test_hopeless_points_are_named_and_not_simulated(cli):
    outcome = cli(f"{RARE} --errors 100 --json")
    assert "out of reach at snr_db = 20.0 (SEP 2" in outcome.err
    assert "snr_db = 40.0" in outcome.err
    found = [(row["sim_stopped_by"], row["sim_sep"]) for row in outcome.json["rows"]]
    assert found == [("out_of_reach", None)] * 2
    assert "too rare" in cli(f"{RARE} --errors 100 --out t.tex").out


def test_points_out_of_reach_are_named_before_any_is_simulated(monkeypatch):
    axes = {"snr_db": [5, 25], "nb": 64, "nc": [1, 16], "order": "stacked", "simulate": True}
    to_the_limit = sweep(**axes, symbols=10**4, jobs=1)
    warned, simulate = [], points.simulate
    with pytest.warns(UserWarning, match="out of reach") as caught:  # noqa: PT031
        monkeypatch.setattr(
            points, "simulate", lambda *a, **k: warned.append(len(caught)) or simulate(*a, **k)
        )
        rows = sweep(**axes, symbols=10**4, errors=100, jobs=1)
    assert warned == [2, 2, 2]
    assert [row["sim_stopped_by"] for row in rows] == [
        "errors",
        "symbols",
        "symbols",
        "out_of_reach",
    ]
    assert rows[1:3] == to_the_limit[1:3]


def test_a_fixed_design_is_evaluated_and_simulated_at_each_point(default_design):
    axes = {"snr_db": [10, 25], "nb": [2, 8], "decoder": ["jd", "map"], "delay": [0, 1]}
    rows = sweep(design=default_design, **axes, simulate=True, symbols=20_000, jobs=2)
    levels = default_design.constellation
    assert len(rows) == 16
    for row in rows:
        link = Scenario(snr_db=row["snr_db"], nb=row["nb"])
        assert row["sep"] == ncfffd.evaluate(link, levels, row["decoder"], row["delay"]).sep
        assert (row["solver"], row["alpha"], row["eps"]) == ("fixed", levels.alpha, [*levels.eps])
        assert row["sim_sep"] == pytest.approx(row["sep"], abs=0.015)


def test_a_fixed_designs_own_values_are_the_defaults(cli):
    link, dave = Scenario(M=4, snr_db=30, nb=16, nc=2, cover=8), Dave(L=70, antennas=2)
    made = ncfffd.design(link, order="stacked", decoder="map", delay=2, dave=dave)
    ncfffd.save_design(made := replace(made, scrambler="keystream"), "d.json")
    (row,) = cli("sweep --design d.json --json").json["rows"]
    assert [row] == sweep(design=made)
    assert row["sep"] == made.errors.sep
    names = "M", "cover", "order", "delay", "L", "dave_antennas", "scrambler"
    assert [row[name] for name in names] == [4, 8, "stacked", 2, 70, 2, "keystream"]
    (row,) = cli("sweep --design d.json --L 50 --scrambler gold --json").json["rows"]
    assert [row[name] for name in names[-3:]] == [50, 2, "gold"]


@pytest.mark.parametrize(
    "flags",
    [
        "--M 4", "--solver eb", "--order stacked", "--set hops=1", "--stealth", "--covert",
        "--max-alice 0.1", "--target-sep 0.1 --size nc",
    ],
)  # fmt: skip
def test_what_cannot_apply_to_a_fixed_design_is_refused(cli, saved, flags):
    outcome = cli(f"sweep --design design.json {flags}")
    assert (outcome.code, "cannot apply to a fixed design" in outcome.err) == (2, True)


def test_the_table_cannot_replace_the_design(cli, saved):
    assert "would replace the design" in cli("sweep --design design.json --out design.json").err
    assert ncfffd.load_design("design.json").constellation == saved.constellation


@pytest.mark.parametrize("command", ["sweep --design design.json", "frontier --points 2"])
def test_the_ieee_style_is_one_column_wide(cli, saved, command):
    assert cli(f"{command} --plot p.svg --style ieee").code == 0
    assert 'width="252pt"' in Path("p.svg").read_text()


def test_importance_sampling_puts_a_marker_on_every_point(cli):
    rows = cli(f"{RARE} --importance --symbols 1e5 --json").json["rows"]
    assert [row["sim_sep"] for row in rows] == near([2.289e-14, 1.469e-38], 0.1)
    assert all(row["sim_importance"] and row["sim_agrees"] for row in rows)
    (panel,) = sweep_chart(rows)
    (markers,) = (one for one in panel.series if one.kind == "points")
    assert list(markers.y) == [row["sim_sep"] for row in rows]
    assert "importance" in cli(f"{RARE} --importance --level iq").err


def test_an_error_target_is_within_reach_of_importance_sampling_even_under_underflow():
    (row,) = sweep(snr_db=35, nb=1024, nc=2000, simulate=True, importance=True, errors=400)
    assert (row["sep"], row["sim_stopped_by"]) == (0, "errors")
    assert row["sim_log10_sep"] == pytest.approx(row["log10_sep"], abs=0.1)


def test_on_a_real_channel_the_papers_solvers_keep_their_levels_and_say_so():
    paper, real = sweep(correlation=[0, 0.7], solver="eb", nc=1, jobs=1)
    assert real["eps"] == paper["eps"]
    assert real["sep"] > 1.2 * paper["sep"]
    assert (paper["warnings"], "paper's channel" in real["warnings"]) == ("", True)


def test_a_fixed_design_over_correlation_has_the_reference_errors(cli):
    ncfffd.save_design(ncfffd.design(Scenario(), order="stacked"), "d.json")
    rows = cli("sweep --design d.json --correlation 0,0.7 --jobs 1 --out t.tex --json").json["rows"]
    assert [row["sep"] for row in rows] == near([4.83e-3, 2.03e-2], 3e-3)
    assert "correlation &" in Path("t.tex").read_text()


def test_a_range_of_one_value_gets_a_warning_and_a_stream_gets_csv(cli):
    reader, writer = os.pipe()
    outcome = cli(f"sweep --snr 5:30:5 --jobs 1 --out /dev/fd/{writer}")
    os.close(writer)
    with open(reader) as stream:
        assert [row["snr_db"] for row in csv.DictReader(stream)] == ["5.0"]
    assert "is the one value 5" in outcome.err
