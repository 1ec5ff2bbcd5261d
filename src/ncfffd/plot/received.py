"""The chart of a decoded capture: its energies in time, and their histogram."""

from dataclasses import asdict

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.design import Design
from ncfffd.plot.labels import title_text
from ncfffd.plot.panels import Panel, Series

_MOST_POINTS = 6000
_THINNING = 3  # odd, to avoid the period of data that comes in bytes
_BINS = 120
_MARGINS = 1e-2, 30  # of the energy axis: times the noise, and times the highest level
_ENERGY = "Energy per antenna, over the gain"


class ReceivedEnergies:
    """Gathers the energies that Bob decides on, in constant memory.

    The histogram counts every symbol, and its outer bins also those beyond them. The plot in time
    shows evenly spaced ones.
    """

    def __init__(self, design: Design) -> None:
        self._design, levels, noise = design, design.constellation, design.scenario.noise
        highest = 1 + max(*levels.eps, *levels.eta) + noise
        self._edges = np.geomspace(_MARGINS[0] * noise, _MARGINS[1] * highest, _BINS + 1)
        self._counts = np.zeros(_BINS, np.int64)
        self._points, self._step = np.zeros((2, 0)), 1

    @property
    def count(self) -> int:
        """The symbols so far."""
        return int(self._counts.sum())

    def __call__(self, samples: Floats, energies: Floats) -> None:
        """Take in symbols: the sample of each, and its energy on all antennas over the gain."""
        means = np.clip(energies / self._design.scenario.nb, self._edges[0], self._edges[-1])
        shown = slice(-self.count % self._step, None, self._step)
        self._points = np.hstack([self._points, [samples[shown], means[shown]]])
        self._counts += np.histogram(means, self._edges)[0]
        while self._points.shape[1] > _MOST_POINTS:
            self._points, self._step = self._points[:, ::_THINNING], self._step * _THINNING

    def chart(self) -> list[Panel]:
        """Both panels, each with Bob's thresholds."""
        design = self._design
        thresholds = design.rule.thresholds / design.scenario.nb
        used = np.flatnonzero(self._counts)
        marks = np.r_[self._edges[[used[0], used[-1] + 1]], thresholds[thresholds > 0]]
        limits = float(marks.min()) / 1.5, float(marks.max()) * 1.5
        label = "Every symbol" if self._step == 1 else f"One symbol in {self._step:,}"
        conditions = asdict(design.scenario) | {"decoder": design.decoder, "delay": design.delay}
        in_time = [
            Series(label, self._points[0], self._points[1], "scatter"),
            Series("Bob's thresholds", np.nan, thresholds, "horizontal"),
        ]
        outline = np.repeat(self._edges, 2), np.r_[0, np.repeat(self._counts, 2), 0]
        histogram = [
            Series(f"All {self.count:,} symbols", *outline, "line"),
            Series("Bob's thresholds", thresholds, np.nan, "vertical"),
        ]
        return [
            Panel(title_text(conditions), "Sample", _ENERGY, in_time, "y", limits),
            Panel("Histogram", _ENERGY, "Symbols in each bin", histogram, "x", x_range=limits),
        ]
