"""The tips on the `design` screen: another level order or decoder with a clearly lower SEP."""

import math
from dataclasses import dataclass, replace

from ncfffd.covert.energy import energy_detector
from ncfffd.exceptions import NoDesignError
from ncfffd.model.design import Design, SolverRecord
from ncfffd.model.point_to_point import point_to_point
from ncfffd.model.scenario import is_paper_channel
from ncfffd.solvers.goals import Goals, enforce
from ncfffd.solvers.host import design

_CLEARLY = math.log10(1.25)  # the least gain that is worth a tip
_LARGEST_M = {"jd": 64, "map": 16}  # above these, a second design delays the screen noticeably
_LARGEST_SLOW_M = 4  # the same for a stealth design, and for a search over all orders
_SMALL_ARRAY = 8  # without delay, other orders were seen to beat the stacked one only above this


@dataclass(frozen=True)
class BetterOrder:
    """Another order's design: log10 of the factor by which its SEP is lower, its SEP and Charlie's
    error probability as log10, its alpha, and its margin against the energy detector."""

    order: str
    log10_gain: float
    log10_sep: float
    log10_charlie: float
    alpha: float
    ed_margin: float


@dataclass(frozen=True)
class BetterDecoder:
    """log10 of the SEP under MAP. With `or_less` it comes from a shortcut, so a design for MAP may
    reach less."""

    log10_sep: float
    or_less: bool


def _goals(asked: SolverRecord) -> Goals:
    """The goals of a design, whose hardware has been sized already."""
    return replace(Goals(**asked.goals), size=None)


def _redesigned(current: Design, asked: SolverRecord, order: str | None, decoder: str) -> Design:
    """A quick design by `joint`, with the same hardware, cover, scrambler and goals."""
    return design(
        current.scenario, "joint", order, decoder=decoder, delay=current.delay,
        options={**asked.options, "hops": 0}, goals=_goals(asked), dave=current.dave,
        scrambler=current.scrambler, emulate=current.emulate,
    )  # fmt: skip


def _affordable_orders(current: Design, goals: Goals) -> tuple[str, ...]:
    scenario = current.scenario
    largest = _LARGEST_SLOW_M if goals.stealth else _LARGEST_M.get(current.decoder, 0)
    if largest < scenario.M or not is_paper_channel(scenario):
        return ()
    quick = scenario.M <= _LARGEST_SLOW_M and current.decoder == "jd" and goals == Goals()
    promising = current.delay or scenario.nb > _SMALL_ARRAY
    return ("stacked", "best") if quick and promising else ("stacked",)


def better_order(current: Design) -> BetterOrder | None:
    """What `joint` finds in another order, if its SEP is 1.25 times lower and quick to find."""
    scenario, asked, best = current.scenario, current.solver, None
    if asked is None or asked.name != "joint" or asked.order == "best":
        return None
    goals, to_beat = _goals(asked), current.errors.log10_sep - _CLEARLY
    for order in _affordable_orders(current, goals):
        if order == asked.order:
            continue
        if to_beat < point_to_point(2 * scenario.M, scenario.snr_db, scenario.nb).log10_sep:
            break  # not even a perfect relay would do it
        try:
            other = _redesigned(current, asked, order, current.decoder)
        except NoDesignError:
            continue
        errors, alpha = other.errors, other.constellation.alpha
        if errors.log10_sep < to_beat:
            gain = current.errors.log10_sep - errors.log10_sep
            margin = energy_detector(scenario, alpha, current.dave).margin
            best = BetterOrder(order, gain, errors.log10_sep, errors.log10_charlie, alpha, margin)
            to_beat = errors.log10_sep - _CLEARLY
    return best


def better_decoder(current: Design) -> BetterDecoder | None:
    """The SEP under MAP of a delayed design for JD, if it is 1.25 times lower and keeps the goals.

    JD's thresholds ignore that Alice's own signal then belongs to another bit.
    """
    scenario, asked = current.scenario, current.solver
    if asked is None or not current.delay or current.decoder != "jd":
        return None
    slow = _goals(asked).stealth or asked.order == "best" or not is_paper_channel(scenario)
    largest = _LARGEST_SLOW_M if slow else _LARGEST_M["map"]
    same_levels = asked.name != "joint" or largest < scenario.M
    # Under MAP the orders differ little, so one stands for a slow search over all of them.
    order = "interleaved" if asked.order == "best" and _goals(asked).stealth else asked.order
    try:
        if same_levels:
            other = replace(current, decoder="map")
            enforce(_goals(asked), other)
        else:
            other = _redesigned(current, asked, order, "map")
    except NoDesignError:
        return None
    if other.errors.log10_sep < current.errors.log10_sep - _CLEARLY:
        return BetterDecoder(other.errors.log10_sep, same_levels or order != asked.order)
    return None
