"""The chart of a constellation: the densities of the energy that Bob receives."""

import math
from dataclasses import asdict

import numpy as np

from ncfffd._checks import Floats
from ncfffd._number_text import alpha_text
from ncfffd.model.design import Design
from ncfffd.model.energy_laws.calibration import NATS_PER_DB
from ncfffd.model.received_energy import Channel, Components
from ncfffd.model.scenario import Scenario
from ncfffd.plot.labels import title_text
from ncfffd.plot.panels import Note, Panel, Series

_POINTS = 121  # on each density
_DEEPEST = 1e-6  # the least density that is drawn, as a share of the peak
_MOST_LEVEL_LABELS = 4  # more labels than this stand upright
_MOST_LABELS = 20  # upright, across one column of a paper


def _densities(scenario: Scenario, signals: Floats) -> tuple[Floats, Floats]:
    """Energies per antenna around each signal's mean, and their densities per dB, by Eq. (5).

    Both have the shape (signals, points). A first grid holds the density on any channel, and a
    second covers only the part of it that is drawn.
    """
    channel, means = Channel(scenario), (signals + scenario.noise)[:, None]

    def density(u: Floats) -> Floats:
        energy = scenario.nb * means * np.exp(u)
        log_density = channel.law.log_density(energy, signals[:, None], scenario.noise)
        return np.asarray(np.exp(log_density) * energy * NATS_PER_DB)

    # The range of u = ln(energy / mean) for n independent antennas; correlated ones may act as one.
    n = 1 if scenario.correlation else scenario.nb
    error = max(scenario.noise_error_db, scenario.gain_error_db) * NATS_PER_DB
    u = np.linspace(-5.6 / n**0.5 - 9 / n - error, min(5.6 / n**0.5, 2.9) + error, _POINTS)
    first = density(u)
    drawn, step = first > _DEEPEST * first.max(axis=1, keepdims=True), u[1] - u[0]
    low, high = u[drawn.argmax(axis=1)] - step, u[::-1][drawn[:, ::-1].argmax(axis=1)] + step
    u = np.linspace(low, high, _POINTS, axis=1)
    return means * np.exp(u), density(u)


def _peak_labels(peaks: list[Note], span: float) -> list[Note]:
    """Labels that do not overlap on an axis `span` wide in ln x: a few move, or many thin out."""
    upright, crowded = len(peaks) > _MOST_LEVEL_LABELS, len(peaks) > _MOST_LABELS
    gap = span / (_MOST_LABELS if upright else 2 * _MOST_LEVEL_LABELS)
    kept: list[Note] = []
    for peak in sorted(peaks, key=lambda peak: peak.x):
        close = bool(kept) and math.log(peak.x / kept[-1].x) < gap
        if not (close and (crowded or peak.text == kept[-1].text)):
            kept.append(peak)
    # Less a ramp of one gap for each label, places that are far enough apart never fall.
    ramp = gap * np.arange(len(kept))
    wanted = np.log([peak.x for peak in kept]) - ramp
    rising = (np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]) / 2
    places = np.exp(rising + ramp)
    return [p._replace(x=x, upright=upright) for p, x in zip(kept, places, strict=True)]


def _joined(curves: Floats) -> Floats:
    """Curves along the last axis as one, with a NaN after each to lift the pen."""
    return np.insert(curves, curves.shape[-1], np.nan, axis=-1).ravel()


def constellation_chart(design: Design) -> list[Panel]:
    """The terms of Eq. (10) for each pair (i, j) of Alice's bit and Charlie's symbol."""
    scenario, levels, errors = design.scenario, design.constellation, design.errors
    parts = Components(scenario.M, bool(design.delay))
    signals = parts.signal(1 - levels.alpha, np.array(levels.eps + levels.eta))
    x, y = (one.reshape(*signals.shape, -1) for one in _densities(scenario, signals.ravel()))
    relay = np.array([[1 - errors.p01, errors.p01], [1 - errors.p10, errors.p10]])
    y *= relay[parts.bit, parts.relay_errs, None] * math.exp(parts.log_share)
    series = []
    for errs, i in np.ndindex(2, 2):
        own = (parts.bit == i) & (parts.relay_errs == errs)
        label = f"$i$ = {i}, relayed as {i ^ errs}"
        series.append(Series(label, _joined(x[own]), _joined(y[own]), "line", i, dashes=errs))
    thresholds = design.rule.thresholds / scenario.nb
    series.append(Series("Bob's thresholds", thresholds, np.nan, "vertical"))
    # Deep enough to show the relay's errors, with room above for the labels.
    top, depth = y.max(), max(min(errors.p01, errors.p10, 0.01) / 30, _DEEPEST)
    shown = x[y > top * depth]
    peaks = [
        Note(f"({pair // scenario.M}, {pair % scenario.M + 1})", mean, top, pair // scenario.M)
        for (pair, _), mean in np.ndenumerate(signals[:, ::2] + scenario.noise)
    ]
    notes = _peak_labels(peaks, math.log(shown.max() / shown.min()))
    left, right = min(shown.min(), notes[0].x), max(shown.max(), notes[-1].x)
    side = (right / left) ** (0.03 if notes[0].upright else 0.06)
    headroom = depth ** -(0.04 * len(notes[-1].text) if notes[0].upright else 0.12)
    conditions = asdict(scenario) | {"decoder": design.decoder, "delay": design.delay}
    panel = Panel(
        title_text(conditions, rf"$\alpha$ = {alpha_text(levels.alpha)}"),
        "Energy per antenna at Bob (Charlie's usual mean is 1)",
        "Density for each pair $(i, j)$ (1/dB)",
        series,
        "xy",
        (top * depth, top * headroom),
        (left / side, right * side),
        notes,
    )
    return [panel]
