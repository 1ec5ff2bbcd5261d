"""Each of the paper's figures, as written to its CSV, against values found without the package."""

import html
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import paper_model as model
import pytest
from matplotlib.image import imread
from scipy.stats import ks_2samp

import ncfffd
from ncfffd import Dave, Scenario
from ncfffd.plot.detectors import scatter_panels
from ncfffd.studies.paper.catalogue import FIGURES

import oracle
from oracle import REFERENCE
from support import near

CASES = ("Before the attack", "Gold sequence", "Repetition coding")
EFFECTIVE = 10 * np.log10(1.1)


class Plotted:
    """A figure's table, and the paper's numbers that it is compared with."""

    def __init__(self, name, printed):
        self.table, self.printed = pd.read_csv(f"paper/{name}.csv"), printed
        self.unchecked = set(self.table.series[~self.table.series.str.endswith(", simulated")])

    def curve(self, series, panel=""):
        rows = self.table[(self.table.series == series) & self.table.panel.str.contains(panel)]
        assert len(rows), series
        self.unchecked.discard(series)
        return rows

    def at(self, series, x, panel=""):
        rows = self.curve(series, panel)
        (value,) = rows.y[np.isclose(rows.x, x)]
        return value

    def assert_simulated(self, curves):
        """That many curves have five or more simulated points, each near the exact value."""
        points = self.table[self.table.series.str.endswith(", simulated")]
        points = points.assign(series=points.series.str.removesuffix(", simulated"))
        both = points.merge(self.table, on=["panel", "series", "x"], suffixes=("", "_exact"))
        counts = both.groupby(["panel", "series"]).size()
        assert (len(counts), len(both)) == (curves, len(points))
        assert counts.min() >= 5
        assert (abs(both.y - both.y_exact) < 1.1 * (both.high - both.low)).all()


def reference(section, **wanted):
    entries = [
        entry
        for entry in REFERENCE[section]
        if wanted.items() <= (entry | entry["scenario"]).items()
    ]
    assert entries
    return [entry | entry["scenario"] for entry in entries]


def tlgd_errors(nb, nc):
    """The oracle's errors at TLGD's levels, which have tests of their own."""
    levels = ncfffd.design(Scenario(nb=nb, nc=nc), "tlgd").constellation
    return oracle.errors(model.link(nb=nb, nc=nc), levels.alpha, levels.eps, levels.eta)


def table2(plotted):
    for entry in reference("paper_table"):
        for name, decoder in (("JMAP", "map"), ("JD", "jd")):
            series = f"{name}, $N_B$ = {entry['nb']}, $N_C$ = {entry['nc']}"
            exact = entry[decoder]["sep"]
            assert plotted.at(series, entry["snr_db"], "Exact") == near(exact, 1e-9)
            percent = 100 * (entry["printed"][decoder] / exact - 1)
            assert plotted.at(series, entry["snr_db"], "against") == near(percent, 1e-5)
    rates = [one for one in plotted.printed if not one["derived"]]
    assert (len(plotted.printed), len(rates)) == (18, 12)
    for one in rates:  # the cause that is given
        assert abs(one["paper"] - one["ours"]) < 3 * (one["ours"] * (1 - one["ours"]) / 1e4) ** 0.5


def terms(plotted, axis):
    x = plotted.curve("Increasing terms").x[::40]
    assert len(x) == 10
    held = {"alpha": 0.92, "eta2": 0.44}
    low, high, relay = np.array([model.bound_terms(**held | {axis: value}) for value in x]).T / 4
    expected = {
        r"The bound $P_e^\prime$": low + high + relay,
        "Increasing terms": high if axis == "eta2" else relay,
        "Decreasing terms": low if axis == "eta2" else low + high,
    }
    for series, values in expected.items():
        assert list(plotted.curve(series).y[::40]) == near(list(values), 1e-9)


def tlgd(plotted):
    for entry in reference("optima", order="interleaved", M=2, nb=8, nc=1):
        assert plotted.at("Exhaustive, $N_B$ = 8", entry["snr_db"]) == near(entry["sep"], 1e-6)
    for nb in (2, 4, 8):
        greedy, best = (f"{name}, $N_B$ = {nb}" for name in ("TLGD", "Exhaustive"))
        assert plotted.at(best, 25) == near(model.optimum(nb, 1), 1e-6)
        assert plotted.at(greedy, 25) == near(tlgd_errors(nb, 1)[0], 1e-9)
        ratio = plotted.curve(greedy).y.to_numpy() / plotted.curve(best).y.to_numpy()
        assert 1 <= ratio.min() <= ratio.max() < 1.4
    plotted.assert_simulated(3)


def relay_antennas(plotted):
    for nc in (1, 2, 4, 8):
        assert plotted.at(f"$N_C$ = {nc}", 25, "optimum") == near(model.optimum(8, nc), 1e-6)
        assert plotted.at(f"$N_C$ = {nc}", 25, "TLGD") == near(tlgd_errors(8, nc)[0], 1e-9)
    plotted.assert_simulated(8)


def alice(plotted):
    assert plotted.at("With Charlie's help (TLGD)", 25) == near(tlgd_errors(8, 1)[1], 1e-9)
    for snr_db in (0, 25):
        off = 10 + 10 ** (-snr_db / 10)
        cut = oracle.cut(8, off, off + 1)
        error = oracle.gamma_tails(8, cut / off)[1] + oracle.gamma_tails(8, cut / (off + 1))[0]
        assert plotted.at("Alone on the jammed band", snr_db) == near(float(error) / 2, 1e-9)
    plotted.assert_simulated(1)


def backtracked(plotted, solver, M):
    shift, baselines = EFFECTIVE * (solver == "dt-eb"), (2, 8) * ((solver, M) == ("eb", 2))
    for entry in reference("backtracking", solver=solver, M=M):
        if entry["nb"] <= 16:
            shown = plotted.at(f"$N_B$ = {entry['nb']}", entry["snr_db"] - shift)
            assert shown == near(entry["sep"], 1e-5)
    for nb in (2, 4, 8, 16):
        sep = oracle.errors(*model.backtracking(solver, M, nb))[0]
        assert plotted.at(f"$N_B$ = {nb}", 25 - shift) == near(sep, 1e-5)
    for nb in baselines:
        shown = plotted.at(f"Point-to-point levels, $N_B$ = {nb}", 25)
        assert shown == near(model.baseline(nb), 1e-5)
    plotted.assert_simulated(4 + len(baselines))


def antennas(plotted, solver):
    for entry in reference("backtracking", solver=solver):
        if entry["nb"] <= 16:
            series = f"$M$ = {entry['M']}, $N_B$ = {entry['nb']}"
            assert plotted.at(series, entry["snr_db"]) == entry["nc"]
    for M in (2, 4):
        for nb in (4, 8, 16):
            needed = model.backtracking(solver, M, nb)[0].nc
            assert plotted.at(f"$M$ = {M}, $N_B$ = {nb}", 25) == needed


def delay(plotted, *solvers):
    for solver in solvers:
        for entry in reference("backtracking", solver=solver, M=2, nb=8):
            shown = [plotted.at(f"{solver.upper()}, delay {n}", entry["snr_db"]) for n in (0, 1)]
            assert shown == near([entry["sep"], entry["sep_delayed"]], 1e-5)
    plotted.assert_simulated(2 * len(solvers))


def relay_error(plotted):
    def theorem_1(alpha, nc):
        quiet, loud, nu = oracle.relay(model.link(nc=nc), alpha)[:3]
        p01 = mpmath.gammainc(nc, nu / quiet, regularized=True)
        return float(p01 + mpmath.gammainc(nc, 0, nu / loud, regularized=True)) / 2

    for nc in (1, 2, 4, 8):
        rows = plotted.curve(f"$N_C$ = {nc}").iloc[[0, 100, 199]]
        assert list(rows.y) == near([theorem_1(alpha, nc) for alpha in rows.x], 1e-9)
    for (nc, alpha), printed in zip({1: 0.9003, 4: 0.9733}.items(), plotted.printed, strict=True):
        assert plotted.at(f"As printed, $N_C$ = {nc}", alpha) == printed["paper"] == 9.79e-3
        assert printed["ours"] == near(theorem_1(alpha, nc), 1e-9)
        assert printed["differs"]
        assert "gives 0.00981 and 0.01023" in printed["cause"]


def energy_detector(plotted):
    alphas = {name: model.backtracking(name.lower())[1] for name in ("EB", "DT-EB")}
    alphas["TLGD"] = ncfffd.design(Scenario(), "tlgd").constellation.alpha
    for name, alpha in alphas.items():
        for mismatch, length in ((0.1, 50), (0.4, 50), (0.4, 200)):
            after, before = (model.no_alarm(length, on) for on in (1 + (1 - alpha) * mismatch, 1))
            shown = plotted.at(rf"{name}, $\alpha$ = {alpha:.4f}", length, f"= {mismatch},")
            assert 1 - shown == near(before - after, 1e-4)


def scatter(plotted):
    """Fifty points say little, so many more from the same function are tested too."""
    assert list(plotted.table.panel.unique()) == [CASES[0], CASES[2], CASES[1]]  # as in the paper
    for panel in scatter_panels(ncfffd.design(Scenario(), "eb"), 20_000, 0):
        x, y = model.dave_frames(panel.title, 1, 20_000)[:, 0]
        rows = plotted.curve(panel.title)
        assert len(rows) == 50
        for drawn in (rows, panel.series[0]):
            for ours, theirs in ((drawn.x, x), (drawn.y, y), (drawn.x * drawn.y, x * y)):
                assert ks_2samp(ours, theirs, method="asymp").pvalue > 1e-3


def mutual_information(plotted):
    for case in CASES:
        for length in (25, 150):
            estimates = model.estimates(case, length)
            error = estimates.std() * (1 / len(estimates) + 1 / 1000) ** 0.5
            assert plotted.at(case, length) == pytest.approx(estimates.mean(), abs=4 * error)


def correlation_detector(plotted):
    usual = model.estimates(CASES[0], 150).mean()
    for case in CASES:
        assert plotted.at(case, 0) == 1
        for tau in (0.05, 0.1, 0.2):
            alarms, shown = abs(model.estimates(case, 150) - usual) >= tau, plotted.at(case, tau)
            error = max(shown * (1 - shown), 0.01) ** 0.5 / len(alarms) ** 0.5
            assert shown == pytest.approx(alarms.mean(), abs=4 * error)


CHECKS = {
    "table2": [table2],
    "terms-eta2": [terms, "eta2"],
    "terms-alpha": [terms, "alpha"],
    "tlgd": [tlgd],
    "helper-antennas": [relay_antennas],
    "alice": [alice],
    "eb-m2": [backtracked, "eb", 2],
    "eb-m4": [backtracked, "eb", 4],
    "eb-antennas": [antennas, "eb"],
    "delay": [delay, "eb"],
    "relay-error": [relay_error],
    "dt-eb-m2": [backtracked, "dt-eb", 2],
    "dt-eb-m4": [backtracked, "dt-eb", 4],
    "dt-eb-antennas": [antennas, "dt-eb"],
    "dt-eb-delay": [delay, "eb", "dt-eb"],
    "energy-detector": [energy_detector],
    "scatter": [scatter],
    "mutual-information": [mutual_information],
    "correlation-detector": [correlation_detector],
}


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_has_its_image_its_section_and_the_right_values(name):
    (row,) = ncfffd.reproduce("paper", [name])
    page = Path("paper/index.html").read_text()
    assert f'src="{name}.png"' in page
    differing = [one for one in row["printed"] if one["differs"] and not one["derived"]]
    assert page.count('class="differs"') == len(differing)
    assert all(html.escape(one["cause"]) in page for one in differing)
    assert imread(f"paper/{name}.png").std() > 0.05
    plotted = Plotted(name, row["printed"])
    check, *arguments = CHECKS[name]
    check(plotted, *arguments)
    assert not plotted.unchecked


def test_the_frontier_trades_errors_for_covertness():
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
