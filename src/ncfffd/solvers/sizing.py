"""The fewest antennas, or the least SNR, at which a design meets its goals."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ncfffd._bisect import doubling, least_enough
from ncfffd._checks import MOST_SAMPLES
from ncfffd._threads import Progress
from ncfffd.exceptions import NoDesignError
from ncfffd.model.design import Design
from ncfffd.model.point_to_point import point_to_point
from ncfffd.model.scenario import MOST_CORRELATED_ANTENNAS, SNR_RANGE, Scenario

_STEPS_PER_DB = 100
_MOST_DESIGNS = 40  # doubling to the limit, and bisecting back


def _hopeless(link: Scenario, target: float | None) -> bool:
    """Whether even a perfect relay is well short, so that no design need be tried."""
    snr_db = min(link.snr_db + link.noise_error_db + link.gain_error_db, SNR_RANGE[1])  # at best
    return bool(target and point_to_point(2 * link.M, snr_db, link.nb).sep > 1.1 * target)


def least_resource(
    attempt: Callable[[Scenario], Design],
    scenario: Scenario,
    size: str,
    target: float | None,
    progress: Progress,
) -> Design:
    """attempt designs afresh for a scenario, and raises NoDesignError if it misses a goal."""
    met: dict[int, Design] = {}
    misses: list[NoDesignError] = []
    low, high = (_STEPS_PER_DB * limit for limit in SNR_RANGE)
    most_antennas = MOST_CORRELATED_ANTENNAS if scenario.correlation else MOST_SAMPLES
    last = high if size == "snr" else most_antennas

    def enough(step: int) -> bool:
        change: dict[str, Any] = {"snr_db": step / _STEPS_PER_DB} if size == "snr" else {size: step}
        link = replace(scenario, **change)
        if step != last and _hopeless(link, target):
            return False
        try:
            met[step] = attempt(link)
        except NoDesignError as miss:
            misses.append(miss)
        progress(min((len(met) + len(misses)) / _MOST_DESIGNS, 1))
        return step in met

    # More SNR also helps Dave, so it is scanned upwards and not assumed to be always better.
    probes = range(low, high + 1, 5 * _STEPS_PER_DB) if size == "snr" else doubling(last)
    least = least_enough(enough, probes)
    if least is not None:
        return met[least]
    nearest = min(misses[::-1], key=lambda miss: miss.best.errors.log10_sep if miss.best else 1)
    limit = f"{SNR_RANGE[1]} dB" if size == "snr" else f"{last:,}"
    raise NoDesignError(
        f"no {size} up to {limit} is enough: {nearest}", nearest.constraint, nearest.best
    )
