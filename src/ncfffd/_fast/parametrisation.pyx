"""The design problem, Eq. (15), in coordinates where every point of a box is feasible.

The K levels, less noise, rise in a given order and average 1, which is Eq. (21). Level
first_one is the lowest that carries Alice's bit 1, so it must be at least beta = 1 - alpha.

    z[0]         level first_one's excess over beta, as log1p(excess / (beta + min(noise, 1)))
    z[1 .. K-1]  the logarithm of the gap under each level
    z[K]         the gap under level 0, as log1p(gap / min(noise, 1)), so that 0 is within reach
    z[K+1]       log beta

The levels under first_one divide its height in proportion to their gaps. The gaps over it, and its
excess over beta, are stretched by the one factor that meets the energy constraint.
"""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, log, log1p, pow

from .bfgs cimport Differentiable
from .sep cimport ErrorModel

# Levels that merge stay this far apart, relatively, so that rounding keeps their order.
cdef double LEAST_RATIO = 1 + 1e-14
# The gaps may differ by e^60, which lets levels merge to within rounding.
cdef double LEAST_LOG_GAP = -45
cdef double MOST_LOG_GAP = 15
cdef double MOST_LOG_HEIGHT = 30  # over the noise or beta: more than the whole energy at any SNR


cdef class Parametrisation:
    """symbols is M; for a point-to-point link, which has no Alice, it is the number of levels."""

    cdef Py_ssize_t[::1] order
    cdef Py_ssize_t size, symbols
    cdef readonly Py_ssize_t first_one
    cdef double[::1] gap, share, rise
    cdef double noise, beta, floor, excess, stretch, total_under, total_rise

    def __init__(self, order, Py_ssize_t symbols, double noise):
        self.order = np.array(order, np.intp)
        self.size, self.symbols = self.order.shape[0], symbols
        self.noise, self.floor = noise, min(noise, 1)
        self.gap, self.share, self.rise = np.zeros((3, self.size))
        self.first_one = 0
        while symbols < self.size and self.order[self.first_one] < symbols:
            self.first_one += 1

    cdef void build(self, const double[::1] z, double beta, double[::1] energy) noexcept nogil:
        """Level k is beta * share[k] + stretch * rise[k]. Output: energy, (K,), by pair."""
        cdef Py_ssize_t k, first_one = self.first_one
        cdef double shared = 0, level = 0
        self.beta = beta if self.symbols < self.size else 0
        self.excess = (self.beta + self.floor) * expm1(z[0])
        self.gap[0] = self.floor * expm1(z[self.size])
        self.total_under, self.total_rise = self.gap[0], 0
        for k in range(1, self.size):
            self.gap[k] = exp(z[k])
            if k <= first_one:
                self.total_under += self.gap[k]
        for k in range(self.size):
            level += self.gap[k]
            self.share[k] = level / self.total_under if k < first_one else 1
            self.rise[k] = (
                self.rise[k - 1] + self.gap[k] if k > first_one else self.excess * self.share[k]
            )
            shared += self.share[k]
            self.total_rise += self.rise[k]
        self.stretch = (self.size - self.beta * shared) / self.total_rise
        level = -1
        for k in range(self.size):
            level = max(
                self.beta * self.share[k] + self.stretch * self.rise[k], level * LEAST_RATIO + 1e-30
            )
            energy[self.order[k]] = (
                max(level - self.beta, 0) if self.order[k] >= self.symbols else level
            )

    cdef void chain_rule(
        self, const double[::1] z, double d_beta, double[::1] d_level, double[::1] gradient
    ) noexcept nogil:
        """After build. Input: the derivatives by beta and by each level, (K,), which are
        overwritten. Output: gradient, (K + 2,), by z."""
        cdef Py_ssize_t k, first_one = self.first_one
        cdef double multiplier = 0, by_shift = 0, under = 0, running = 0
        cdef double top = self.beta + self.stretch * self.excess
        # Whatever one level gains, the stretch takes from all: the energy constraint's multiplier.
        for k in range(self.size):
            multiplier += d_level[k] * self.rise[k] / self.total_rise
        for k in range(self.size):
            d_level[k] -= multiplier
            by_shift += d_level[k] * self.share[k]
            if k < first_one:
                under += d_level[k] * self.share[k]
        for k in range(self.size - 1, first_one, -1):
            running += d_level[k]
            gradient[k] = self.stretch * running * self.gap[k]
        running = 0
        for k in range(first_one, 0, -1):
            gradient[k] = top * (running - under) * self.gap[k] / self.total_under
            running += d_level[k - 1]
        gradient[self.size] = (
            top * (running - under) * (self.gap[0] + self.floor) / self.total_under
            if first_one > 0 else 0
        )
        gradient[0] = self.stretch * by_shift * (self.beta + self.floor + self.excess)
        d_beta += by_shift * (1 + self.stretch * expm1(z[0]))
        gradient[self.size + 1] = self.beta * d_beta

    def bounds(self, beta_range=None):
        """The box of z, for beta in a range. Without one there is no Alice, and the lowest level is
        held at 0, which is then optimal."""
        low = np.full(self.size + 2, LEAST_LOG_GAP)
        high = np.full(self.size + 2, MOST_LOG_GAP)
        heights, beta = [0, self.size], self.size + 1
        low[heights] = high[heights] = low[beta] = high[beta] = 0
        if beta_range is not None:
            high[heights] = MOST_LOG_HEIGHT
            low[beta], high[beta] = log(beta_range[0]), log(beta_range[1])
        return low, high

    def constellation(self, const double[::1] z):
        """beta and Charlie's energies at z."""
        # A design keeps alpha. Rounding it only afterwards could swap levels that have merged.
        cdef double alpha = 1 - exp(z[self.size + 1])
        energy = np.empty(self.size)
        self.build(z, 1 - alpha, energy)
        return self.beta, energy.tolist()

    def coordinates(self, double beta, const double[::1] levels, double least_gap=1e-3):
        """The z of rising levels. Level first_one is lifted to beta if it is lower, and the gap
        under level k is widened to least_gap / k of that level."""
        cdef Py_ssize_t k
        cdef double[::1] z = np.empty(self.size + 2)
        z[0] = log1p(max(levels[self.first_one] - beta, 0) / (beta + self.floor))
        for k in range(1, self.size):
            z[k] = log(max(levels[k] - levels[k - 1], least_gap * (levels[k] + self.floor) / k))
        z[self.size] = log1p(levels[0] / self.floor)
        z[self.size + 1] = log(beta) if beta > 0 else 0
        return z.base

    def geometric(self, double height=0):
        """Levels that, with the noise, rise by one ratio; or, given the height of level first_one,
        by one ratio under it and another over it."""
        cdef double noise = self.noise, low = 0, high = 40, rate, ratio, total
        cdef Py_ssize_t k, knee = self.first_one if height > 0 else 0
        cdef double[::1] levels = np.zeros(self.size)
        cdef double budget = self.size
        cdef int _
        for k in range(knee + 1):
            levels[k] = noise * (pow(1 + height / noise, <double>k / knee) - 1) if knee else height
            budget -= levels[k]
        for _ in range(32):  # bisect for the log ratio that spends the rest of the energy
            rate, total = 0.5 * (low + high), 0
            ratio = exp(rate / (self.size - 1 - knee))
            for k in range(knee + 1, self.size):
                levels[k] = (levels[k - 1] + noise) * ratio - noise
                total += levels[k]
            low, high = (rate, high) if total < budget else (low, rate)
        return levels.base


cdef class Lagrangian(Differentiable):
    """The log SEP at z, with an augmented-Lagrangian term for each cap on another quantity:

        log SEP + sum over caps of (penalty / 2) max(0, value - cap + multiplier / penalty)^2

    caps and multipliers are indexed by the user of ErrorModel.log_error, and the caller may change
    them between descents. A cap is infinite where there is none.
    """

    cdef Parametrisation parametrisation
    cdef ErrorModel link
    cdef double[::1] d_level, caps, multipliers
    cdef public double penalty
    cdef public double most_densities  # of the MAP decoder, whose cost varies a thousandfold

    def __init__(
        self, Parametrisation parametrisation, ErrorModel link, caps=None, multipliers=None
    ):
        self.parametrisation, self.link = parametrisation, link
        self.caps = np.full(1, INFINITY) if caps is None else caps
        self.multipliers = np.zeros(self.caps.shape[0]) if multipliers is None else multipliers
        self.d_level = np.zeros(parametrisation.size)
        self.penalty, self.most_densities = 1, INFINITY

    cdef double value(self, const double[::1] z, double[::1] gradient) except? 1e300 nogil:
        cdef double total = 0, d_beta = 0, error, weight, excess
        cdef Py_ssize_t k, pair, user, size = self.parametrisation.size
        self.parametrisation.build(z, exp(z[size + 1]), self.link.energy)
        self.link.beta = self.parametrisation.beta
        self.link.update()
        for k in range(size):
            self.d_level[k] = 0
        for user in range(self.caps.shape[0]):
            if user > 0 and self.caps[user] == INFINITY:
                continue
            error, weight = self.link.log_error(user), user == 0
            total += weight * error
            excess = error - self.caps[user] + self.multipliers[user] / self.penalty
            if excess > 0:
                total += 0.5 * self.penalty * excess * excess
                weight += self.penalty * excess
            d_beta += weight * self.link.d_beta
            for k in range(size):
                pair = self.parametrisation.order[k]
                self.d_level[k] += weight * self.link.d_energy[pair]
                if pair >= self.parametrisation.symbols:  # at a fixed level, eta falls with beta
                    d_beta -= weight * self.link.d_energy[pair]
        self.parametrisation.chain_rule(z, d_beta, self.d_level, gradient)
        return total

    cdef bint exhausted(self) noexcept nogil:
        return self.link.densities > self.most_densities

    def __call__(self, const double[::1] z):
        """The value and the gradient at z."""
        gradient = np.zeros(z.shape[0])
        return self.value(z, gradient), gradient
