"""Search over level orders: every one at M = 2, and above that a family plus local moves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

from ncfffd._threads import no_progress
from ncfffd.model.constellation import NAMED_ORDERS, Order, named_order
from ncfffd.solvers.algorithms.optimum import Optimum, best_of
from ncfffd.solvers.algorithms.search import Search
from ncfffd.solvers.contract import Problem

_EFFORT = 2e6  # for the family, and again for the moves, in the units of LocalSearch.spent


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


def best_order(problem: Problem, alpha: float | None, hops: int | None) -> tuple[Optimum, int]:
    """The best design found, and the number of orders tried."""
    symbols, progress = problem.scenario.M, problem.progress
    problem = replace(problem, progress=no_progress)
    named = [named_order(name, symbols) for name in NAMED_ORDERS]
    best = best_of(Search(problem, order, alpha).run(hops) for order in named)
    seen, spent = set(named), 0.0
    for order in _family(symbols):
        if order not in seen and (symbols == 2 or spent < _EFFORT):
            seen.add(order)
            search = Search(problem, order, alpha)
            found = search.run(hops if symbols == 2 else 0)
            best = found if found.beats(best) else best
            spent += search.local.spent
            progress(min(spent / _EFFORT, 1) / 2)

    moves, spent = _moves(best.order), 0.0
    while spent < _EFFORT and (move := next(moves, None)):
        if move not in seen:
            seen.add(move)
            search = Search(problem, move, alpha)
            found = search.local.descend(search.parametrisation.coordinates(best.beta, best.levels))
            if found.beats(best):
                best, moves = found, _moves(move)
            spent += search.local.spent
            progress(0.5 + min(spent / _EFFORT, 1) / 2)
    if symbols > 2 and best.order not in named:
        best = best_of([best, Search(problem, best.order, alpha).run(hops)])
    return best, len(seen)
