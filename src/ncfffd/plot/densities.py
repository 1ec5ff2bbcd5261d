"""The chart of a constellation: the densities of the energy that Bob receives."""

import math
from dataclasses import asdict

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.design import Design
from ncfffd.model.text import alpha_text
from ncfffd.plot.charts import Note, Panel, Series
from ncfffd.plot.labels import title_text

_POINTS = 121  # on each density
_MOST_LEVEL_LABELS = 4  # more labels than this stand upright
_MOST_LABELS = 20  # upright, across one column of a paper


def _log_energy_density(design: Design) -> tuple[Floats, Floats]:
    r"""Values of $u = \ln(E / S)$, and the density per dB of the energy per antenna $E$ at each.

    By Eq. (5), $E$ has a gamma law of shape $N_B$ and mean $S$, so the density of $u$ has one
    shape, which each level $S$ only shifts.
    """
    n = design.scenario.nb
    u = np.linspace(-5.6 / n**0.5 - 9 / n, min(5.6 / n**0.5, 2.9), _POINTS)  # to 1e-6 of the peak
    return u, np.exp(n * (math.log(n) + u - np.exp(u)) - math.lgamma(n)) * math.log(10) / 10


def _peak_labels(peaks: list[Note], span: float) -> list[Note]:
    """Labels that do not overlap on an axis `span` nepers wide: a few move, or many thin out."""
    peaks = sorted(peaks, key=lambda peak: peak.x)
    upright = len(peaks) > _MOST_LEVEL_LABELS
    gap = span / (_MOST_LABELS if upright else 2 * _MOST_LEVEL_LABELS)
    if len(peaks) > _MOST_LABELS:
        kept = peaks[:1]
        for peak in peaks:
            kept += [peak] * (math.log(peak.x / kept[-1].x) >= gap)
        peaks = kept
    # Less a ramp of one gap for each label, places that are far enough apart never fall.
    ramp = gap * np.arange(len(peaks))
    wanted = np.log([peak.x for peak in peaks]) - ramp
    rising = (np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]) / 2
    places, top = np.exp(rising + ramp), max(peak.y for peak in peaks)
    return [p._replace(x=x, y=top, upright=upright) for p, x in zip(peaks, places, strict=True)]


def constellation_chart(design: Design) -> list[Panel]:
    """The terms of Eq. (10) for each pair (i, j) of Alice's bit and Charlie's symbol."""
    scenario, levels, errors = design.scenario, design.constellation, design.errors
    u, density = _log_energy_density(design)
    charlie = np.array([levels.eps, levels.eta]) + scenario.noise
    series, peaks = [], []
    for i, relay_error in enumerate((errors.p01, errors.p10)):
        # Under delay, the direct path carries another of Alice's bits, which is 0 or 1.
        direct = (1 - levels.alpha) * np.array([0, 1] if design.delay else [i])
        labels = f"Pairs $(i, j)$ with $i$ = {i}", f"After a relay error, $P_{{{i}{1 - i}}}$"
        for wrong, weight in enumerate(np.array([1 - relay_error, relay_error]) / len(direct)):
            means = (charlie[i ^ wrong] + direct[:, None]).ravel()
            x = np.outer(means, np.exp(np.append(u, np.nan))).ravel()
            y = np.tile(np.append(weight * density, np.nan), len(means))
            series.append(Series(labels[wrong], x, y, "line", i, dashes=wrong))
            if not wrong:
                at = means * np.exp(u[density.argmax()])
                peaks += [
                    Note(f"({i}, {j % scenario.M + 1})", x, weight * density.max(), i)
                    for j, x in enumerate(at)
                ]
    thresholds = design.rule.thresholds / scenario.nb
    series.append(Series("Bob's thresholds", thresholds, np.nan, "vertical"))
    # Deep enough to show the relay's errors, with room above for the labels.
    depth = max(min(errors.p01, errors.p10, 0.01) / 30, 1e-6)
    span = np.ptp(np.log([peak.x for peak in peaks])) + np.ptp(u)
    notes = _peak_labels(peaks, float(span))
    headroom = depth ** -(0.04 * len(notes[-1].text) if notes[-1].upright else 0.12)
    conditions = asdict(scenario) | {"decoder": design.decoder, "delay": design.delay}
    panel = Panel(
        title_text(conditions, rf"$\alpha$ = {alpha_text(levels.alpha)}"),
        "Energy per antenna at Bob (Charlie's usual mean is 1)",
        "Probability density (1/dB)",
        series,
        "xy",
        (density.max() * depth, density.max() * headroom),
        notes=notes,
    )
    return [panel]
