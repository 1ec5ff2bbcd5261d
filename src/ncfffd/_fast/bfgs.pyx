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
cdef double INITIAL_SCALE = 10
cdef double SETTLED = 9e-7  # just under what search.py counts as a different optimum
# The weak Wolfe conditions, with the usual constants for a quasi-Newton method.
cdef double SUFFICIENT_DECREASE = 1e-4
cdef double CURVATURE = 0.9

cdef enum:
    STALLS = 3  # steps in a row without gain that end a descent; one may be a poor estimate's fault
    BRACKETING_TRIALS = 20  # after these, a line search settles for any sufficient decrease
    MOST_TRIALS = 30


cdef class Differentiable:
    cdef double value(self, const double[::1] z, double[::1] gradient) except? 1e300 nogil:
        """Subclasses return the value at z and fill in its gradient."""
        return INFINITY

    cdef bint exhausted(self) noexcept nogil:
        """Whether a descent should end here, because its evaluations have cost too much."""
        return False


cdef class Bfgs:
    """Minimises one objective, from any number of starts."""

    cdef Differentiable objective
    cdef Py_ssize_t size
    cdef double[::1] z, gradient, trial, trial_gradient, step, free, y, hy, low, high
    cdef double[:, ::1] inverse  # the estimate of the inverse Hessian
    cdef double value
    cdef bint is_reset
    cdef readonly long evaluations

    def __init__(self, Differentiable objective, double[::1] low, double[::1] high):
        self.objective, self.low, self.high, self.size = objective, low, high, low.shape[0]
        (
            self.z, self.gradient, self.trial, self.trial_gradient, self.step, self.free,
            self.y, self.hy,
        ) = np.zeros((8, self.size))
        self.inverse = np.zeros((self.size, self.size))

    def run(
        self, double[::1] z, long evaluations, double tolerance, double known=INFINITY,
        bint warm=False,
    ):
        """Descend from z, in place, until steps gain less than the tolerance, or the value settles
        on that of a known optimum. Returns the value. A warm start keeps the last run's estimate
        of the inverse Hessian."""
        cdef Py_ssize_t i
        cdef long stop = self.evaluations + evaluations
        cdef int stalls = 0, _
        cdef double before, scale
        for i in range(self.size):
            self.z[i] = min(max(z[i], self.low[i]), self.high[i])
        self.value = self.objective.value(self.z, self.gradient)
        if not warm:
            self.reset()
        while stalls < STALLS and self.evaluations < stop:
            PyErr_CheckSignals()
            with nogil:  # for about a millisecond, so that Ctrl-C is prompt
                for _ in range(1 + 256 // self.size):
                    before = self.value
                    if self.line_search():
                        self.update()
                        scale = max(1, fabs(before))
                        if known <= self.value and before - known < SETTLED * scale:
                            stalls = STALLS
                        elif before - self.value > tolerance * scale:
                            stalls = 0
                        else:
                            stalls += 1
                    else:
                        stalls = STALLS if self.is_reset else stalls + 1
                        self.reset()
                    if self.objective.exhausted():
                        stalls = STALLS
                    if stalls >= STALLS or self.evaluations >= stop:
                        break
        z[:] = self.z
        return self.value

    cdef void reset(self) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(self.size):
            for j in range(self.size):
                self.inverse[i, j] = i == j
        self.is_reset = True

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

    cdef double direction(self) noexcept nogil:
        """Set the uphill direction over the variables that can move. Returns its longest entry."""
        cdef Py_ssize_t i
        cdef bint again = True
        cdef double longest = 0
        for i in range(self.size):
            self.free[i] = not self.blocked(i, self.gradient[i])
        while again:
            self.multiply(self.gradient, self.step)
            again = False
            for i in range(self.size):
                if self.free[i] and self.blocked(i, self.step[i]):
                    self.free[i], again = 0, True
        for i in range(self.size):
            if not isfinite(self.step[i]):  # the estimate has overflowed, so it starts afresh
                return INFINITY
            longest = max(longest, fabs(self.step[i]))
        return longest

    cdef int line_search(self) except -1 nogil:
        """Find a trial point that meets the weak Wolfe conditions, or at least is lower."""
        cdef double longest = self.direction()
        if not 1e-200 < longest < INFINITY:  # on a plateau, the longest step would overflow
            return False
        cdef double limit = LONGEST_STEP / longest, too_short = 0, too_long = INFINITY
        cdef double length = 0.2 * limit if self.is_reset else min(1, limit)
        cdef double value, predicted, remaining
        cdef Py_ssize_t i
        cdef int attempt
        cdef bint bracketing
        for attempt in range(MOST_TRIALS):
            bracketing = attempt < BRACKETING_TRIALS
            for i in range(self.size):
                self.trial[i] = min(
                    max(self.z[i] - length * self.step[i], self.low[i]), self.high[i]
                )
            value = self.objective.value(self.trial, self.trial_gradient)
            self.evaluations += 1
            predicted = remaining = 0
            for i in range(self.size):
                predicted += self.gradient[i] * (self.trial[i] - self.z[i])
                remaining += self.trial_gradient[i] * (self.trial[i] - self.z[i])
            if not value < self.value + SUFFICIENT_DECREASE * min(predicted, 0):
                if too_short == 0 and fabs(predicted) < 1e-15 * max(1, fabs(self.value)):
                    return False
                too_long = length
            elif remaining < CURVATURE * predicted and length < limit and bracketing:
                too_short = length
            else:
                self.value = value
                return True
            if too_long == INFINITY:
                length = min(4 * length, limit)
            elif too_short > 0:
                length = 0.5 * (too_short + too_long) if bracketing else too_short
            else:
                length *= 0.3
        return False

    cdef void update(self) noexcept nogil:
        """Move to the trial point, and update the inverse Hessian H from the step s and the
        change y of the gradient:

            H += (1 + y'Hy / s'y) ss' / s'y - (Hys' + sy'H) / s'y
        """
        cdef Py_ssize_t i, j
        cdef double sy = 0, yy = 0, yhy = 0, a, b
        for i in range(self.size):
            self.step[i] = self.trial[i] - self.z[i]
            self.y[i] = (self.trial_gradient[i] - self.gradient[i]) * self.free[i]
            self.z[i], self.gradient[i] = self.trial[i], self.trial_gradient[i]
            sy += self.step[i] * self.y[i]
            yy += self.y[i] * self.y[i]
        if not (sy > 1e-150 and yy > 1e-150):
            return
        if self.is_reset:
            self.is_reset = False
            for i in range(self.size):
                self.inverse[i, i] = INITIAL_SCALE * sy / yy
        self.multiply(self.y, self.hy)
        for i in range(self.size):
            yhy += self.y[i] * self.hy[i]
        for i in range(self.size):
            b = self.step[i] / sy
            a = (1 + yhy / sy) * b - self.hy[i] / sy
            for j in range(self.size):
                self.inverse[i, j] += a * self.step[j] - b * self.hy[j]
