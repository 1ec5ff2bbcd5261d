"""What Charlie pays for a cover of other than M levels."""

import math
from typing import Any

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


def cover_price(scenario: Scenario) -> dict[str, Any] | None:
    """Charlie's everyday ASK beside M-ASK, and the bits a symbol that he gives up while he helps.

    It is None for the paper's cover, which is M-ASK itself.
    """
    if scenario.cover == scenario.M:
        return None
    return _ask(scenario, scenario.cover) | {
        "bits_given_up": math.log2(scenario.cover / scenario.M),
        "m_ask": _ask(scenario, scenario.M),
    }
