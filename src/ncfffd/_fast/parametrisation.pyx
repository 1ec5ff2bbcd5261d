"""The design problem in coordinates where every point of a box is a feasible constellation.

The K levels, less noise, climb in a given order from zero and average 1. Rung f is the lowest one
with Alice's bit 1, and must stand at least beta = 1 - alpha high.

    z[0]         rung f's height over beta, as log1p(height / (beta + min(noise, 1)))
    z[1 .. K-1]  the logarithm of the gap under each rung
    z[K]         log beta

The rungs under f divide its height in proportion to their gaps. The gaps over it, and its height
over beta, are stretched by the one factor that spends the energy budget.
"""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, log, log1p, pow

from .bfgs cimport Objective
from .sep cimport Link


cdef class Ladder(Objective):
    """The weighted log error probabilities of a link, with augmented-Lagrangian caps on them.

    Each row of terms is (weight, log cap, multiplier), for both users, Alice and Charlie.
    """

    cdef Link link
    cdef Py_ssize_t[::1] order
    cdef Py_ssize_t size
    cdef readonly Py_ssize_t f
    cdef double[::1] gap, share, climb, pull
    cdef double beta, floor, slack, stretch, under, climbed
    cdef double[:, ::1] terms
    cdef public double penalty
    cdef public double most_densities  # of the MAP decoder, whose cost varies a thousandfold

    def __init__(self, Link link, order, double[:, ::1] terms):
        self.link, self.size, self.terms, self.penalty = link, link.pairs, terms, 1
        self.order = np.array(order, np.intp)
        self.floor, self.most_densities = min(link.noise, 1), INFINITY
        self.gap, self.share, self.climb, self.pull = np.zeros((4, self.size))
        self.f = 0
        while link.relayed and self.order[self.f] < link.symbols:
            self.f += 1

    cdef void build(self, const double[::1] z, double beta) noexcept nogil:
        """Rung k stands at beta * share[k] + stretch * climb[k]."""
        cdef Py_ssize_t k, f = self.f
        cdef double shared = 0, height = 0
        self.beta = beta if self.link.relayed else 0
        self.slack = (self.beta + self.floor) * expm1(z[0])
        self.under = self.climbed = 0
        for k in range(1, self.size):
            self.gap[k] = exp(z[k])
            if k <= f:
                self.under += self.gap[k]
        for k in range(self.size):
            height += self.gap[k]
            self.share[k] = height / self.under if k < f else 1
            self.climb[k] = self.climb[k - 1] + self.gap[k] if k > f else self.slack * self.share[k]
            shared += self.share[k]
            self.climbed += self.climb[k]
        self.stretch = (self.size - self.beta * shared) / self.climbed
        self.link.beta = self.beta
        height = -1
        for k in range(self.size):
            # Levels that merge stay just far enough apart for rounding to keep their order.
            height = max(
                self.beta * self.share[k] + self.stretch * self.climb[k],
                height * (1 + 1e-14) + 1e-30,
            )
            self.link.energy[self.order[k]] = (
                max(height - self.beta, 0) if self.order[k] >= self.link.symbols else height
            )

    cdef double value(self, const double[::1] z, double[::1] gradient) noexcept nogil:
        cdef double total = 0, d_beta = 0, error, weight, excess
        cdef Py_ssize_t k, user
        self.build(z, exp(z[self.size]))
        self.link.place()
        for k in range(self.size):
            self.pull[k] = 0
        for user in range(3):
            weight = self.terms[user, 0]
            if weight == 0 and self.terms[user, 1] == INFINITY:
                continue
            error = self.link.log_error(user)
            total += weight * error
            excess = error - self.terms[user, 1] + self.terms[user, 2] / self.penalty
            if excess > 0:
                total += 0.5 * self.penalty * excess * excess
                weight += self.penalty * excess
            d_beta += weight * self.link.d_beta
            for k in range(self.size):
                self.pull[k] += weight * self.link.d_energy[self.order[k]]
                if self.order[k] >= self.link.symbols:
                    d_beta -= weight * self.link.d_energy[self.order[k]]
        self.chain(z, d_beta, gradient)
        return total

    cdef bint exhausted(self) noexcept nogil:
        return self.link.use_map and self.link.envelope.densities > self.most_densities

    cdef void chain(self, const double[::1] z, double d_beta, double[::1] gradient) noexcept nogil:
        """Turn the derivatives by each rung's height, in pull, into those by z."""
        cdef Py_ssize_t k, f = self.f
        cdef double price = 0, lifted = 0, lower = 0, running = 0
        cdef double top = self.beta + self.stretch * self.slack
        for k in range(self.size):
            price += self.pull[k] * self.climb[k] / self.climbed
        for k in range(self.size):
            self.pull[k] -= price
            lifted += self.pull[k] * self.share[k]
            if k < f:
                lower += self.pull[k] * self.share[k]
        for k in range(self.size - 1, f, -1):
            running += self.pull[k]
            gradient[k] = self.stretch * running * self.gap[k]
        running = 0
        for k in range(f, 0, -1):
            gradient[k] = top * (running - lower) * self.gap[k] / self.under
            running += self.pull[k - 1]
        gradient[0] = self.stretch * lifted * (self.beta + self.floor + self.slack)
        gradient[self.size] = self.beta * (d_beta + lifted * (1 + self.stretch * expm1(z[0])))

    def __call__(self, const double[::1] z):
        """The value and the gradient at z."""
        gradient = np.zeros(self.size + 1)
        return self.value(z, gradient), gradient

    def constellation(self, const double[::1] z):
        """beta and Charlie's energies at z."""
        # A design keeps alpha. Rounding it only afterwards could swap levels that have merged.
        cdef double alpha = 1 - exp(z[self.size])
        self.build(z, 1 - alpha)
        return self.beta, list(self.link.energy)

    def coordinates(self, double beta, const double[::1] heights):
        """The z of rising heights; rung f is lifted to beta if it is lower."""
        cdef Py_ssize_t k
        cdef double[::1] z = np.empty(self.size + 1)
        z[0] = log1p(max(heights[self.f] - beta, 0) / (beta + self.floor))
        for k in range(1, self.size):
            z[k] = log(max(heights[k] - heights[k - 1], 1e-3 * (heights[k] + self.floor) / k))
        z[self.size] = log(beta) if beta > 0 else 0
        return z.base

    def geometric(self, double height=0):
        """Heights whose levels rise by one ratio; or, given rung f's, by one under it and another
        over it."""
        cdef double noise = self.link.noise, low = 0, high = 40, rate, ratio, total
        cdef Py_ssize_t k, f = self.f if height > 0 else 0
        cdef double[::1] heights = np.zeros(self.size)
        cdef double budget = self.size
        cdef int _
        for k in range(f + 1):
            heights[k] = noise * (pow(1 + height / noise, <double>k / f) - 1) if f else height
            budget -= heights[k]
        for _ in range(32):
            rate, total = 0.5 * (low + high), 0
            ratio = exp(rate / (self.size - 1 - f))
            for k in range(f + 1, self.size):
                heights[k] = (heights[k - 1] + noise) * ratio - noise
                total += heights[k]
            low, high = (rate, high) if total < budget else (low, rate)
        return heights.base
