"""Starts for the stacked order in which some of Charlie's errors do no harm.

If eps[j] is near eta[j], Charlie sends about the same energy whichever bit he detects, and Bob
reads Alice's bit from her own signal: symbol j tolerates Charlie's errors. With hundreds of
antennas, Bob's regions are so sharp that each number of such symbols is a basin of its own, too
narrow for random restarts to find.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ncfffd._checks import Floats

_MOST_COUNTS = 8  # of tolerant symbols, spread from 2 to M
_BETAS = (1, 0.85, 0.7, 0.5, 0.3)  # shares of the most that Alice may send
# The energy of the last tolerant symbol, as a share of beta. Each group leads to one descent.
_HEIGHTS = ((0.03, 0.06, 0.12), (0.2, 0.3, 0.45), (0.55, 0.62), (0.68, 0.75), (0.85, 0.92, 0.97))


def _levels(symbols: int, count: int, beta: float, height: float, rise: Floats) -> Floats:
    """The lowest `count` symbols have eps = eta, up to `height`. What is left of the energy
    constraint is then shared among the 2M levels in proportion to `rise`."""
    rest = np.arange(1, symbols - count + 1)
    shared = np.linspace(0, height, count)
    eps = np.append(shared, height * (beta / height) ** (rest / (len(rest) + 1)))
    levels = np.concatenate([eps, beta + shared, np.full(len(rest), beta + height)])
    spare = float(2 * symbols - levels.sum())
    raised: Floats = levels + rise * spare / float(rise.sum())
    return raised


def _rises(symbols: int) -> Iterator[tuple[int, Floats]]:
    """Each number of tolerant symbols, with the levels that take up the spare energy."""
    for count in sorted({round(count) for count in np.linspace(2, symbols, _MOST_COUNTS)}):
        if count < symbols:  # the other symbols' eta
            yield (
                count,
                np.append(np.zeros(symbols + count), np.arange(1, symbols - count + 1) ** 1.3),
            )
    if symbols > 2:  # the middle symbols, in eps and eta alike
        yield symbols, np.tile(np.append(0.0, np.arange(symbols - 2, -1, -1)), 2)
    yield symbols, np.repeat([0.0, 1], symbols)  # every eta
    yield symbols, np.eye(2 * symbols)[-1]  # the highest eta


def paired_starts(symbols: int, most_beta: float) -> Iterator[list[tuple[float, Floats]]]:
    """Groups of similar starts, each a value of beta = 1 - alpha with rising levels of mean 1."""
    for heights, (count, rise) in product(_HEIGHTS, _rises(symbols)):
        group = [
            (beta, _levels(symbols, count, beta, beta * height, rise))
            for beta, height in product(most_beta * np.array(_BETAS), heights)
        ]
        if group := [start for start in group if np.all(np.diff(start[1]) > 0)]:
            yield group
