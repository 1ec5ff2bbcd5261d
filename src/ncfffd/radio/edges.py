"""Find where a burst starts and ends from its energy alone, or from the data that was sent.

A design's lowest level is usually silence. Symbols at that level at either end of a burst cannot
be told from the noise around it, so these edges can be a few symbols out.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ncfffd._checks import Floats
from ncfffd.files.symbols import Pairs
from ncfffd.radio.calibration import BurstLaw
from ncfffd.radio.streams import SPOOL_ROWS, Spool

_GROUP = 32  # symbols whose log energies are averaged for the rough extent
_CONTRAST = 0.6  # a group is in the burst if it is less than this part of the way down to silence
# Page's test: no symbol adds more than _MOST_EVIDENCE to the log likelihood ratio, so that a click
# is no burst, and noise reaches _ALARM less than once in exp(_ALARM) symbols.
_MOST_EVIDENCE, _ALARM = 4, 24
_SHIFTS, _COMPARED = 96, 512  # the truth is tried so far each way, on so many symbols


def _group_levels(symbols: Spool, rows: range) -> Iterator[tuple[int, Floats]]:
    for start, energies in symbols.blocks(rows):
        logs = np.log(np.maximum(energies, 1e-300))
        whole = np.pad(logs, (0, -len(logs) % _GROUP), "symmetric")
        yield start, whole.reshape(-1, _GROUP).mean(axis=1)


def rough_extent(symbols: Spool, rows: range, nominal: BurstLaw) -> range:
    """The loud part of some rows, to within a few dozen symbols, at an unknown gain and noise."""
    limits = [(levels.min(), levels.max()) for _, levels in _group_levels(symbols, rows)]
    lowest, highest = np.min(limits), np.max(limits)
    expected = nominal.weights @ np.log1p(nominal.signals / nominal.noise)
    cut = highest - _CONTRAST * min(highest - lowest, expected)
    first, stop = rows.stop, rows.start
    for start, levels in _group_levels(symbols, rows):
        loud = start + _GROUP * np.flatnonzero(levels >= cut)
        if len(loud):
            first, stop = min(first, int(loud[0])), min(int(loud[-1]) + _GROUP, rows.stop)
    return range(first, stop)


def _quiet_symbols(evidence: Iterable[Floats]) -> int | None:
    """The symbols before a change, by Page's cumulative sum; None if there is no change."""
    seen, onset, height = 0, 0, 0.0
    for block in evidence:
        sums = height + np.cumsum(block)
        sums -= np.minimum(np.minimum.accumulate(sums), 0)
        alarms = np.flatnonzero(sums > _ALARM)
        resets = np.flatnonzero(sums[: alarms[0] if len(alarms) else None] <= 0)
        onset = seen + int(resets[-1]) + 1 if len(resets) else onset
        if len(alarms):
            return onset
        seen, height = seen + len(block), sums[-1]
    return None


def exact_extent(symbols: Spool, rows: range, mixture: BurstLaw) -> range:
    """From the first to the last symbol that stands out of the noise. It may be empty."""
    grid = mixture.noise * np.geomspace(1e-2, 1e3, 1024)
    ratios = mixture.posterior(grid)[0] - mixture.log_densities(grid, np.zeros(1))[0]
    ratios = np.clip(ratios, -_MOST_EVIDENCE, _MOST_EVIDENCE)

    def evidence(direction: int) -> Iterator[Floats]:
        for start in rows[::SPOOL_ROWS][::direction]:
            energies = symbols.read(start, min(start + SPOOL_ROWS, rows.stop))
            yield np.interp(energies[::direction], grid, ratios)

    before, after = _quiet_symbols(evidence(1)), _quiet_symbols(evidence(-1))
    return rows[:0] if before is None or after is None else rows[before : len(rows) - after]


def start_by_truth(symbols: Spool, near: int, mixture: BurstLaw, sent: Pairs) -> int:
    """The first symbol, where the decisions best match the first block of what was sent.

    `near` is where the energy rises, and so about where the first pair that is not silent lies.
    """
    design = mixture.design
    size, levels = design.scenario.M, design.constellation
    sent_energy = np.r_[levels.eps, np.add(levels.eta, 1 - levels.alpha)][sent]
    silent = int(np.argmax(sent_energy > design.scenario.noise))
    pattern, lowest = sent[silent : silent + _COMPARED], max(near - _SHIFTS, silent)
    energies = symbols.read(lowest, max(near + _SHIFTS, lowest) + len(pattern))
    if len(energies) < len(pattern):
        return near
    bits, numbers = design.rule.decide(energies * design.scenario.nb / mixture.gain)
    shifted = np.lib.stride_tricks.sliding_window_view(bits * size + numbers - 1, len(pattern))
    misses = (shifted != pattern).sum(axis=1)
    # Data that repeats matches at several shifts: the one nearest to the rise in energy wins.
    distance = abs(lowest + np.arange(len(misses)) - near) / _SHIFTS
    return lowest + int(np.argmin(misses + distance * np.sqrt(misses.min() + 1) * 4)) - silent
