"""A primal-dual interior-point method for Eq. (15), whose steps take time in proportion to M.

Under JD, an error term involves one threshold and one level: two neighbouring levels, and the one
that Charlie sends by mistake. The Hessian by the levels is therefore banded, with a border of one
row for beta = 1 - alpha.

The variables x are the levels, without noise, and then beta. The constraints are linear in them:
the lowest level and each gap are at least 0, the first level with Alice's 1 is at least beta, beta
stays in its range, and the levels average 1. A logarithmic barrier of weight mu holds the
inequalities, and keeps the band.
"""

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.banded import solve_banded
from ncfffd.solvers.algorithms.hessian import BandedModel

# The barrier's weight, summed over the levels, is how far it can hold the log SEP off its optimum.
_LAST_BARRIER = 1e-13
_CENTRED = 0.3  # the barrier falls tenfold once a step promises under this share of its weight
_OUT_OF_REACH = 3  # times the weight, which bounds the gain still to come where the SEP is convex
_TO_BOUNDARY = 0.995  # the share of the way to a bound that one step may go
_SUFFICIENT_DECREASE = 1e-4  # Armijo's constant
_MOST_STEPS = 120  # most descents take about 20
_MOST_HALVINGS = 30
_OFF_ZERO = 1e-3  # of the noise or the next level: where a lowest level of 0 starts
_AT_ZERO = 1e-9  # of the noise: a lowest level that ends under this is 0


class Newton:
    """Descents on one link and order, with beta in a range whose ends may be equal."""

    def __init__(self, model: BandedModel, beta_range: tuple[float, float]) -> None:
        self.model, self.beta_range = model, beta_range
        self.free_beta = beta_range[1] > beta_range[0] * (1 + 1e-9)
        self.floor_at = model.first_one  # the variable that must be at least beta
        self.shift = 0.0
        self.steps = 0

    def _slacks(self, x: Floats) -> Floats:
        """The linear part of each inequality: the gaps, the excess over beta, beta and -beta."""
        return np.concatenate([x[:1], x[1:-1] - x[:-2], [x[self.floor_at] - x[-1], x[-1], -x[-1]]])

    def _by_variables(self, by_slack: Floats) -> Floats:
        """The transpose of _slacks."""
        result = by_slack[:-2].copy()
        result[:-2] -= by_slack[1:-3]
        result[self.floor_at] += by_slack[-3]
        result[-1] = by_slack[-2] - by_slack[-1] - by_slack[-3]
        return result

    def _direction(
        self, x: Floats, band: Floats, border: Floats, stiffness: Floats, slope: Floats
    ) -> Floats | None:
        """Solve (Hessian + barrier's Hessian) dx = -slope, with the sum of the levels held.

        Where the matrix is not positive definite, a multiple of the metric of relative changes is
        added until it is, as in the method of Levenberg and Marquardt.
        """
        row, level_of_row = self.model.row, self.model.level_of_row
        gaps, floor = stiffness[:-3], stiffness[-3]
        diagonal = gaps + np.append(gaps[1:], 0)
        diagonal[self.floor_at] += floor
        band, border = band.copy(), border.copy()
        band[row, 0] += diagonal
        band[np.maximum(row[1:], row[:-1]), abs(row[1:] - row[:-1])] -= gaps[1:]
        border[self.floor_at] -= floor
        metric = (x[level_of_row] + self.model.noise) ** -2
        sides = np.array([-slope[level_of_row], border[level_of_row], np.ones(len(row))])
        self.shift = self.shift / 5 if self.shift > 1e-9 else 0
        while self.shift < 1e20:
            factor, solved = band.copy(), sides.copy()
            factor[:, 0] += self.shift * metric
            if solve_banded(factor, solved):
                break
            self.shift = max(3 * self.shift, 1e-7)
        else:
            return None
        # Eliminate the energy constraint's multiplier, and then beta by its Schur complement.
        solved = solved[:, row]
        at_fixed_beta, by_beta = solved[:2] - np.outer(
            solved[:2].sum(axis=1), solved[2] / solved[2].sum()
        )
        downhill = -slope[-1] - border[:-1] @ at_fixed_beta
        curvature = border[-1] + stiffness[-3:].sum() - border[:-1] @ by_beta
        d_beta = self.free_beta * downhill / max(abs(curvature), abs(downhill) / x[-1], 1e-300)
        return np.append(at_fixed_beta - d_beta * by_beta, d_beta)

    def _interior(self, beta: float, levels: Floats) -> tuple[Floats, Floats]:
        """The variables near a start, and their slacks, which are all positive."""
        low, high = self.beta_range
        if self.free_beta:
            margin = min(0.01, (high - low) / high / 3)
            beta = min(max(beta, low * (1 + margin)), high * (1 - margin))
        x = np.append(levels, beta)
        x[0] = max(x[0], _OFF_ZERO * min(x[1], self.model.noise))
        x[-2] -= x[0] - levels[0]
        lift = max(beta * 1.001 - x[self.floor_at], 0)
        if lift:  # the levels above pay for it, in proportion to their height over this one
            over = x[self.floor_at : -1] - x[self.floor_at]
            x[self.floor_at : -1] += lift * (1 - over / over.mean())
        slack = self._slacks(x)
        slack[-2:] = (beta - low, high - beta) if self.free_beta else (1, 1)
        return x, slack

    def run(
        self, beta: float, levels: Floats, barrier: float, known: float
    ) -> tuple[float, Floats, bool]:
        """Descend from distinct rising levels that average 1, with a first weight of the barrier.
        It gives up once it cannot reach the log SEP of a known optimum. Returns beta, the levels,
        and whether the descent has ended without failing."""
        x, slack = self._interior(beta, levels)
        if not slack.min() > 0:
            return beta, levels, False
        mu, last = barrier / len(x), _LAST_BARRIER / len(x)
        dual, self.shift = mu / slack, 0.0
        value, gradient = self.model.evaluate(x)
        for _ in range(_MOST_STEPS):
            self.steps += 1
            hessian = self.model.hessian(x, value, gradient)
            while True:
                slope = gradient - self._by_variables(mu / slack)
                dx = self._direction(x, *hessian, dual / slack, slope)
                promised = np.nan if dx is None else -float(slope @ dx)
                if not promised <= _CENTRED * mu * len(x):
                    break
                if mu <= last or value - known > _OUT_OF_REACH * mu * len(x):
                    return x[-1], self._levels(x), True
                mu = max(mu / 10, last)
            if dx is None or not np.isfinite(promised):
                break
            d_slack = self._slacks(dx)
            length = _TO_BOUNDARY / max(np.max(-d_slack / slack), _TO_BOUNDARY)
            rounding = 1e-15 * max(1, -value)
            for _ in range(_MOST_HALVINGS):
                trial = self.model.evaluate(x + length * dx)
                change = trial[0] - value - mu * np.log1p(length * d_slack / slack).sum()
                if change < rounding - _SUFFICIENT_DECREASE * length * promised:
                    break
                length /= 2
            else:
                break
            # The linearised condition dual * slack = mu, kept clear of zero.
            dual = np.maximum((mu - dual * d_slack) / slack, dual * (1 - _TO_BOUNDARY))
            x, slack, (value, gradient) = x + length * dx, slack + length * d_slack, trial
        return x[-1], self._levels(x), False

    def _levels(self, x: Floats) -> Floats:
        """The levels, with the lowest at 0 if only the barrier holds it above."""
        return np.append(0, x[1:-1]) if x[0] < _AT_ZERO * min(self.model.noise, 1) else x[:-1]
