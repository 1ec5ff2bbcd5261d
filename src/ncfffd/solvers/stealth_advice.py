"""What to tell the user of the stealth goal: its assumptions, and why a design does not hide."""

import math
from dataclasses import replace

from ncfffd._bisect import doubling, least_enough
from ncfffd._number_text import probability_text
from ncfffd.covert.likelihood import log_error_sum
from ncfffd.model.design import Design
from ncfffd.solvers.contract import Problem
from ncfffd.solvers.stealth import is_hidden


def caveats(problem: Problem, scrambler: str, sized_alone: str | None) -> list[str]:
    """What the user of a stealth design must know about its assumptions.

    `sized_alone` is the quantity that is sized, if no goal limits the errors.
    """
    found = []
    if sized_alone in ("snr", "nb"):
        found.append(
            f"the least {sized_alone} that hides may give a useless link, since no goal limits the "
            "errors; add a target SEP"
        )
    if scrambler == "gold":
        found.append(
            "stealth assumes that Dave cannot predict the Gold sequence, which holds only if he "
            "never joins frames; the keystream scrambler needs no such assumption"
        )
    if not problem.emulate and problem.scenario.cover < 2 * problem.scenario.M:
        found.append(
            f"a cover of {problem.scenario.cover} levels leaves no room for 2M = "
            f"{2 * problem.scenario.M}, so hiding costs far more errors than with a cover of 2M"
        )
    return found


def _sum_text(design: Design, band: str) -> str:
    return probability_text(log_error_sum(design, band) / math.log(10))


def shortfall(design: Design) -> str:
    """Dave's sum against a design that misses the goal."""
    return (
        f"Dave's P_FA + P_MD is {_sum_text(design, 'both')}, and stealth needs at least "
        f"{design.dave.required:g}"
    )


def telling_band(design: Design) -> str:
    """Which band shows Dave more."""
    names = {"ab": "the jammed band", "cb": "Charlie's band"}
    worse, better = sorted(names, key=lambda band: log_error_sum(design, band))
    return (
        f"Dave learns most from {names[worse]}: his sum is {_sum_text(design, worse)} on that "
        f"band alone, and {_sum_text(design, better)} on {names[better]}"
    )


def remedies(design: Design, order: str, size: str | None) -> str:
    """What would help a design that misses the goal."""
    scenario, dave, found = design.scenario, design.dave, []
    if design.solver and design.solver.options.get("alpha") is not None:
        found.append("leaving alpha free")
    if not design.emulate:
        found.append("--emulate, so that Charlie imitates the relay in place of a cover of ASK")
        if scenario.cover != 2 * scenario.M:
            found.append(f"a cover of 2M = {2 * scenario.M} levels")
        if order != "best":
            found.append("the stacked order" if order == "interleaved" else "perhaps order best")
        if size != "nc":
            found.append("more antennas at Charlie, so that he errs less (size nc finds how many)")
    exposed = least_enough(
        lambda length: not is_hidden(replace(design, dave=replace(dave, L=length))),
        doubling(dave.L),
    )
    if exposed and exposed > 1:
        found.append(f"shorter frames (this design hides up to L = {exposed - 1:,})")
    return f"What would help: {'; '.join([*found, 'a lower required sum'])}."
