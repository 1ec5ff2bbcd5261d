"""A local optimum of the design problem, and how two are compared."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.constellation import Constellation, Order, from_energies

# Two descents to one optimum differ by less than these, in nats.
_SAME_EXCESS = 1e-4
_SAME_SEP = 1e-6


@dataclass(frozen=True, eq=False)
class Optimum:
    """excess is how far the worst cap is missed, in nats, or 0. beta is 1 - alpha, and energies is
    eps followed by eta."""

    excess: float
    log_sep: float
    order: Order
    beta: float
    energies: list[float]

    def beats(self, other: "Optimum") -> bool:
        """Whether this is a different optimum from the other, and a better one."""
        if abs(self.excess - other.excess) > _SAME_EXCESS or (not self.excess) != (
            not other.excess
        ):
            return self.excess < other.excess
        return not self.excess and self.log_sep < other.log_sep - _SAME_SEP * max(1, -other.log_sep)

    @property
    def constellation(self) -> Constellation:
        return from_energies(self.beta, self.energies)

    @property
    def levels(self) -> Floats:
        """The rising levels, without noise."""
        pairs = np.array(self.order)
        levels: Floats = np.array(self.energies)[pairs] + self.beta * (pairs >= len(pairs) // 2)
        return levels


def best_of(optima: Iterable[Optimum]) -> Optimum:
    """The least SEP among those that keep the caps, or else the one that misses them by least."""
    return min(optima, key=lambda optimum: (optimum.excess, optimum.log_sep))
