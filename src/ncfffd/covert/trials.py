"""Monte Carlo trials of a detector whose error probabilities have no closed form."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._threads import Progress, in_order, no_progress, worker_count
from ncfffd.covert import mismatch
from ncfffd.covert.detector import Assessment, counted_share, verdict_of
from ncfffd.simulator.rates import Interval, sum_interval

FEWEST_TRIALS = 12
_BLOCK = 40_000  # symbols that a thread simulates at a time; their arrays stay in its cache


class Trials(NamedTuple):
    """How many frames to simulate in each case, and on how many of them Dave picks a threshold."""

    total: int
    choosing: int


def default_trials(length: int) -> int:
    """12,000 frames, or six million symbols if that is less, but at least 48 frames."""
    return min(max(6_000_000 // length, 48), 12_000)


def full_trials(length: int, total: int | None = None) -> Trials:
    """The trials of a full report, where a third go to the choice of the threshold."""
    total = default_trials(length) if total is None else total
    total = _checks.whole("trials", total, FEWEST_TRIALS, 10**8)
    return Trials(total, total // 3)


def quick_trials(length: int) -> Trials | None:
    """The trials that fit a few hundredths of a second, or None if the frames are too long."""
    # 1,200 scored frames give an interval of +-0.04 at most. Longer frames cost more a symbol.
    most = min(270_000 // (length if length <= 200 else 2 * length), 1800)
    if most < FEWEST_TRIALS:
        return None
    scored = most - most // 3
    choosing = max(scored // 6, min(most // 3, 100))
    return Trials(scored + choosing, choosing)


def in_blocks(
    simulate: Callable[[int, int], Floats],
    trials: int,
    length: int,
    threads: int | None,
    progress: Progress = no_progress,
) -> Floats:
    """A statistic for each frame, from simulate(first frame, count), on any number of threads."""
    step, parts = max(_BLOCK // length, 1), []
    for part in in_order(
        lambda start: simulate(start, min(step, trials - start)),
        range(0, trials, step),
        worker_count("threads", threads),
    ):
        parts.append(part)
        progress(min(len(parts) * step / trials, 1))
    return np.concatenate(parts)


def part_of(progress: Progress, index: int, count: int) -> Progress:
    """The progress of one among `count` equal steps."""
    return lambda done: progress((index + done) / count)


def least_over_mismatch(
    assess: Callable[[Assessment, Progress], dict[str, Any]], task: Assessment, progress: Progress
) -> dict[str, Any]:
    """Each result with the least sum, among the stated mismatch and the two ends of its range."""
    dave = task.design.dave
    if not dave.mismatch_error:
        return assess(task, progress)
    places = sorted({dave.mismatch, *mismatch.ends(dave)})
    found = [
        assess(
            task._replace(design=replace(task.design, dave=mismatch.at(dave, place))),
            part_of(progress, index, len(places)),
        )
        for index, place in enumerate(places)
    ]
    return {
        name: min((one[name] for one in found), key=attrgetter("worst_sum")) for name in found[0]
    }


def alarm_shares(statistics: Floats, thresholds: Floats) -> Floats:
    """The share of statistics that reach each threshold."""
    return 1 - np.searchsorted(np.sort(statistics), thresholds) / len(statistics)


def best_threshold(before: Floats, after: Floats) -> float:
    """The threshold with the least P_FA + P_MD on these frames, midway between two statistics."""
    seen = np.sort(np.concatenate([before, after]))
    thresholds = (seen[1:] + seen[:-1]) / 2
    lead = alarm_shares(after, thresholds) - alarm_shares(before, thresholds)
    return float(thresholds[np.argmax(lead)])


class Score(NamedTuple):
    """The fields that the results of all simulated detectors share."""

    p_fa: float
    p_md: float
    worst_sum: float
    worst_tau: float
    interval: Interval
    margin: float
    verdict: str


def held_out_score(
    before: Floats,
    after: Floats,
    choosing: int,
    required: float,
    choose: Callable[[Floats, Floats], float] = best_threshold,
) -> Score:
    """Pick a threshold on the first frames and count errors on the rest.

    Counting on the frames that chose the threshold would bias the sum low.
    """
    tau, scored = choose(before[:choosing], after[:choosing]), len(before) - choosing
    alarms, misses = int(np.sum(before[choosing:] >= tau)), int(np.sum(after[choosing:] < tau))
    low, high = sum_interval(counted_share(alarms, scored), counted_share(misses, scored))
    # Dave can always reach 1 by never raising an alarm.
    worst, interval = min((alarms + misses) / scored, 1.0), (min(low, 1.0), min(high, 1.0))
    verdict = verdict_of(interval, required)
    return Score(alarms / scored, misses / scored, worst, tau, interval, worst - required, verdict)
