"""`tlgd`: Two-Layer Greedy Descent, Algorithm 1, which solves Eq. (18) for M = 2."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ncfffd._fast.gamma import scalar_tail
from ncfffd._fast.sep import cut_between
from ncfffd._line import least_on
from ncfffd.exceptions import InputError, NotApplicableError
from ncfffd.model.constellation import Constellation
from ncfffd.model.evaluation import relay
from ncfffd.model.scenario import Scenario
from ncfffd.solvers.algorithms.paper_channel import for_paper_channel
from ncfffd.solvers.contract import LEAST_ALPHA, MOST_ALPHA, Option, Problem, Solution, Solver
from ncfffd.solvers.hookspecs import hookimpl

Axis = Literal["eta2", "alpha"]


@dataclass(frozen=True)
class Point:
    """eps1 is 0 by Lemma 4, and eps2 follows from the energy constraint, Eq. (3)."""

    scenario: Scenario
    eta1: float
    eta2: float
    alpha: float

    @property
    def eps2(self) -> float:
        return 2 * (1 + self.alpha) - self.eta1 - self.eta2

    def at(self, axis: Axis, value: float) -> "Point":
        eta2, alpha = (value, self.alpha) if axis == "eta2" else (self.eta2, value)
        return Point(self.scenario, self.eta1, eta2, alpha)

    def span(self, axis: Axis) -> tuple[float, float]:
        """The values that keep S2 < S3 < S4."""
        if axis == "eta2":
            return self.eta1, (1 + 3 * self.alpha - self.eta1) / 2
        return max((2 * self.eta2 + self.eta1 - 1) / 3, LEAST_ALPHA), MOST_ALPHA

    def terms(self, axis: Axis) -> tuple[float, float]:
        """The terms of Eq. (19) that rise and that fall along an axis: Theorems 2 and 3."""
        nb, noise = self.scenario.nb, self.scenario.noise
        p01, p10 = map(math.exp, relay(self.scenario, self.alpha)[1:])
        s2, s3 = (1 - self.alpha + eta + noise for eta in (self.eta1, self.eta2))
        s4 = self.eps2 + noise
        low, high = cut_between(nb, s2, s3), cut_between(nb, s3, s4)
        lower = (1 - p10) * (scalar_tail(nb, low / s2, True) + scalar_tail(nb, low / s3, False))
        upper = (1 - p10) * scalar_tail(nb, high / s3, True)
        upper += (1 - p01) * scalar_tail(nb, high / s4, False)
        if axis == "eta2":
            return upper / 4, lower / 4
        return (p01 + p10) / 2, (lower + upper) / 4

    @property
    def bound(self) -> float:
        """The approximate upper bound on the SEP, Eq. (19)."""
        return sum(self.terms("alpha"))


def _crossing(point: Point, axis: Axis) -> Point:
    """Bisect for where the rising terms overtake the falling ones, or the end nearest to that."""
    low, high = point.span(axis)
    for _ in range(48):
        middle = (low + high) / 2
        rising, falling = point.at(axis, middle).terms(axis)
        low, high = (middle, high) if rising < falling else (low, middle)
    return point.at(axis, (low + high) / 2)


def _minimum(point: Point, axis: Axis) -> Point:
    low, high = point.span(axis)

    # A logistic scale reaches close to both ends, where the minimum lies at high SNR.
    def along(u: float) -> Point:
        return point.at(axis, low + (high - low) / (1 + math.exp(-u)))

    return along(least_on(lambda u: along(u).bound, range(-24, 25, 2), tolerance=1e-7)[0])


def _inner_layer(
    point: Point, step: Callable[[Point, Axis], Point], delta: float, most: int
) -> tuple[Point, int]:
    """Take the better of the two axis steps, until they agree or one changes nothing."""
    visited = {point}
    for count in range(1, most + 1):
        by_eta2, by_alpha = step(point, "eta2"), step(point, "alpha")
        point = min(by_eta2, by_alpha, key=lambda one: one.bound)
        if abs(by_alpha.bound - by_eta2.bound) < delta or point in visited:
            return point, count
        visited.add(point)
    return point, most


@for_paper_channel
def solve(problem: Problem) -> Solution:
    """Algorithm 1. The outer layer raises eta1 for as long as the bound falls."""
    if problem.scenario.M != 2:
        raise NotApplicableError(f"it is defined for M = 2 only, and M is {problem.scenario.M}")
    options = problem.options
    step = _crossing if options["step"] == "crossing" else _minimum
    delta, most = options["delta_pe"], options["max_steps"]
    point = Point(problem.scenario, 0.0, options["eta2_start"], options["alpha_start"])
    if point.eta2 >= (limit := point.span("eta2")[1]):
        raise InputError(
            f"option eta2_start must be under (1 + 3 alpha_start) / 2 = {limit:g}; got {point.eta2}"
        )
    best, steps, layers = None, 0, 0
    while steps < most and point.eta1 < point.eta2 < point.span("eta2")[1]:
        point, taken = _inner_layer(point, step, delta, most - steps)
        steps, layers = steps + taken, layers + 1
        gain = math.inf if best is None else best.bound - point.bound
        if gain > -delta:
            best = point
        if gain < delta:
            break
        point = replace(point, eta1=point.eta1 + options["delta_eta1"])
    assert best is not None
    return Solution(
        Constellation(best.alpha, [0, best.eps2], [best.eta1, best.eta2]),
        details={"inner_steps": steps, "outer_steps": layers, "bound": best.bound},
        warnings=(f"tlgd stopped at max_steps = {most}",) if steps >= most else (),
    )


@hookimpl
def ncfffd_solvers() -> list[Solver]:
    options = (
        Option(
            "step",
            str,
            "crossing",
            "Along an axis, go to the crossing of rising and falling terms, as the paper does, or "
            "to the bound's minimum.",
            choices=("crossing", "minimum"),
        ),
        Option("delta_pe", float, 1e-9, "Changes in the bound under this count as none.", 0, 1),
        Option("delta_eta1", float, 1e-3, "The outer layer's step in eta1.", 1e-12, 1),
        Option("eta2_start", float, 0.5, "The first eta2.", 1e-9, 2),
        Option("alpha_start", float, 0.5, "The first alpha.", LEAST_ALPHA, MOST_ALPHA),
        Option("max_steps", int, 500, "The most inner steps, over all layers.", 1, 100_000),
    )
    return [Solver("tlgd", solve, "The paper's Two-Layer Greedy Descent, for M = 2.", options)]
