"""When a run stops, how long its symbols take, and how it is cut into blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ncfffd import _checks
from ncfffd._number_text import probability_text
from ncfffd.model.design import Design
from ncfffd.model.scenario import Scenario

MOST_SYMBOLS = 2**62
_DEFAULT_SYMBOLS = 10**6
_DEFAULT_CAP = 10**9  # on a run that has an error target and no other limit

# A block is short enough for the threads to end together, and long beside adding up its counts.
_BLOCK_NANOSECONDS, _NANOSECONDS_A_CELL = 4e6, 100
_FIRST_BLOCK = 1024
_VECTOR = 8  # the symbols that the kernel draws at once


@dataclass(frozen=True)
class Limits:
    """A run stops at the first of these. Those not asked for are infinite."""

    symbols: int
    errors: float
    seconds: float

    @classmethod
    def checked(
        cls, symbols: float | None, errors: float | None, seconds: float | None
    ) -> "Limits":
        if symbols is None:
            symbols = MOST_SYMBOLS if seconds else _DEFAULT_CAP if errors else _DEFAULT_SYMBOLS
        return cls(
            _checks.whole("symbols", symbols, 1, MOST_SYMBOLS),
            math.inf if errors is None else _checks.whole("errors", errors, 1, MOST_SYMBOLS),
            math.inf if seconds is None else _checks.real("seconds", seconds, 1e-3),
        )


def _nanoseconds(scenario: Scenario, level: str, compiled: bool) -> float:
    """Roughly what a symbol takes. These figures fix the blocks, and so each seed's counts."""
    antennas = scenario.nb, scenario.nc
    if level == "iq":
        return (10.0 if compiled else 60.0) * sum(antennas)
    if not compiled:  # importance sampling
        return 100.0 + (20 * sum(antennas) if scenario.correlation else 0)
    if scenario.correlation:
        return 2.0 + 2 * sum(antennas)
    return 2 + sum(min(n, 32) for n in antennas) / 5


def out_of_reach(
    design: Design, limits: Limits, level: str, threads: int, importance: bool = False
) -> str | None:
    """A warning if the exact SEP says that another limit will come long before the error target.

    Under importance sampling no error is rare, so there is none.
    """
    # The time limit is turned into symbols at a speed that is generous, so as not to cry wolf.
    speed = 3e9 / _nanoseconds(design.scenario, level, compiled=True)
    symbols = min(limits.symbols, limits.seconds * threads * speed)
    if importance or limits.errors == math.inf or design.errors.sep * symbols >= limits.errors:
        return None
    needed = math.log10(limits.errors) - design.errors.log10_sep
    return (
        f"{limits.errors:,.0f} errors are out of reach: at the exact SEP of "
        f"{probability_text(design.errors.log10_sep)} they take about 10^{needed:.1f} symbols, and "
        f"this run stops by {symbols:.3g}; --importance measures rare errors with far fewer"
    )


def blocks(
    scenario: Scenario, level: str, compiled: bool, symbols: int
) -> Iterator[tuple[int, int]]:
    """(position, length) of each block, whatever the number of threads.

    A block is a quarter as long as all before it, so an error target is overshot by about a quarter
    at most. It stops growing at some milliseconds of work, which also bounds its memory.
    """
    budget = _BLOCK_NANOSECONDS + _NANOSECONDS_A_CELL * (2 * scenario.M) ** 2
    unit = _VECTOR if compiled else 1
    longest = max(int(budget / _nanoseconds(scenario, level, compiled)) // unit, 1) * unit
    position = 0
    while position < symbols:
        grown = max(position // (4 * _FIRST_BLOCK), 1) * _FIRST_BLOCK
        length = min(grown, longest, symbols - position)
        yield position, length
        position += length
