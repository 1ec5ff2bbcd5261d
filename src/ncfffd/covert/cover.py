"""What Charlie pays for emulating the relay, or for a cover of other than M levels."""

import math
from typing import Any

from ncfffd.model.design import Design
from ncfffd.model.evaluation import ask_log_sep
from ncfffd.model.point_to_point import point_to_point
from ncfffd.model.scenario import Scenario, is_paper_channel


def _ask(scenario: Scenario, count: int) -> dict[str, Any]:
    """The paper's best ASK of `count` levels, scored on the scenario's channel."""
    ask = point_to_point(count, scenario.snr_db, scenario.nb)
    log10_sep = ask.log10_sep
    if not is_paper_channel(scenario):
        log10_sep = ask_log_sep(scenario, ask.energies) / math.log(10)
    return {"levels": count, "energies": ask.energies, "sep": 10**log10_sep, "log10_sep": log10_sep}


def _emulation(design: Design) -> dict[str, Any]:
    """Bob receives the same signal as during the attack, so it has the design's own SEP."""
    levels, errors = design.constellation.levels, design.errors
    return {
        "levels": len(levels),
        "energies": levels,
        "sep": errors.sep,
        "log10_sep": errors.log10_sep,
    }


def cover_price(design: Design) -> dict[str, Any] | None:
    """Charlie's everyday signal beside M-ASK, and the bits a symbol that he gives up as he helps.

    It is None for the paper's cover, which is M-ASK itself.
    """
    scenario = design.scenario
    if scenario.cover == scenario.M and not design.emulate:
        return None
    everyday = _emulation(design) if design.emulate else _ask(scenario, scenario.cover)
    return everyday | {
        "bits_given_up": math.log2(everyday["levels"] / scenario.M),
        "m_ask": _ask(scenario, scenario.M),
    }
