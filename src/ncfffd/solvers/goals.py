"""What a design must achieve, besides a low SEP."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ncfffd import _checks
from ncfffd._number_text import probability_text
from ncfffd._parameters import check_fields, declare, documented
from ncfffd.covert.energy import energy_detector
from ncfffd.exceptions import InputError, NoDesignError
from ncfffd.model.design import Design
from ncfffd.model.scenario import Scenario
from ncfffd.solvers import stealth_advice
from ncfffd.solvers.contract import ORDERS
from ncfffd.solvers.stealth import is_hidden

SIZES = {"nc": "nc", "nb": "nb", "snr": "snr_db"}  # each with its field of the scenario
_NO_MARGIN = 1e-6  # under this, a design stands at the least alpha that the goal covert allows


@documented
@dataclass(frozen=True)
class Goals:
    """Constraints on a design, besides its low SEP. They combine.

    Under `stealth`, unless they are stated, the scrambler is the keystream, the cover is 2M and the
    order is stacked. Under delay Charlie emulates the relay instead of sending a cover, and the
    order is searched for.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import ncfffd
    >>> goals = Goals(target_sep=2e-3, size="nc")
    >>> ncfffd.design(Scenario(), order="stacked", goals=goals).scenario.nc
    2
    """

    covert: bool = declare(
        False, "Covert",
        "Keep min(P_FA + P_MD) of the paper's energy detector at or above the required sum.",
        "Goals",
    )  # fmt: skip
    max_alice: float | None = declare(
        None, "Cap on Alice's errors", "A cap on Alice's own error probability.", "Goals",
        fraction=True,
    )  # fmt: skip
    max_charlie: float | None = declare(
        None, "Cap on Charlie's errors", "A cap on Charlie's own error probability.", "Goals",
        fraction=True,
    )  # fmt: skip
    target_sep: float | None = declare(
        None, "Target SEP", "A cap on the joint SEP.", "Goals", fraction=True
    )
    size: str | None = declare(
        None, "Size",
        "Find the fewest antennas at Charlie or at Bob, or the least SNR to 0.01 dB, at which "
        "every other goal is met.",
        "Goals", choices=tuple(SIZES),
    )  # fmt: skip
    stealth: bool = declare(
        False, "Stealth",
        "Keep min(P_FA + P_MD) of the likelihood-ratio test on both bands at or above the "
        "required sum.",
        "Goals", common=True,
    )  # fmt: skip

    def __post_init__(self) -> None:
        check_fields(self)
        to_reach = self.target_sep or self.max_alice or self.max_charlie or self.stealth
        if self.size and not to_reach:
            raise InputError(
                "size needs a goal to reach: target_sep, max_alice, max_charlie or stealth"
            )


def chosen_emulate(emulate: bool | None, scenario: Scenario, goals: Goals, delay: int) -> bool:
    """Whether Charlie emulates the relay. Unless that is stated, he does so for stealth under
    delay, where a cover of ASK seldom hides, provided that no cover is stated."""
    if emulate is None:
        return goals.stealth and delay > 0 and not scenario.cover_stated
    if _checks.switch("emulate", emulate) and scenario.cover_stated:
        raise InputError(
            f"emulate excludes a cover, and cover is {scenario.cover}: before the attack Charlie "
            "either emulates the relay or sends ASK, so leave one of them out"
        )
    return bool(emulate)


def default_order(goals: Goals, emulate: bool = False, offered: Sequence[str] = ORDERS) -> str:
    """The level order unless one is stated, for a solver that offers these orders."""
    if goals.stealth and emulate and "best" in offered:
        return "best"
    return "stacked" if goals.stealth and "stacked" in offered else "interleaved"


def default_scrambler(goals: Goals) -> str:
    """The source of the dummy bits, unless one is stated."""
    return "keystream" if goals.stealth else "gold"


def with_default_cover(scenario: Scenario, goals: Goals, emulate: bool = False) -> Scenario:
    """Under stealth, Charlie's everyday ASK has 2M levels, unless his cover is stated."""
    if goals.stealth and not emulate and not scenario.cover_stated:
        return replace(scenario, cover=2 * scenario.M)
    return scenario


def enforce(goals: Goals, design: Design) -> None:
    """Raise NoDesignError, with this design as the best, if it misses a goal."""
    errors, missed = design.errors, {}
    margin = math.inf
    if goals.stealth and not is_hidden(design):
        missed["stealth"] = stealth_advice.shortfall(design)
    if goals.covert:
        margin = energy_detector(design.scenario, design.constellation.alpha, design.dave).margin
        if margin < 0:
            missed["covert"] = (
                f"the energy detector's margin is {margin:+.3g}, and covert needs at least 0"
            )
    for name, whose, log10 in (
        ("max_alice", "Alice's error probability", errors.log10_alice),
        ("max_charlie", "Charlie's error probability", errors.log10_charlie),
        ("target_sep", "the SEP", errors.log10_sep),
    ):
        cap = getattr(goals, name)
        if cap is not None and log10 > math.log10(cap):
            missed[name] = f"{whose} is {probability_text(log10)}, which is over {name} = {cap:g}"
    if missed:
        message = f"in the best design found, {'; '.join(missed.values())}"
        if 0 <= margin < _NO_MARGIN:
            message += ". The goal covert keeps alpha from going lower"
        if "stealth" in missed:
            message += f". {stealth_advice.telling_band(design)}"
        elif goals.stealth:
            message += ". That design does hide"
        raise NoDesignError(message, next(iter(missed)), design)
