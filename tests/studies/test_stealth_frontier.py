from itertools import pairwise

import pytest

import ncfffd
from ncfffd import Dave, Scenario

from support import near


@pytest.fixture(scope="module")
def rows():
    return ncfffd.frontier(Scenario(M=4), stealth=True, points=3)


def of_kind(rows, kind):
    return [row for row in rows if row["kind"] == kind and row["status"] == "ok"]


def test_each_point_meets_its_own_requirement_and_covertness_costs_errors(rows):
    curve = of_kind(rows, "curve")
    assert len(curve) == 3
    for row in curve:
        assert (row["order"], row["cover"], row["scrambler"]) == ("stacked", 8, "keystream")
        assert row["lrt_both_worst_sum"] >= row["required"]
    for one, later in pairwise(curve):
        assert one["required"] < later["required"]
        assert one["sep"] < later["sep"]


def test_the_stealth_design_beats_the_papers_optimum_on_both_counts(rows):
    """The figures are those of a separate implementation."""
    (stealth,), (paper, _) = of_kind(rows, "stealth"), of_kind(rows, "optimum")
    assert (stealth["required"], stealth["sep"]) == (0.9, near(0.131, 5e-3))
    assert (paper["sep"], paper["lrt_both_worst_sum"]) == near((0.1977, 0.1107), 1e-3)


def test_the_marks_are_the_papers_scheme(rows):
    marks = of_kind(rows, "optimum") + of_kind(rows, "paper")
    assert {row["solver"] for row in marks} >= {"joint", "eb", "dt-eb"}
    assert {(row["cover"], row["scrambler"], row["stealth"]) for row in marks} == {
        (4, "gold", False)
    }


def test_where_the_requirement_is_out_of_reach_the_curve_ends_short_of_it():
    rows = ncfffd.frontier(Scenario(), stealth=True, points=2, dave=Dave(L=1000))
    assert [row["status"] for row in rows if row["kind"] == "stealth"] == ["no_design"]
    assert all(row["lrt_both_worst_sum"] < 1e-20 for row in of_kind(rows, "optimum"))
    low, high = (row["lrt_both_worst_sum"] for row in of_kind(rows, "curve"))
    assert low < 0.5 < 0.75 < high < 0.9


def test_the_screen_gives_each_rows_cover_and_scrambler(cli):
    outcome = cli("frontier --stealth --points 2e0 --out f.tex")
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert any(line.startswith("stealth at 0.9 keystream 4 ") for line in lines)
    (paper,) = (line for line in lines if line.startswith("interleaved optimum gold 2 0.9196 "))
    assert float(paper.split()[-2]) == near(7.41e-7, 1e-3)
    assert max(map(len, outcome.out.splitlines())) <= 80


def test_compare_under_stealth_lists_only_designs_that_hide():
    rows = ncfffd.compare(Scenario(), stealth=True)
    assert rows[0]["solver"] == "joint"
    assert {(row["order"], row["cover"], row["scrambler"]) for row in rows} == {
        ("stacked", 4, "keystream")
    }
    assert all(row["lrt_both_margin"] >= 0 for row in rows if row["status"] == "ok")


def test_under_emulation_each_solver_is_compared_in_an_order_that_it_makes():
    rows = {row["solver"]: row for row in ncfffd.compare(Scenario(nc=6), stealth=True, delay=1)}
    assert (rows["joint"]["order"], rows["dt-eb"]["order"]) == ("best", "interleaved")
    assert "order only" not in rows["dt-eb"]["reason"]
    assert rows["joint"]["ratio"] == 1
