"""The paper's numbers beside ours, and how far they agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_CLOSE = 0.01  # the paper prints three digits
_NEAR = 0.05  # a gap that no one would see on a logarithmic axis


@dataclass(frozen=True)
class Printed:
    """A number that the paper prints, or implies in words, beside ours.

    `cause` says why they would differ. A `derived` number only follows from others that are
    compared too, so it is no further agreement or difference.
    """

    what: str
    paper: float
    ours: float
    cause: str
    derived: bool = False

    @property
    def gap(self) -> float:
        """How far ours is above the paper's, as a share of the paper's."""
        return float(self.ours / self.paper - 1)

    @property
    def differs(self) -> bool:
        """Whether the two are more than 1% apart."""
        return abs(self.gap) > _CLOSE


def agreement(printed: Sequence[Printed]) -> str:
    """One sentence on what agrees, and within what."""
    gaps = [abs(one.gap) for one in printed if not one.derived]
    if not gaps:
        return "The paper prints no number to compare."
    close = sum(gap <= _CLOSE for gap in gaps)
    if max(gaps) <= _NEAR:
        within = f"All {len(gaps)} numbers agree within {math.ceil(100 * max(gaps))}%"
        return (
            f"{within}, and {close} of them within 1%." if 0 < close < len(gaps) else f"{within}."
        )
    if close:
        verb = "agrees" if close == 1 else "agree"
        return f"{close} of {len(gaps)} numbers {verb} within 1%."
    return f"Its {len(gaps)} numbers differ from ours by {min(gaps):.0%} to {max(gaps):.0%}."
