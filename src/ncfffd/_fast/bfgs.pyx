"""BFGS within bounds, for compiled objectives.

SciPy's optimisers spend about ten times as long on their own bookkeeping in each iteration as
one exact SEP with its gradient takes, so the whole loop is compiled.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, isfinite

cdef double LONGEST_STEP = 1.5  # variables are logarithms; a long step can land on a plateau
# The first step sees the stiffest direction, and BFGS corrects too long a guess sooner than too
# short a one.
cdef double FIRST_GUESS = 10
cdef double SETTLED = 9e-7  # just under what search.py counts as a different optimum


cdef class Objective:
    cdef double value(self, const double[::1] z, double[::1] gradient) noexcept nogil:
        """Subclasses return the value at z and fill in its gradient."""
        return INFINITY

    cdef bint exhausted(self) noexcept nogil:
        """Whether a descent should end here, because its evaluations have cost too much."""
        return False


cdef class Descent:
    """Minimises one objective, from any number of starts."""

    cdef Objective objective
    cdef Py_ssize_t size
    cdef double[::1] z, gradient, trial, trial_gradient, direction, free, change, image, low, high
    cdef double[:, ::1] inverse  # the estimate of the inverse Hessian
    cdef double value
    cdef bint fresh
    cdef readonly long evaluations

    def __init__(self, Objective objective, double[::1] low, double[::1] high):
        self.objective, self.low, self.high, self.size = objective, low, high, low.shape[0]
        (
            self.z, self.gradient, self.trial, self.trial_gradient, self.direction, self.free,
            self.change, self.image,
        ) = np.zeros((8, self.size))
        self.inverse = np.zeros((self.size, self.size))

    def run(self, double[::1] z, long evaluations, double tolerance, double known=INFINITY):
        """Descend from z, in place, until steps gain less than the tolerance, or the value settles
        on that of a known optimum. Returns the value."""
        cdef Py_ssize_t i
        cdef long stop = self.evaluations + evaluations
        cdef int stalls = 0, _
        cdef double before, scale
        for i in range(self.size):
            self.z[i] = min(max(z[i], self.low[i]), self.high[i])
        self.value = self.objective.value(self.z, self.gradient)
        self.forget()
        while stalls < 3 and self.evaluations < stop:
            PyErr_CheckSignals()
            with nogil:
                for _ in range(1 + 256 // self.size):
                    before = self.value
                    if self.search():
                        self.learn()
                        scale = max(1, fabs(before))
                        if known <= self.value and before - known < SETTLED * scale:
                            stalls = 3
                        elif before - self.value > tolerance * scale:
                            stalls = 0
                        else:
                            stalls += 1
                    else:
                        stalls = 3 if self.fresh else stalls + 1
                        self.forget()
                    if self.objective.exhausted():
                        stalls = 3
                    if stalls >= 3 or self.evaluations >= stop:
                        break
        z[:] = self.z
        return self.value

    cdef void forget(self) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(self.size):
            for j in range(self.size):
                self.inverse[i, j] = i == j
        self.fresh = True

    cdef void multiply(self, const double[::1] vector, double[::1] out) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double factor
        for j in range(self.size):
            out[j] = 0
        for i in range(self.size):
            factor = vector[i] * self.free[i]
            for j in range(self.size):
                out[j] += factor * self.inverse[i, j]
        for j in range(self.size):
            out[j] *= self.free[j]

    cdef inline bint blocked(self, Py_ssize_t i, double slope) noexcept nogil:
        return (
            (self.z[i] <= self.low[i] and slope >= 0) or (self.z[i] >= self.high[i] and slope <= 0)
        )

    cdef double aim(self) noexcept nogil:
        """Set the uphill direction over the variables that can move. Returns its longest entry."""
        cdef Py_ssize_t i
        cdef bint again = True
        cdef double longest = 0
        for i in range(self.size):
            self.free[i] = not self.blocked(i, self.gradient[i])
        while again:
            self.multiply(self.gradient, self.direction)
            again = False
            for i in range(self.size):
                if self.free[i] and self.blocked(i, self.direction[i]):
                    self.free[i], again = 0, True
        for i in range(self.size):
            if not isfinite(self.direction[i]):  # the estimate has overflowed, so it starts afresh
                return INFINITY
            longest = max(longest, fabs(self.direction[i]))
        return longest

    cdef bint search(self) noexcept nogil:
        """Find a trial point that meets the weak Wolfe conditions, or at least is lower."""
        cdef double longest = self.aim()
        if not 1e-200 < longest < INFINITY:  # on a plateau, the longest step would overflow
            return False
        cdef double limit = LONGEST_STEP / longest, short = 0, far = INFINITY
        cdef double step = 0.2 * limit if self.fresh else min(1, limit)
        cdef double value, promised, remaining
        cdef Py_ssize_t i
        cdef int attempt
        for attempt in range(30):
            for i in range(self.size):
                self.trial[i] = min(
                    max(self.z[i] - step * self.direction[i], self.low[i]), self.high[i]
                )
            value = self.objective.value(self.trial, self.trial_gradient)
            self.evaluations += 1
            promised = remaining = 0
            for i in range(self.size):
                promised += self.gradient[i] * (self.trial[i] - self.z[i])
                remaining += self.trial_gradient[i] * (self.trial[i] - self.z[i])
            if not value < self.value + 1e-4 * min(promised, 0):
                if short == 0 and fabs(promised) < 1e-15 * max(1, fabs(self.value)):
                    return False
                far = step
            elif remaining < 0.9 * promised and step < limit and attempt < 20:
                short = step
            else:
                self.value = value
                return True
            if far == INFINITY:
                step = min(4 * step, limit)
            elif short > 0:
                step = 0.5 * (short + far) if attempt < 20 else short
            else:
                step *= 0.3
        return False

    cdef void learn(self) noexcept nogil:
        """Move to the trial point, and update the inverse Hessian from the step."""
        cdef Py_ssize_t i, j
        cdef double along = 0, square = 0, curved = 0, a, b
        for i in range(self.size):
            self.direction[i] = self.trial[i] - self.z[i]
            self.change[i] = (self.trial_gradient[i] - self.gradient[i]) * self.free[i]
            self.z[i], self.gradient[i] = self.trial[i], self.trial_gradient[i]
            along += self.direction[i] * self.change[i]
            square += self.change[i] * self.change[i]
        if not (along > 1e-150 and square > 1e-150):
            return
        if self.fresh:
            self.fresh = False
            for i in range(self.size):
                self.inverse[i, i] = FIRST_GUESS * along / square
        self.multiply(self.change, self.image)
        for i in range(self.size):
            curved += self.change[i] * self.image[i]
        for i in range(self.size):
            b = self.direction[i] / along
            a = (1 + curved / along) * b - self.image[i] / along
            for j in range(self.size):
                self.inverse[i, j] += a * self.direction[j] - b * self.image[j]
