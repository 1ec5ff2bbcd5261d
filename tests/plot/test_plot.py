"""The public plotting functions, judged by the artists that they leave on the axes."""

import io
import re
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import ncfffd
from ncfffd import Constellation, Dave, Design, InputError, Scenario, plot
from ncfffd.plot.charts import draw
from ncfffd.plot.curves import sweep_chart
from ncfffd.plot.densities import constellation_chart

import oracle
from support import near


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def rows():
    """EB has no design at -10 dB, and chooses Charlie's antennas elsewhere."""
    grid = {"snr_db": [25, -10, 20], "nb": [4, 8], "solver": ["joint", "eb"]}
    return ncfffd.sweep(**grid, simulate=True, symbols=20_000, jobs=1)


@pytest.fixture(scope="module")
def inputs(rows, default_design):
    return {
        "sep": rows,
        "constellation": default_design,
        "timeline": default_design,
        "roc": replace(default_design, dave=Dave(L=2)),
        "frontier": ncfffd.frontier(Scenario(), points=3),
    }


def curves(ax):
    return {line.get_label(): line for line in ax.lines if not line.get_label().startswith("_")}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("name", plot.__all__)
def test_each_draws_on_the_callers_axes_and_leaves_the_rest_alone(name, inputs):
    figure, settings = Figure((7, 3)), dict.copy(mpl.rcParams)
    usual, ieee = figure.subplots(1, 2)
    assert getattr(plot, name)(inputs[name], ax=usual) is usual
    assert not ieee.has_data()
    assert getattr(plot, name)(inputs[name], ax=ieee, style="ieee") is ieee
    assert dict.copy(mpl.rcParams) == settings
    assert (list(figure.get_size_inches()), pyplot.get_fignums()) == ([7, 3], [])
    assert (bool(usual.get_title()), ieee.get_title()) == (True, "")
    assert usual.xaxis.label.get_fontsize() == mpl.rcParams["font.size"]
    assert ieee.yaxis.get_minor_ticks()[0].gridline.get_visible() == (name != "timeline")
    assert ieee.get_xticklabels()
    assert {text.get_fontsize() for text in ieee.findobj(Text) if text.get_text()} == {8}
    assert legend(usual) == legend(ieee)


def test_a_new_figure_is_one_column_wide_and_saves_truetype_fonts():
    figure, file = plot.sep([{"snr_db": 5, "sep": 0.3}], style="ieee").figure, io.BytesIO()
    assert pyplot.get_fignums() == [figure.number]
    pyplot.close(figure)
    figure.savefig(file, format="pdf")
    assert figure.get_figwidth() == 3.5
    assert b"/FontFile2" in file.getvalue()
    assert b"/Type3" not in file.getvalue()
    assert mpl.rcParams["pdf.fonttype"] == 3


@pytest.mark.parametrize(
    "form",
    [list, iter, pd.DataFrame, lambda rows: pd.read_csv(io.StringIO(pd.DataFrame(rows).to_csv()))],
)
def test_a_sweeps_curves_hold_its_rows(rows, ax, form):
    drawn = curves(plot.sep(form(rows), ax))
    assert list(drawn) == [
        "$N_B$ = 4, joint, $N_C$ = 1",
        "$N_B$ = 4, EB, $N_C$ = 5",
        "$N_B$ = 8, joint, $N_C$ = 1",
        "$N_B$ = 8, EB, $N_C$ = 6 to 7",
    ]
    for line, first in zip(drawn.values(), range(4), strict=True):
        own = [rows[first + 4 * at] for at in (1, 2, 0)]
        assert list(line.get_xdata()) == [-10, 20, 25]
        np.testing.assert_allclose(line.get_ydata(), np.array([r["sep"] for r in own], float))
    assert np.isnan(line.get_ydata()[0])
    assert list(ax.containers[3][0].get_ydata()[1:]) == near([r["sim_sep"] for r in own[1:]], 1e-12)
    assert (ax.get_xlabel(), ax.get_yscale()) == ("SNR (dB)", "log")


def test_compared_curves_share_a_colour_and_the_legend_shows_the_markers(rows, ax):
    joint4, eb4, joint8, eb8 = curves(plot.sep(rows, ax)).values()
    assert joint4.get_color() == eb4.get_color() != joint8.get_color() == eb8.get_color()
    assert joint4.get_ls() == joint8.get_ls() != eb4.get_ls() == eb8.get_ls()
    assert legend(ax)[-1] == "Simulation, 95% interval"
    markers = [handle.get_marker() for handle in ax.get_legend().legend_handles[:4]]
    assert markers == [points[0].get_marker() for points in ax.containers[:4]] == list("ooss")


def test_a_second_sweep_on_the_same_axes_takes_other_colours(rows, ax):
    for nb, label in ((4, "_few"), (8, "$many")):
        plot.sep([r for r in rows if (r["nb"], r["solver"]) == (nb, "joint")], ax, label=label)
    assert legend(ax) == [" _few", r"\$many", "Simulation, 95% interval"]
    assert len({line.get_color() for line in curves(ax).values()}) == 2
    assert ax.get_title() == "$M$ = 2, $N_C$ = 1, joint, interleaved"  # without either N_B
    ax.set_title("My own")
    assert plot.sep(rows[:1], ax).get_title() == "My own"


@pytest.mark.parametrize(
    ("grid", "x", "x_label", "labels"),
    [
        ({"M": [2, 4]}, None, "constellation size", ["Exact"]),  # the cover follows M
        ({"nc": [5, 6, 7], "solver": "eb"}, None, "Antennas at Charlie", ["Exact"]),
        ({"nb": [2, 4, 8], "nc": [1, 2]}, None, "Antennas at Bob", ["$N_C$ = 1", "$N_C$ = 2"]),
        ({"nb": [2, 4, 8], "snr_db": [-5, 5]}, "nb", "Antennas at Bob", ["\u22125 dB", "5 dB"]),
        ({"decoder": ["jd", "map"]}, None, "SNR", ["JD", "MAP"]),
    ],
)
def test_the_axis_and_the_curves_are_found_from_the_rows(ax, grid, x, x_label, labels):
    plot.sep(ncfffd.sweep(**grid, jobs=1), ax, x=x)
    assert x_label in ax.get_xlabel()
    assert legend(ax) == labels


@pytest.mark.parametrize(
    ("y", "words", "scale"),
    [
        ("alice", "Alice's error probability", "log"),
        ("p10", "hears a 1 as 0", "log"),
        ("lrt_both_margin", "likelihood-ratio test", "linear"),
        ("alpha", r"$\alpha$", "linear"),
        ("sim_errors", "sim_errors", "linear"),
    ],
)
def test_any_column_can_be_drawn(rows, ax, y, words, scale):
    own = [row for row in rows if row["solver"] == "joint"]
    drawn = curves(plot.sep(own, ax, y=y))
    assert list(drawn) == ["$N_B$ = 4", "$N_B$ = 8"]
    assert list(drawn["$N_B$ = 8"].get_ydata()) == near([own[at][y] for at in (3, 5, 1)], 1e-12)
    assert (words in ax.get_ylabel(), ax.get_yscale()) == (True, scale)
    assert ("$L$ = 150" in ax.get_title()) == (scale == "linear")


def test_a_held_alpha_is_an_axis(ax):
    held = [{"alpha": a, "L": n, "sep": a / n} for a in (0.2, 0.5, 0.8) for n in (10, 20)]
    assert list(curves(plot.sep(held, ax))) == ["$L$ = 10", "$L$ = 20"]
    assert (r"$\alpha$" in ax.get_xlabel(), ax.get_xscale()) == (True, "linear")


def test_probabilities_below_the_least_float_keep_their_curve_and_markers(ax):
    run = {"sim_sep": 0.0, "sim_low": 0.0, "sim_high": 0.0}
    logs = {"sim_log10_sep": -486.4, "sim_log10_low": -486.5, "sim_log10_high": -486.3}
    no_errors = {"snr_db": 30, "log10_sep": -300.0, **run, "sim_high": 1e-6}
    plot.sep([{"snr_db": 35, "log10_sep": -486.41} | run | logs, no_errors], ax)
    assert (ax.get_yscale(), list(curves(ax)["Exact"].get_ydata())) == ("linear", [-300, -486.41])
    assert list(ax.containers[0][0].get_ydata()) == [-486.4]
    (bound,) = (line for line in ax.lines if line.get_label() == "_upper bound")
    assert list(bound.get_ydata()) == [-6]
    assert legend(ax) == ["Exact", "Simulation, 95% interval", "No errors seen: upper bound"]


def test_a_sweep_of_too_many_curves_says_so():
    many = [{"snr_db": x, "nb": n, "sep": 1 / n} for x in (0, 5) for n in range(1, 102)]
    (panel,) = sweep_chart(many)
    assert (len(panel.series), panel.title) == (100, "first 100 curves")


def test_a_sweep_without_a_design_still_draws(rows):
    draw("none.svg", sweep_chart([row for row in rows if row["status"] != "ok"]))
    assert "Symbol error probability" in Path("none.svg").read_text()


@pytest.mark.parametrize("delay", [0, 1])
def test_the_drawn_densities_are_those_of_the_model(default_design, delay):
    design, levels = replace(default_design, delay=delay), default_design.constellation
    scales, weights = oracle.mixtures(design.scenario, levels.alpha, levels.eps, levels.eta, delay)
    for at, series in enumerate(constellation_chart(design)[0].series[:4]):
        part = np.s_[at % 2 * 2 : at % 2 * 2 + 2, at // 2 :: 2]
        masses = np.diff(10 * np.log10(series.x)) * series.y[1:]
        assert np.nansum(masses) == near(weights[part].sum(), 1e-4)
        assert np.nansum(masses * series.x[1:]) == near((weights * scales)[part].sum(), 1e-4)


@pytest.mark.parametrize("channel", [{"correlation": 0.9}, {"noise_error_db": 3}])
def test_the_densities_follow_the_channel(default_design, channel):
    """Each density's mean square, from the covariance or from the mean of the noise's error."""
    design = replace(default_design, scenario=Scenario(**channel))
    noise, signal = design.scenario.noise, np.array(design.constellation.eps)[:, None]
    noises = noise * 10 ** (np.linspace(-0.09995, 0.09995, 2000) * design.scenario.noise_error_db)
    covariance = design.scenario.correlation ** abs(np.arange(8) - np.arange(8)[:, None])
    trace = signal**2 * (covariance**2).sum() + 8 * (2 * signal * noises + noises**2)
    series = constellation_chart(design)[0].series[0]
    x, y = (values.reshape(2, -1)[:, :-1] for values in (series.x, series.y))
    drawn = (x**2 * y).sum(axis=1) * 10 * np.log10(x[:, 1] / x[:, 0]) / (1 - design.errors.p01)
    assert list(drawn) == near(list(((signal + noises) ** 2 + trace / 64).mean(axis=1)), 1e-3)


def test_each_peak_is_labelled_with_the_pair_that_bob_decides_there(ax):
    design = ncfffd.design(Scenario(M=4), order="stacked")
    plot.constellation(design, ax)
    bits, symbols = design.rule.decide([8 * text.xy[0] for text in ax.texts])
    pairs = [f"({i}, {j})" for i in (0, 1) for j in (1, 2, 3, 4)]
    assert [text.get_text() for text in ax.texts] == pairs
    assert [f"({i}, {j})" for i, j in zip(bits, symbols, strict=True)] == pairs


@pytest.mark.parametrize("size", [2, 8, 64])
def test_the_labels_of_merged_levels_stand_apart(size):
    levels = Constellation(0.9, np.linspace(0, 1.9, size).round(), np.zeros(size))
    notes = constellation_chart(Design(Scenario(M=size), levels))[0].notes
    assert len(notes) == 2 * size if size <= 8 else 2 <= len(notes) <= 20
    assert np.diff(np.log([note.x for note in notes])).min() > 0.3


@pytest.mark.parametrize("scrambler", ["gold", "keystream"])
def test_each_roc_rises_above_the_diagonal_as_far_as_its_sum_says(default_design, ax, scrambler):
    design = replace(default_design, dave=Dave(L=70, mismatch=0.4), scrambler=scrambler)
    report = ncfffd.covertness(design, trials=900)
    *drawn, guess = curves(plot.roc(design, ax, report=report)).values()
    sums = [np.min(1 + line.get_xdata() - line.get_ydata()) for line in drawn]
    assert sums[0] == near(report.ed.worst_sum, 1e-3)
    assert sums[1:3] == pytest.approx([report.cd.worst_sum, report.parity.worst_sum], abs=0.08)
    assert sums[3] == near(report.lrt_both.worst_sum, 0.02)
    assert (sums[2] < 0.5, guess.get_label()) == (scrambler == "gold", "Guessing")
    marked = drawn[3].get_label().endswith("*"), "* Assumes unpredictable" in ax.get_xlabel()
    assert marked == (scrambler == "gold",) * 2
    with pytest.raises(InputError, match="with the design's own Dave"):
        plot.roc(default_design, ax, report=report)


def test_the_frontier_marks_each_design_where_its_row_says(inputs, ax):
    frame = pd.DataFrame(inputs["frontier"])
    drawn = curves(plot.frontier(frame, ax))
    (eb,) = frame[frame.solver == "eb"].itertuples()
    assert list(drawn["Paper: EB"].get_xydata()[0]) == near([eb.ed_worst_sum, eb.sep], 1e-12)
    assert sorted(drawn["Stacked order"].get_ydata()) == near(
        sorted(frame.sep[frame.order == "stacked"]), 1e-12
    )
    assert drawn["Stacked order"].get_color() == drawn["Optimum, stacked"].get_color()
    assert "Required, 0.9" in legend(ax)


def test_a_stealth_frontier_is_drawn_against_the_likelihood_ratio_test(ax):
    rows = ncfffd.frontier(Scenario(), points=2, stealth=True)
    drawn = {label: line.get_xydata() for label, line in curves(plot.frontier(rows, ax)).items()}
    stealth, paper = oracle.BEYOND["stealth_optima"][0], oracle.BEYOND["optimal_detector"][0]
    assert list(drawn["Chosen stealth design"][0]) == near([0.9, stealth["sep"]], 1e-3)
    assert drawn["Optimum, interleaved"][0, 0] == near(paper["both"], 1e-3)
    assert (np.diff(drawn["Stealth designs, cover 4"], axis=0) > 0).all()
    assert {"Paper: TLGD", "Paper: EB", "Paper: DT-EB", "Paper: baseline"} < set(drawn)
    assert legend(ax)[-1] == "Required, 0.9"
    free = drawn["Optimum, stacked"][0, 1]
    assert list(drawn["Hiding costs no errors"][:, 1]) == near([free, free], 1e-3)
    assert "assuming unpredictable dummy bits" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda given: plot.sep([]), "rows is empty"),
        (lambda given: plot.sep(pd.DataFrame()), "rows is empty"),
        (lambda given: plot.sep("sep.csv"), "rows must be the list of dicts that sweep returns"),
        (lambda given: plot.sep(given["sep"][0]), "rows must be the list"),
        (lambda given: plot.sep([1, 2]), "rows must be the list"),
        (lambda given: plot.sep([{"snr_db": 1}]), "the field sep or log10_sep"),
        (lambda given: plot.sep([{"sep": 0.1}]), "no field to draw sep against"),
        (lambda given: plot.sep([{"sep": 0.1, "nb": "many"}]), "a row's nb must be a number"),
        (lambda given: plot.sep(given["sep"], x="solver"), "x must be one of M, snr_db, nb"),
        (lambda given: plot.sep(given["sep"], y="eps"), "y must be one of M, .*lrt_both_margin"),
        (lambda given: plot.sep(given["sep"], y="ber"), "y must be one of"),
        (lambda given: plot.sep(given["sep"], y="solver"), "solver must be a number"),
        (lambda given: plot.sep(given["sep"], style="nature"), "style must be one of ieee"),
        (lambda given: plot.sep(given["sep"], Figure()), "ax must be one Matplotlib Axes"),
        (lambda given: plot.frontier(given["sep"]), "those of a frontier, with the field kind"),
        (lambda given: plot.roc(Scenario()), "design must be a Design"),
        (lambda given: plot.constellation(None), "design must be a Design"),
    ],
)
def test_bad_input_is_refused_and_opens_no_figure(inputs, call, message):
    with pytest.raises(InputError, match=message):
        call(inputs)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("line", "last"), [("frontier --points 2", "(b)"), ("covert design.json --trials 20", "(f)")]
)
def test_ieee_draws_every_panel_on_one_page(cli, saved, line, last):
    with mpl.rc_context({"svg.fonttype": "none"}):
        assert cli(f"{line} --style ieee --plot a.svg").code == 0
    svg = Path("a.svg").read_text()
    width, height = map(float, re.search(r'viewBox="0 0 (\S+) (\S+)"', svg).groups())
    assert last in svg
    assert width / 72 == (3.5 if last == "(b)" else 7)
    assert height / 72 < 9.25


def test_thresholds_and_relay_errors_have_different_line_styles(default_design, ax):
    plot.constellation(default_design, ax)
    *densities, _ = ax.get_legend().legend_handles
    assert [line.get_linestyle() for line in densities] == ["-", "-", "--", "--"]
    (_, (dot, gap)), *_ = ax.collections[0].get_linestyle()
    assert (legend(ax)[-1], dot < gap) == ("Bob's thresholds", True)


def test_the_exact_line_of_a_rician_sweep_is_named_as_rayleighs():
    rows = ncfffd.sweep(snr_db=[10, 15, 20], rician_k=[1, 30], symbols=5000, jobs=1)
    (panel,) = sweep_chart(rows)
    lines = [one for one in panel.series if one.kind == "line"]
    assert [one.label for one in lines] == ["Rayleigh, exact"]
    assert list(lines[0].y) == near([row["sep"] for row in rows[::2]], 1e-12)
    points = {one.label[-3:].strip("$ ="): one for one in panel.series if one.kind == "points"}
    assert list(points["30"].y) == near([row["sim_sep"] for row in rows[1::2]], 1e-12)
