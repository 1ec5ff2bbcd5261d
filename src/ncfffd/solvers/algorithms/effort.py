"""What a search may spend, and what its steps cost.

Effort is counted from evaluations, not read from a clock, so that results repeat. Its unit is
roughly a microsecond: the costs below were timed once, and only their proportions matter.
"""

from dataclasses import dataclass

from ncfffd.model.evaluation import has_gamma_kernel
from ncfffd.solvers.contract import Problem

EFFORT = 1e6  # what one search may spend
DENSITIES = 55  # that the MAP decoder is allowed for each level, in an average evaluation


@dataclass(frozen=True)
class _Cost:
    """A cost that grows in proportion to the number of levels."""

    fixed: float
    per_level: float

    def at(self, levels: int) -> float:
        return self.fixed + self.per_level * levels


_KERNEL = _Cost(0, 0.35)  # the compiled SEP with its gradient: a few gamma tails for each level
_REAL_CHANNEL = _Cost(600, 100)  # the same with every impairment, while its tables are filled
_DAVE = _Cost(500, 8)  # Dave's sum with its gradient: two quadratures
_DAVE_DELAYED = 8  # times that, for the transfer operator in place of one of them
_DAVE_MODEL = _Cost(40, 0)  # a quadratic that stands in for the sum: a few calls of NumPy
_NEWTON_STEP = _Cost(350, 0.5)  # a banded factorisation, and the NumPy calls round it
_DELAYED = 2  # delay doubles the parts of each level's mixture
_MAP_ON_REAL_CHANNEL = 10  # times JD's cost, for finding where the densities cross
_DENSITY, _DELAYED_DENSITY = 0.2, 0.5  # one of the compiled MAP decoder, of two parts or four
_MATRIX_ENTRY = 1 / 1200  # BFGS updates a dense matrix at each step
_LEVELS_TO_DOUBLE = 64  # one user's errors cross more regions, so they cost more with more levels

# Evaluations for one descent. It gets half of the effort, so that a second start is always tried.
_FEWEST = 150  # under which BFGS has hardly learnt the curvature
_MOST = 3000  # after which a descent is only creeping along a plateau
_FEWEST_WHEN_COSTLY = _Cost(300, 10)  # a costly search has few starts, so each must converge


class Costs:
    """The effort of the steps of a search on one problem, with this many caps."""

    def __init__(self, problem: Problem, caps: int) -> None:
        levels, is_map = 2 * problem.scenario.M, problem.decoder == "map"
        compiled = has_gamma_kernel(problem.scenario, problem.decoder)
        self.link = (_KERNEL if compiled else _REAL_CHANNEL).at(levels)
        if problem.delay:
            self.link *= _DELAYED
        if not compiled and problem.decoder != "jd":
            self.link *= _MAP_ON_REAL_CHANNEL
        self.density = _DELAYED_DENSITY if problem.delay else _DENSITY
        self.newton_step = _NEWTON_STEP.at(levels)
        # One evaluation by BFGS: the SEP, each capped quantity, and the matrix.
        self.evaluation = self.link * (1 + caps * (1 + levels / _LEVELS_TO_DOUBLE))
        self.evaluation += _MATRIX_ENTRY * levels**2
        self.dave = _DAVE.at(levels) * (_DAVE_DELAYED if problem.delay else 1)
        for spread in (problem.dave.mismatch_error, problem.scenario.noise_error_db):
            if spread:  # the sum is taken at both ends of the range
                self.dave *= 2
        if problem.min_error_sum:
            self.evaluation += _DAVE_MODEL.at(levels) if problem.emulate else self.dave

        with_regions = self.evaluation + (_DENSITY * DENSITIES * levels if is_map else 0)
        self.evaluations_per_descent = min(max(int(EFFORT / 2 / with_regions), _FEWEST), _MOST)
        if problem.min_error_sum or not compiled:
            fewest = int(_FEWEST_WHEN_COSTLY.at(levels))
            self.evaluations_per_descent = max(self.evaluations_per_descent, fewest)
