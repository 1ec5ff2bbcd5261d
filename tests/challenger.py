"""A general optimiser that tries to beat `joint`, and the random problems that it is tried on.

It is SciPy's SLSQP on alpha and each of Charlie's 2M energies, from random starts. The energy
constraint, the order and the goals are plain constraints. Each number is on a logarithmic scale of
its own, and none is held or derived from the others.
"""

import math
import warnings
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

import ncfffd
from ncfffd import Constellation, Dave, Goals, Scenario
from ncfffd.model.evaluation import ALICE, CHARLIE, JOINT, make_link
from ncfffd.plugin import Objective, Solution, Solver
from ncfffd.solvers.stealth import DAVE, WatchedLink

INSIDE = 1e-7  # inequalities are aimed at from this far inside, so that they hold at the end


def rising_pairs(order, M):
    """The indices into eps + eta, by rising level."""
    if order == "stacked":
        return np.arange(2 * M)
    return np.array([(j, M + j) if j % 2 == 0 else (M + j, j) for j in range(M)]).ravel()


class Challenge:
    """x is log(1 - alpha), and then log(1 + energy / N0) for eps and eta."""

    def __init__(self, problem, spend_all=True):
        self.problem, self.M, self.noise = problem, problem.scenario.M, problem.scenario.noise
        self.bits, self.spend_all = np.repeat([0, 1], self.M), spend_all
        self.link = WatchedLink(
            make_link(problem.scenario, problem.decoder, problem.delay), problem
        )
        self.log_sep = self.logarithm(JOINT)
        self.inequalities = [] if problem.order == "best" else [self.gaps]
        for user, cap in ((ALICE, problem.max_alice), (CHARLIE, problem.max_charlie)):
            if cap:
                self.inequalities.append(self.logarithm(user, -1, math.log(cap)))
        if problem.min_error_sum:
            self.inequalities.append(self.logarithm(DAVE, 1, math.log(problem.min_error_sum)))

    def numbers(self, x):
        return math.exp(x[0]), self.noise * np.expm1(np.maximum(x[1:], 0))

    def constellation(self, x):
        beta, energies = self.numbers(x)
        return Constellation(1 - beta, energies[: self.M], energies[self.M :])

    def logarithm(self, user, sign=1, limit=0):
        """A user's log error probability, less a limit, with its slopes."""

        @lru_cache(maxsize=1)  # SLSQP asks for the value and the slopes separately
        def with_slopes(x):
            self.link.load(*self.numbers(np.array(x)))
            value = self.link.log_probability(user)
            by_beta, by_energy = self.link.gradient()
            slopes = np.append(by_beta, self.noise * by_energy) * np.exp(x)
            return sign * (value - limit), sign * slopes

        return lambda x: with_slopes(tuple(x))

    def gaps(self, x):
        beta, energies = self.numbers(x)
        levels = self.noise + energies + beta * self.bits
        slopes = np.column_stack([beta * self.bits, np.diag(self.noise + energies)])
        pairs = rising_pairs(self.problem.order, self.M)
        return np.diff(np.log(levels)[pairs]), np.diff((slopes / levels[:, None])[pairs], axis=0)

    def unspent(self, x):
        """The share of the energy of Eq. (3) that is left over."""
        beta, energies = self.numbers(x)
        slopes = np.append(self.M * beta, self.noise + energies) / (2 * self.M)
        return 1 - beta / 2 - energies.mean(), -slopes

    def start(self, random):
        """Levels drawn evenly on a logarithmic scale, over a span that is itself random."""
        span = random.uniform(1, math.log1p(2 * self.M / self.noise) + 2)
        heights = np.sort(np.exp(random.uniform(0, span, 2 * self.M)))
        heights -= heights[0] * random.choice([0, 0.99])
        if self.problem.order == "best":
            pairs = random.permutation(2 * self.M)
        else:
            pairs = rising_pairs(self.problem.order, self.M)
        levels = (heights / heights.mean())[np.argsort(pairs)]
        most = min(levels[self.M :].min(), 1 - self.problem.min_alpha)
        beta = most * math.exp(-random.exponential(random.choice([0.2, 2])))
        return np.append(math.log(beta), np.log1p((levels - beta * self.bits) / self.noise))

    def descend(self, x):
        """The constellation that SLSQP ends at, or None if it breaks a constraint."""

        def constraint(kind, function, inside=0):
            value, slopes = (lambda x: function(x)[0] - inside), (lambda x: function(x)[1])
            return {"type": kind, "fun": value, "jac": slopes}

        constraints = [constraint("ineq", function, INSIDE) for function in self.inequalities]
        constraints.append(constraint("eq" if self.spend_all else "ineq", self.unspent))
        bounds = [(math.log(1e-12), math.log1p(-self.problem.min_alpha))]
        bounds += [(0, math.log1p(2 * self.M / self.noise))] * (2 * self.M)
        with warnings.catch_warnings(action="ignore"):  # SLSQP says so when it clips to a bound
            x = minimize(
                self.log_sep, x, jac=True, method="SLSQP", bounds=bounds, constraints=constraints,
                options={"maxiter": 60 + 10 * self.M, "ftol": 1e-9},
            ).x  # fmt: skip
        left = self.unspent(x)[0]
        on_budget = left > -1e-8 and (left < 1e-8 or not self.spend_all)
        if on_budget and all(np.all(function(x)[0] >= 0) for function in self.inequalities):
            return self.constellation(x)
        return None

    def best(self, starts, seed=0):
        random = np.random.default_rng(seed)
        ends = [self.descend(self.start(random)) for _ in range(starts)]
        return min(filter(None, ends), key=Objective(self.problem), default=None)


def challenger(starts):
    """The challenger as a solver, so that the host poses the problem and enforces the goals."""

    def solve(problem):
        costly = problem.min_error_sum and problem.delay
        if (best := Challenge(problem).best(starts // 3 if costly else starts)) is None:
            raise ncfffd.NoDesignError("no descent kept the constraints")
        return Solution(best)

    return Solver("challenger", solve, orders=("interleaved", "stacked", "best"))


def random_request(seed):
    """The arguments of `design`, over orders, decoders, delay and goals."""
    random = np.random.default_rng([seed, 21])

    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    order = random.choice(["interleaved", "stacked", "best"], p=[0.4, 0.4, 0.2]).item()
    goal = random.choice(
        ["none", "max_alice", "max_charlie", "covert", "stealth"], p=[0.6, 0.12, 0.12, 0.1, 0.06]
    )
    small = order == "best" or goal == "stealth"  # these take longer
    M = (2, 4)[seed % 2] if small else random.choice([2, 2, 4, 4, 8])
    scenario = Scenario(
        M, random.uniform(5, 40), int(spread(2, 256)), int(spread(1, 32)),
        si_db=random.uniform(-70, -25), gain_ac=spread(1, 16),
    )  # fmt: skip
    request = {"scenario": scenario, "order": order, "delay": int(random.integers(2))}
    request["decoder"] = random.choice(["jd", "map"]).item()
    if goal == "covert":
        request |= {"goals": Goals(covert=True), "dave": Dave(mismatch=random.uniform(0.1, 0.6))}
    elif goal == "stealth":
        dave = Dave(int(spread(50, 1000)), mismatch=random.uniform(-0.4, 0.4))
        request |= {"goals": Goals(stealth=True), "dave": dave}
        request["emulate"] = bool(request["delay"] or random.integers(2))
    elif goal != "none":  # a cap that binds
        free = getattr(ncfffd.design(**request).errors, goal.removeprefix("max_"))
        request["goals"] = Goals(**{goal: max(free * random.uniform(0.4, 1), 1e-300)})
    return request


def log10_sep(solver, request):
    """Infinite where the solver finds no design."""
    try:
        return ncfffd.design(solver=solver, **request).errors.log10_sep
    except ncfffd.NoDesignError:
        return math.inf
