"""The charts of Dave's detectors."""

import numpy as np

from ncfffd.covert.energy import energy_roc
from ncfffd.covert.likelihood import likelihood_roc
from ncfffd.covert.report import Covertness, covertness
from ncfffd.link.traffic import Traffic
from ncfffd.model.design import Design
from ncfffd.plot.charts import Panel, Series

CASES = {"before": "Before the attack", "gold": "Gold sequence", "repetition": "Repetition coding"}


def scatter_panels(design: Design, points: int, seed: int) -> list[Panel]:
    """A panel for each case, all on the same axes."""
    clouds = []
    for style, scheme in enumerate(CASES):
        random = np.random.default_rng([seed, style])
        stretch = Traffic(design, scheme, random).take(points)
        clouds.append(random.standard_exponential((2, points)) * [stretch.dave_ab, stretch.dave_cb])
    x_range, y_range = ((band.min() / 2, band.max() * 2) for band in np.hstack(clouds))
    x_label, y_label = (f"Energy that Dave receives on $f_{{{band}}}$" for band in ("AB", "CB"))
    panels = []
    for style, (name, (x, y)) in enumerate(zip(CASES.values(), clouds, strict=True)):
        dots = Series(f"_{name}", x, y, "scatter", style)
        panels.append(Panel(name, x_label, y_label, [dots], "xy", y_range, x_range))
    return [panels[0], panels[2], panels[1]]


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


def roc_panel(design: Design) -> Panel:
    return covert_chart(design, covertness(design), 0)[0]
