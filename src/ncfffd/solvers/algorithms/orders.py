"""Search over level orders: every one at M = 2, and above that a family plus local moves."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from ncfffd.model.constellation import NAMED_ORDERS, Order, named_order
from ncfffd.solvers.algorithms.effort import EFFORT
from ncfffd.solvers.algorithms.optimum import Optimum, best_of
from ncfffd.solvers.algorithms.search import Search
from ncfffd.solvers.contract import Problem

_EFFORT = 2 * EFFORT  # for the family, and again for the moves
# The same for stealth by emulation, where this search is the default and so has to be quick.
_EMULATING_EFFORT = EFFORT / 8
_SHUFFLES = 10  # random orders to start swaps from, where those can win


def _canonical(order: Order) -> Order:
    """Rename Charlie's symbols so that they rise among the levels of Alice's 0."""
    half = len(order) // 2
    name = {pair: rank for rank, pair in enumerate(pair for pair in order if pair < half)}
    return tuple(pair // half * half + name[pair % half] for pair in order)


def _family(symbols: int) -> Iterator[Order]:
    """Runs of one bit, of each length, with Charlie's symbols rising or falling under a 1."""
    if symbols == 2:
        yield from map(_canonical, permutations(range(4)))
        return
    run = symbols
    while run:
        for falling in (True, False):
            for turning in (False, True):
                order: list[int] = []
                for number, first in enumerate(range(0, symbols, run)):
                    zeros = list(range(first, first + run))
                    ones = [symbols + j for j in (zeros[::-1] if falling else zeros)]
                    order += ones + zeros if turning and number % 2 else zeros + ones
                yield tuple(order)
        run //= 2


def _moves(order: Order) -> Iterator[Order]:
    """Swap two levels, the nearest first."""
    for distance in range(1, len(order)):
        for low in range(len(order) - distance):
            swapped = list(order)
            swapped[low], swapped[low + distance] = order[low + distance], order[low]
            yield _canonical(tuple(swapped))


def _alternating(symbols: int) -> Order:
    """Alice's bit alternates, with the two levels of each of Charlie's symbols side by side."""
    return tuple(bit * symbols + symbol for symbol in range(symbols) for bit in (0, 1))


def best_order(problem: Problem, alpha: float | None, hops: int | None) -> tuple[Optimum, int]:
    """The best design found, and the number of orders tried."""
    symbols, progress = problem.scenario.M, problem.progress
    emulating = bool(problem.emulate and problem.min_error_sum)
    effort = _EMULATING_EFFORT if emulating else _EFFORT
    family_effort = effort
    if symbols == 2:  # the family is then every order, and is worth more
        family_effort = 4 * effort if emulating else math.inf
    first = [named_order(name, symbols) for name in NAMED_ORDERS]
    if emulating:  # hiding keeps Alice quiet, which takes away the stacked order's advantage
        first.append(_alternating(symbols))
    shares = len(first) + 2  # of the progress: each of those, the family and the moves

    def search_for(order: Order, done: float, share: float = 0) -> Search:
        progress(done / shares)
        posed = replace(problem, progress=lambda part: progress((done + share * part) / shares))
        return Search(posed, order, alpha)

    best = search_for(first[0], 0, 1).run(hops)
    for done, order in enumerate(first[1:], 1):
        best = best_of([best, search_for(order, done, 1).run(hops, best)])

    seen, spent = set(first), 0.0
    for order in _family(symbols):
        if order not in seen and spent < family_effort:
            seen.add(order)
            search = search_for(order, len(first) + min(spent / effort, 1))
            found = search.run(hops if symbols == 2 and not emulating else 0, best)
            best = found if found.beats(best) else best
            spent += search.spent

    spent = 0.0

    def descend(order: Order, start: Optimum | None = None) -> Optimum:
        """From another order's levels, or else from the usual starts."""
        nonlocal spent
        seen.add(order)
        search = search_for(order, len(first) + 1 + min(spent / effort, 1))
        found = search.local.descend(search.local.near(start)) if start else search.run(0)
        spent += search.spent
        return found

    def climb(top: Optimum) -> Optimum:
        """Swap levels for as long as that gains."""
        moves = _moves(top.order)
        while spent < effort and (move := next(moves, None)):
            if move not in seen and (found := descend(move, top)).beats(top):
                top, moves = found, _moves(move)
        return top

    best = climb(best)
    if problem.delay and symbols > 2 and not emulating:
        # Alice's own signal then belongs to another bit, so her 1s may as well take the low levels.
        found = descend(_canonical(tuple((pair + symbols) % (2 * symbols) for pair in best.order)))
        best = climb(found) if found.beats(best) else best
    if problem.delay and problem.decoder == "jd" and symbols > 2 and hops != 0:
        # JD's thresholds then fit the levels badly, and an order unlike any of the family can win.
        random = np.random.default_rng(0)
        for _ in range(_SHUFFLES):
            if spent < effort:
                shuffled = _canonical(tuple(random.permutation(2 * symbols).tolist()))
                found = climb(descend(shuffled))
                best = found if found.beats(best) else best
    if symbols > 2 and best.order not in first and not emulating:
        best = best_of([best, search_for(best.order, shares).run(hops)])
    return best, len(seen)
