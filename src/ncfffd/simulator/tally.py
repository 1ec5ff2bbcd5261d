"""What a block of symbols adds to a run."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.model.design import Design

Indices = NDArray[np.intp]


def decided_pairs(design: Design) -> Indices:
    """The pair, numbered i * M + j - 1, that Bob decides in each of his intervals."""
    return design.rule.bits * design.scenario.M + design.rule.symbols - 1


def cell_sums(
    design: Design, sent: Indices, interval: Indices, weights: Floats | None = None
) -> NDArray[np.intp]:
    """Counts, or sums of weights, by pair sent and decision interval."""
    shape = 2 * design.scenario.M, len(design.rule.bits)
    return np.bincount(sent * shape[1] + interval, weights, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True, eq=False)
class Weights:
    """Sums of importance weights.

    sums and squares run over the joint errors, Alice's, Charlie's and the relay's. Each of the
    four is in units of exp(log_unit), about the largest weight, so that it does not underflow.
    cells is by pair sent and decision interval.
    """

    sums: Floats
    squares: Floats
    log_unit: Floats
    cells: Floats

    def __add__(self, other: Self) -> "Weights":
        sums, squares = self.sums + other.sums, self.squares + other.squares
        return Weights(sums, squares, self.log_unit, self.cells + other.cells)


@dataclass(frozen=True, eq=False)
class Tally:
    """Counts by pair sent and decision interval, Charlie's mistakes, and the energy that he sent.

    gain_power sums each symbol's mean |h|^2 for each path, if a channel function gave the gains.
    """

    cells: NDArray[np.int64]
    misheard: int
    energy: float
    gain_power: Floats | float = 0.0
    weights: Weights | None = None

    def __add__(self, other: Self) -> "Tally":
        return Tally(
            self.cells + other.cells,
            self.misheard + other.misheard,
            self.energy + other.energy,
            self.gain_power + other.gain_power,
            self.weights + other.weights if self.weights and other.weights else None,
        )


class Sampler(Protocol):
    """A way to run the link. Any number of threads may run its blocks at once."""

    def __call__(self, seed: np.random.SeedSequence, position: int, count: int) -> Tally:
        """Send `count` symbols, of which the first is number `position` of the run."""
