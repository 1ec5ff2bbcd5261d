"""The charts that the commands draw."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ncfffd.covert.energy import energy_roc
from ncfffd.covert.likelihood import likelihood_roc
from ncfffd.covert.report import Covertness
from ncfffd.files.tables import Row
from ncfffd.link.traffic import Traffic
from ncfffd.model.constellation import NAMED_ORDERS
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.model.text import alpha_text
from ncfffd.plot.charts import Panel, Series

SEP = "Symbol error probability"
CASES = {"before": "Before the attack", "gold": "Gold sequence", "repetition": "Repetition coding"}
AXES = {
    "snr_db": ("SNR (dB)", "{:g} dB"),
    "nb": ("Antennas at Bob, $N_B$", "$N_B$ = {}"),
    "nc": ("Antennas at Charlie, $N_C$", "$N_C$ = {}"),
    "M": ("Charlie's symbols, $M$", "$M$ = {}"),
    "si_db": ("Self-interference (dB)", "SI {:g} dB"),
    "gain_ac": ("Power gain from Alice to Charlie", "gain {:g}"),
    "delay": ("Delay (symbols)", "delay {}"),
}


def _title(scenario: Scenario) -> str:
    return ", ".join(
        AXES[name][1].format(getattr(scenario, name)) for name in ("M", "snr_db", "nb", "nc")
    )


def probability_axis(log10_values: Iterable[float]) -> bool:
    """Whether the probabilities themselves can be drawn, or only their logarithms."""
    return all(value > -290 for value in log10_values)


def constellation_chart(design: Design) -> list[Panel]:
    """The densities of Bob's energy, with the levels that Charlie's mistakes produce."""
    scenario, levels, errors = design.scenario, design.constellation, design.errors
    n, beta, energies = scenario.nb, 1 - levels.alpha, np.array([levels.eps, levels.eta])
    # The density of ten times the logarithm has one shape, which each level only shifts.
    steps = np.linspace(-5.6 / n**0.5 - 9 / n, min(5.6 / n**0.5, 2.9), 121)
    shape = np.exp(n * (math.log(n) + steps - np.exp(steps)) - math.lgamma(n)) * math.log(10) / 10
    series = []
    for bit, miss in enumerate((errors.p01, errors.p10)):
        for wrong, weight in enumerate((1 - miss, miss)):
            direct = beta * (np.array([0, 1]) if design.delay else np.array([bit]))
            scales = (energies[bit ^ wrong] + direct[:, None]).ravel() + scenario.noise
            x = scales[:, None] * np.exp(np.append(steps, np.nan))
            y = np.tile(np.append(shape, np.nan) * weight / len(direct), len(scales))
            label = f"Alice sends {bit}, Charlie hears {bit ^ wrong}"
            series.append(Series(label, x.ravel(), y, "line", bit + 2 * wrong))
    series.append(Series("Bob's thresholds", design.rule.thresholds / n, np.nan, "vertical"))
    peak = float(shape.max())
    floor = max(min(errors.p01, errors.p10, 0.01) / 30, 1e-6)
    title = rf"{_title(scenario)}, $\alpha$ = {alpha_text(levels.alpha)}"
    x_label = "Energy per antenna at Bob (Charlie's usual mean is 1)"
    y_label = "Density for each pair sent (1/dB)"
    return [Panel(title, x_label, y_label, series, "xy", (peak * floor, peak * 2))]


def scatter_panels(design: Design, points: int, seed: int) -> list[Panel]:
    """A panel for each case, all on the same axes."""
    clouds = []
    for style, scheme in enumerate(CASES):
        random = np.random.default_rng([seed, style])
        stretch = Traffic(design, scheme, random).take(points)
        clouds.append(random.standard_exponential((2, points)) * [stretch.dave_ab, stretch.dave_cb])
    x_range, y_range = ((band.min() / 2, band.max() * 2) for band in np.hstack(clouds))
    x_label, y_label = (f"Energy on $f_{{{band}}}$ (linear units)" for band in ("AB", "CB"))
    panels = []
    for style, (name, (x, y)) in enumerate(zip(CASES.values(), clouds, strict=True)):
        dots = Series(f"_{name}", x, y, "scatter", style)
        panels.append(Panel(name, x_label, y_label, [dots], "xy", y_range, x_range))
    return panels


def covert_chart(design: Design, report: Covertness, seed: int) -> list[Panel]:
    """Three sets of ROC curves, over the energies that Dave sees."""
    ed = energy_roc(design.scenario, design.constellation.alpha, design.dave, report.ed.model)
    curves = {
        "Energy detector": [Series(CASES["gold"], *ed, "line", 1)],
        "Correlation detector": [
            Series(CASES[cd.scheme], cd.before.p_alarm, cd.after.p_alarm, "marked", style)
            for style, cd in enumerate((report.cd, report.cd_repetition), 1)
            if cd
        ],
        "Best possible Dave (outside the threat model)": [
            Series(f"On $f_{{{band.upper()}}}$", *likelihood_roc(design, band), "line", style)
            for band, style in (("ab", 1), ("cb", 3))
        ],
    }
    guess = Series("A blind guess", [0, 1], [0, 1], "guide")
    return [
        Panel(
            f"{title}, $L$ = {design.dave.L}" if len(title) < 30 else title,
            "False-alarm probability",
            "Detection probability",
            [*series, guess],
            "",
        )
        for title, series in curves.items()
    ] + scatter_panels(design, 600, seed)


def frontier_chart(rows: Sequence[Row], scenario: Scenario, dave: Dave) -> list[Panel]:
    rows = [row | {"beta": 1 - row["alpha"]} for row in rows if row["status"] == "ok"]
    direct = probability_axis(row["log10_sep"] for row in rows)
    y, y_label = ("sep", SEP) if direct else ("log10_sep", r"$\log_{10}$ SEP")
    views = {
        "ed_worst_sum": (
            f"Energy detector's least $P_{{FA}} + P_{{MD}}$, $L$ = {dave.L}",
            "Reliability against covertness",
        ),
        "beta": (r"Alice's energy on Charlie's band, $1 - \alpha$", _title(scenario)),
    }
    panels = []
    for x, (x_label, title) in views.items():
        series = []
        for style, order in enumerate(NAMED_ORDERS):
            own = [row for row in rows if row["kind"] != "paper" and row["order"] == order]
            own.sort(key=lambda row: row["alpha"])
            xs, ys = ([row[name] for row in own] for name in (x, y))
            series.append(Series(f"joint, {order}", xs, ys, "line", style))
            series += [
                Series("its optimum", [row[x]], [row[y]], "mark", style)
                for row in own
                if row["kind"] == "optimum"
            ]
        marks = [row for row in rows if row["kind"] == "paper"]
        series += [
            Series(row["solver"], [row[x]], [row[y]], "mark", style)
            for style, row in enumerate(marks, 2)
        ]
        if x == "ed_worst_sum":
            series.append(Series("required", [dave.required], np.nan, "vertical"))
        panels.append(Panel(title, x_label, y_label, series, "x" * (x == "beta") + "y" * direct))
    return panels
