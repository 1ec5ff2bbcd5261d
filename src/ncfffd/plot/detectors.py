"""The charts of Dave's detectors."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from ncfffd._parameters import by_key
from ncfffd.covert.correlation import CorrelationDetector
from ncfffd.covert.detector import Assessment
from ncfffd.covert.energy import energy_detector, energy_roc
from ncfffd.covert.likelihood import (
    assumptions,
    likelihood_ratio,
    likelihood_roc,
)
from ncfffd.covert.parity import parity_roc
from ncfffd.covert.report import Covertness
from ncfffd.exceptions import InputError
from ncfffd.model.design import Design
from ncfffd.plot.labels import title_text
from ncfffd.plot.panels import Panel, Series
from ncfffd.simulator.traffic import Traffic, fading_energies

CASES = {"before": "Before the attack", "gold": "Gold sequence", "repetition": "Repetition coding"}
_SCATTERED = 600  # symbols


def _case(design: Design, scheme: str) -> str:
    """The scheme "gold" sends the dummy bits of the design's own scrambler."""
    return "Keystream" if (scheme, design.scrambler) == ("gold", "keystream") else CASES[scheme]


def scatter_panels(design: Design, points: int, seed: int) -> list[Panel]:
    """The pairs of energies that Dave receives in each case, in the order of Fig. 19a-c."""
    clouds = {}
    for scheme in ("before", "repetition", "gold"):
        random = np.random.default_rng([seed, list(CASES).index(scheme)])
        block = Traffic(design, scheme, random, seed=seed).take(points)
        fading = fading_energies(random, design.dave.antennas, (2, points))
        clouds[scheme] = fading * [block.dave_ab, block.dave_cb]
    x_range, y_range = ((band.min() / 2, band.max() * 2) for band in np.hstack([*clouds.values()]))
    x_label, y_label = (f"Energy that Dave receives on $f_{{{band}}}$" for band in ("AB", "CB"))
    panels = []
    for scheme, (x, y) in clouds.items():
        name = _case(design, scheme)
        dots = Series(f"_{name}", x, y, "scatter", list(CASES).index(scheme))
        panels.append(Panel(name, x_label, y_label, [dots], "xy", y_range, x_range))
    return panels


def _roc(title: str, series: Sequence[Series], assumed: Sequence[str] = ()) -> Panel:
    x_label = "False-alarm probability, $P_{FA}$"
    if assumed:
        x_label += "\n* Assumes unpredictable dummy bits"
    guess = Series("Guessing", [0, 1], [0, 1], "guide")
    return Panel(title, x_label, "Detection probability, $P_D$", [*series, guess], "")


def _correlation(label: str, detector: CorrelationDetector, colour: int) -> Series:
    return Series(
        label, [*detector.before.p_alarm, 0], [*detector.after.p_alarm, 0], "line", colour
    )


def _likelihood(label: str, design: Design, band: str, dashes: int) -> Series:
    label += "*" * bool(assumptions(design, band))
    return Series(label, *likelihood_roc(design, band), "line", 3, dashes=dashes)


def check_report(design: Design, report: Covertness) -> None:
    """Refuse a report on another design or Dave, whose curves would not belong together."""
    ed = energy_detector(design.scenario, design.constellation.alpha, design.dave, report.ed.model)
    sums = (ed, report.ed), (likelihood_ratio(design, "cb"), report.lrt_cb)
    same = all(math.isclose(own.worst_sum, given.worst_sum) for own, given in sums)
    if not same or (report.parity and report.parity.scrambler != design.scrambler):
        raise InputError("report must come from covertness(design), with the design's own Dave")


def roc_panel(design: Design, report: Covertness) -> Panel:
    """P_D against P_FA for each of the four detectors that applies to the design's frames."""
    energy = energy_roc(design.scenario, design.constellation.alpha, design.dave, report.ed.model)
    series = [Series("Energy detector (paper)", *energy, "line", 0, dashes=2)]
    if report.cd:
        series.append(_correlation("Correlation detector (paper)", report.cd, 1))
    if report.parity:
        task = Assessment(design, trials=report.parity.trials, seed=report.parity.seed)
        series.append(Series("Gold parity check", *parity_roc(task), "line", 2, dashes=0))
    series.append(_likelihood("Likelihood-ratio test", design, "both", 3))
    conditions = asdict(design.scenario) | {"delay": design.delay} | by_key(design.dave)
    return _roc(title_text(conditions), series, assumptions(design))


def covert_chart(design: Design, report: Covertness, seed: int) -> list[Panel]:
    """The four detectors; then two of them in detail, and the energies that Dave receives."""
    bands = [
        _likelihood(f"On $f_{{{band.upper()}}}$ alone", design, band, dashes)
        for dashes, band in enumerate(("ab", "cb"))
    ]
    schemes = [
        _correlation(_case(design, detector.scheme), detector, list(CASES).index(detector.scheme))
        for detector in (report.cd, report.cd_repetition)
        if detector
    ]
    details = [
        _roc("Likelihood-ratio test on one band", bands, assumptions(design)),
        _roc("Correlation detector" + ": the frame is too short" * (not schemes), schemes),
        *scatter_panels(design, _SCATTERED, seed),
    ]
    return [roc_panel(design, report), *details]
