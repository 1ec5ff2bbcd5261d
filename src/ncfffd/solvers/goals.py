"""What a design must achieve, besides a low SEP."""

import math
from dataclasses import dataclass, replace

from ncfffd import _checks
from ncfffd._number_text import probability_text
from ncfffd.covert.energy import energy_detector
from ncfffd.exceptions import InputError, NoDesignError
from ncfffd.model.design import Design
from ncfffd.model.scenario import Scenario
from ncfffd.solvers import stealth

SIZES = {"nc": "nc", "nb": "nb", "snr": "snr_db"}  # each with its field of the scenario


@dataclass(frozen=True)
class Goals:
    """Constraints on a design, besides its low SEP. They combine.

    Parameters
    ----------
    covert : bool, default False
        Keep min(P_FA + P_MD) of the paper's energy detector at or above `Dave.required`.
    max_alice, max_charlie : float, optional
        Caps on one user's own error probability, between 0 and 1.
    target_sep : float, optional
        A cap on the joint SEP, between 0 and 1.
    size : {"nc", "nb", "snr"}, optional
        Find the fewest antennas at Charlie or Bob, or the least SNR to 0.01 dB, at which every
        other goal is met.
    stealth : bool, default False
        Keep min(P_FA + P_MD) of the likelihood-ratio test on both bands at or above
        `Dave.required`. Unless they are stated, the cover is then 2M, the scrambler is the
        keystream and the order is stacked.

    Examples
    --------
    >>> import ncfffd
    >>> goals = Goals(target_sep=2e-3, size="nc")
    >>> ncfffd.design(Scenario(), order="stacked", goals=goals).scenario.nc
    2
    """

    covert: bool = False
    max_alice: float | None = None
    max_charlie: float | None = None
    target_sep: float | None = None
    size: str | None = None
    stealth: bool = False

    def __post_init__(self) -> None:
        for name in ("covert", "stealth"):
            if (value := getattr(self, name)) not in (True, False):
                raise _checks.refuse(name, "True or False", value)
            vars(self)[name] = bool(value)
        for name in ("max_alice", "max_charlie", "target_sep"):
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = _checks.fraction(name, value)
        if self.size is not None:
            vars(self)["size"] = _checks.one_of("size", self.size, SIZES)
            if not (self.target_sep or self.max_alice or self.max_charlie or self.stealth):
                raise InputError(
                    "size needs a goal to reach: target_sep, max_alice, max_charlie or stealth"
                )


class _UnstatedOrder(str):
    """The default order, which stealth may change; one that the caller states stands."""


UNSTATED_ORDER: str = _UnstatedOrder("interleaved")


def default_order(goals: Goals) -> str:
    """The level order, unless one is stated."""
    return "stacked" if goals.stealth else "interleaved"


def chosen_order(order: str, goals: Goals) -> str:
    return default_order(goals) if isinstance(order, _UnstatedOrder) else order


def default_scrambler(goals: Goals) -> str:
    """The source of the dummy bits, unless one is stated."""
    return "keystream" if goals.stealth else "gold"


def with_default_cover(scenario: Scenario, goals: Goals) -> Scenario:
    """Under stealth, Charlie's everyday ASK has 2M levels, unless his cover is stated."""
    if goals.stealth and not scenario.cover_stated:
        return replace(scenario, cover=2 * scenario.M)
    return scenario


def enforce(goals: Goals, design: Design) -> None:
    """Raise NoDesignError, with this design as the best, if it misses a goal."""
    errors, missed = design.errors, {}
    margin = math.inf
    if goals.stealth and not stealth.is_hidden(design):
        missed["stealth"] = stealth.shortfall(design)
    if goals.covert:
        margin = energy_detector(design.scenario, design.constellation.alpha, design.dave).margin
        if margin < 0:
            missed["covert"] = f"covert binds: the energy detector's margin is {margin:+.3g}"
    for name, whose, log10 in (
        ("max_alice", "Alice's error probability", errors.log10_alice),
        ("max_charlie", "Charlie's error probability", errors.log10_charlie),
        ("target_sep", "the SEP", errors.log10_sep),
    ):
        cap = getattr(goals, name)
        if cap is not None and log10 > math.log10(cap):
            missed[name] = f"{name} = {cap:g} binds: {whose} is {probability_text(log10)}"
    if missed:
        message = f"{'; '.join(missed.values())} in the best design found"
        if 0 <= margin < 1e-6:
            message += ", where covert binds too"
        if "stealth" in missed:
            message += f". {stealth.telling_band(design)}"
        elif goals.stealth:
            message += ", which hides"
        raise NoDesignError(message, next(iter(missed)), design)
