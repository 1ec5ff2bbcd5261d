"""The energy levels of Eq. (2), their constraint, Eq. (3), and their order, Eq. (6)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd.exceptions import InputError

NAMED_ORDERS = ("interleaved", "stacked")
BUDGET_TOLERANCE = 1e-3

Order = tuple[int, ...]
"""Pairs by rising level. Pair i * M + j - 1 is Alice's bit i with Charlie's symbol j."""


def named_order(name: str, symbols: int) -> Order:
    """The paper's interleaved order, which Eq. (6) indexes, or all of Alice's 0s below her 1s."""
    if _checks.one_of("order", name, NAMED_ORDERS) == "stacked":
        return tuple(range(2 * symbols))
    return tuple((rank + 1) // 2 % 2 * symbols + rank // 2 for rank in range(2 * symbols))


def _energies(name: str, values: object) -> tuple[float, ...]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise _checks.refuse(name, "a list of energies", values)
    return tuple(
        value if type(value) is float and 0 <= value <= 1e9 else
        _checks.real(f"{name}[{index}]", value, 0, 1e9)
        for index, value in enumerate(values)
    )  # fmt: skip


@display("alpha", "eps", "eta", table=("alpha", "eps", "eta", "order", "levels", "pairs"))
@dataclass(frozen=True, init=False)
class Constellation:
    r"""How the two users spend their energy on Charlie's band.

    Alice sends a 1 with energy $1 - \alpha$. By Eq. (2), Charlie sends his symbol $j$ with energy
    $\epsilon_j$ if he detects a 0 from her, and $\eta_j$ if he detects a 1. Eq. (3) is his budget:

    $$\frac{1}{2M} \sum_{j=1}^{M} (\epsilon_j + \eta_j) = \frac{1 + \alpha}{2}.$$

    Parameters
    ----------
    alpha : float
        The share of Alice's energy that stays on the jammed band, strictly between 0 and 1.
    eps, eta : sequence of M floats
        Charlie's energies, each at least 0, relative to his mean before the attack. The budget is
        not enforced here; see `budget_ratio`.

    Raises
    ------
    InputError
        If a value is out of range, or the two lists differ in length.

    Examples
    --------
    >>> Constellation(0.9, eps=[0, 3.3], eta=[0, 0.5]).order
    'interleaved'
    """

    alpha: float
    eps: tuple[float, ...]
    eta: tuple[float, ...]

    def __init__(
        self, alpha: float, eps: Sequence[float] | Floats, eta: Sequence[float] | Floats
    ) -> None:
        vars(self).update(
            alpha=_checks.fraction("alpha", alpha),
            eps=_energies("eps", eps),
            eta=_energies("eta", eta),
        )
        if len(self.eps) != len(self.eta):
            raise InputError(
                f"eps and eta must have the same length; got {len(self.eps)} and {len(self.eta)}"
            )
        if self.M < 2:
            raise _checks.refuse("eps and eta", "at least 2 levels long", self.M)

    @classmethod
    def from_levels(
        cls, alpha: float, levels: Sequence[float] | Floats, order: str = "interleaved"
    ) -> Self:
        """Backtrack from the energies that Bob should receive, as Algorithm 2 does.

        Parameters
        ----------
        alpha : float
            The share of Alice's energy that stays on the jammed band.
        levels : sequence of 2M floats
            The rising levels, without noise. If they average 1, they meet the energy constraint.
            Those that carry Alice's 1 must be at least 1 - alpha.
        order : str, default "interleaved"
            Which pair each level stands for: "interleaved" or "stacked".

        Returns
        -------
        Constellation
            The energies that give Bob these levels.

        Raises
        ------
        InputError
            If the number of levels is odd, or one of Charlie's energies would be negative.

        Examples
        --------
        >>> Constellation.from_levels(0.75, [0, 0.25, 1, 2.75])
        Constellation(alpha=0.7500, eps=[0, 2.75], eta=[0, 0.75])
        """
        heights = _energies("levels", levels)
        symbols = len(heights) // 2
        if len(heights) % 2:
            raise _checks.refuse("the number of levels", "even", len(heights))
        ranked = zip(named_order(order, symbols), heights, strict=True)
        by_pair, beta = [level for _, level in sorted(ranked)], 1 - _checks.fraction("alpha", alpha)
        # alpha is rounded, so a level that equals 1 - alpha can miss it by that much.
        eta = [0.0 if -1e-15 < level - beta < 0 else level - beta for level in by_pair[symbols:]]
        return cls(alpha, by_pair[:symbols], eta)

    @property
    def M(self) -> int:
        """Charlie's constellation size."""
        return len(self.eps)

    @property
    def levels(self) -> tuple[float, ...]:
        """The 2M levels of Eq. (7) without the noise, rising: Bob's mean energy per antenna."""
        return tuple(sorted(self._by_pair()))

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """(Alice's bit, Charlie's symbol from 1 to M) for each of the levels."""
        return tuple((pair // self.M, pair % self.M + 1) for pair in self._ranked())

    @property
    def order(self) -> str:
        """The order of the levels: "interleaved", "stacked" or "custom"."""
        heights = self._by_pair()
        for name in NAMED_ORDERS:
            rising = (heights[pair] for pair in named_order(name, self.M))
            if all(low - high <= 1e-15 * high for low, high in pairwise(rising)):
                return name
        return "custom"

    @property
    def budget_ratio(self) -> float:
        """Charlie's energy over his budget, sum(eps + eta) / (M (1 + alpha)): 1 by Eq. (3)."""
        return math.fsum(self.eps + self.eta) / (self.M * (1 + self.alpha))

    def _by_pair(self) -> list[float]:
        return [*self.eps, *(energy + (1 - self.alpha) for energy in self.eta)]

    def _ranked(self) -> list[int]:
        return sorted(range(2 * self.M), key=self._by_pair().__getitem__)


def from_energies(beta: float, energies: Sequence[float]) -> Constellation:
    """From the kernels' form: beta = 1 - alpha, and eps followed by eta."""
    half = len(energies) // 2
    return Constellation(1 - beta, energies[:half], energies[half:])
