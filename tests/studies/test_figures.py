from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import ncfffd
from ncfffd import Dave, InputError, Scenario
from ncfffd.plot.panels import constellation_chart
from ncfffd.studies.paper.catalogue import FIGURES

from support import near


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_has_its_image_table_and_section(name):
    (row,) = ncfffd.reproduce("paper", [name])
    page, table = Path("paper/index.html").read_text(), pd.read_csv(f"paper/{name}.csv")
    assert f'src="{name}.png"' in page
    assert page.count('class="differs"') == sum(one["differs"] for one in row["printed"])
    assert imread(f"paper/{name}.png").std() > 0.05
    assert table.groupby(["panel", "series"]).y.count().min() >= 2
    points = table[table.series.str.endswith(", simulated")]
    points = points.assign(series=points.series.str.removesuffix(", simulated"))
    both = points.merge(table, on=["panel", "series", "x"], suffixes=("", "_exact"))
    assert len(both) == len(points)
    assert (abs(both.y - both.y_exact) < 1.1 * (both.high - both.low)).all()


def test_the_papers_relay_error_is_marked_as_differing():
    printed = ncfffd.reproduce("paper", "relay-error")[0]["printed"]
    assert [one["ours"] for one in printed] == near([2.27e-2, 6.15e-4], 3e-3)
    assert all(one["differs"] for one in printed)


def test_an_unknown_figure_lists_the_names():
    with pytest.raises(InputError, match="figure must be one of table2, "):
        ncfffd.reproduce("paper", ["fig99"])


def test_the_drawn_densities_hold_all_the_probability(default_design):
    mass = 0
    for series in constellation_chart(default_design)[0].series[:4]:
        mass += np.nansum(np.diff(10 * np.log10(series.x)) * series.y[1:])
    assert mass == near(4, 1e-4)


def test_the_frontier_trades_errors_for_hiding():
    frame = pd.DataFrame(ncfffd.frontier(Scenario(), points=7, dave=Dave(mismatch=0.4)))
    assert set(frame[frame.kind == "paper"].solver) == {"tlgd", "eb", "dt-eb", "ranjan"}
    for _, own in frame[frame.kind != "paper"].groupby("order"):
        assert own.loc[own.sep.idxmin()].kind == "optimum"
        assert own.sort_values("alpha").ed_margin.is_monotonic_increasing


def test_compare_is_fair():
    rows = {row["solver"]: row for row in ncfffd.compare(Scenario())}
    assert {row["nc"] for row in rows.values()} == {1}
    assert (rows["eb"]["nc_needed"], rows["dt-eb"]["nc_needed"]) == (6, 630)
    assert rows["eb"]["ratio"] == near(rows["eb"]["sep"] / rows["joint"]["sep"], 1e-9)
