"""The exact SEP at every point of a grid over the interleaved order, for JD without delay.

Axis 0 holds values of beta = 1 - alpha. Axis k, from 1 to K - 2, holds fractions: level k stands
that far, in logarithms, from the least that it may be to the most. The top level takes what is left
of the budget, so every point is feasible. A row is the points that differ on the last axis alone;
they share all but their last two thresholds.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log

from .cpu cimport Shape, kernels
from .gamma cimport tails
from .relay cimport Relay, relay_errors
from .sep cimport Link

cdef double UNDERFLOW = 1e-290  # a sum of tails under this may have lost terms

cdef enum:
    BATCH = 512  # candidates evaluated together: enough for the vector loops, and within the cache
    # Rows of the work array.
    CUT = 0
    ARGUMENT = 1
    MASS = 2
    ROW_SUM = 3
    SUM = 4


cdef class Grid:
    cdef Link link
    cdef const double[:, ::1] axes
    cdef const Py_ssize_t[::1] order
    cdef Py_ssize_t size, points
    cdef double beta
    cdef double[2][2] relay_probability
    cdef double[:, ::1] rows, cells, work  # the first two hold scales, by level and candidate

    def __init__(self, Link link, const Py_ssize_t[::1] order, const double[:, ::1] axes):
        self.link, self.order, self.axes = link, order, axes
        self.size, self.points = link.pairs, axes.shape[1]
        cdef Py_ssize_t width = max(BATCH, self.points) + 4
        self.rows, self.cells = np.ones((2, self.size, width))
        self.work = np.ones((5, 2 * width))

    cdef void take_beta(self, double beta) noexcept nogil:
        cdef Relay relay = relay_errors(
            &self.link.relay_shape, self.link.relay_noise, self.link.self_interference,
            self.link.gain, beta,
        )
        cdef int bit, wrong
        self.beta = beta
        for bit in range(2):
            for wrong in range(2):
                self.relay_probability[bit][wrong] = exp(relay.log_probability[bit][wrong])

    cdef void fill(self, Py_ssize_t row, Py_ssize_t slot) noexcept nogil:
        """The scales of one row's candidates. Axis 0 is the slowest digit of the row's number."""
        cdef Py_ssize_t k, i, last = self.size - 2, at = slot * self.points
        cdef double least = self.link.noise + self.beta, span
        cdef double budget = self.size * (1 + self.link.noise) - self.link.noise
        self.rows[0, slot] = self.link.noise
        for k in range(1, last):
            span = log(budget / ((self.size - k) * least))
            least *= exp(span * self.axes[k, row % self.points])
            self.rows[k, slot] = least
            budget -= least
            row //= self.points
        span = log(budget / (2 * least))
        for i in range(self.points):
            self.cells[last, at + i] = least * exp(span * self.axes[last, i])
            self.cells[last + 1, at + i] = budget - self.cells[last, at + i]
        for k in range(max(last - 2, 0), last):
            for i in range(self.points):
                self.cells[k, at + i] = self.rows[k, slot]

    cdef void add_edge(
        self, const double[:, ::1] scale, Py_ssize_t k, Py_ssize_t count, Py_ssize_t into
    ) noexcept nogil:
        """Add the four tails that cross the threshold between levels k and k + 1.

        The levels 2j and 2j + 1 share Charlie's symbol, so when he mishears, each turns into the
        other, with Alice's own signal put in or taken out.
        """
        cdef const Shape *shape = &self.link.law.shape
        cdef Py_ssize_t level, i, bit
        cdef double shift, right, wrong
        kernels().thresholds(shape.n, &scale[k, 0], &scale[k + 1, 0], &self.work[CUT, 0], count)
        for level in range(k, k + 2):
            bit = self.order[level] >= self.link.symbols
            shift = self.beta if bit else -self.beta
            right, wrong = self.relay_probability[bit][0], self.relay_probability[bit][1]
            for i in range(count):
                self.work[ARGUMENT, i] = self.work[CUT, i] / scale[level, i]
            for i in range(count):
                self.work[ARGUMENT, count + i] = self.work[CUT, i] / (scale[level ^ 1, i] + shift)
            tails(shape, level == k, &self.work[ARGUMENT, 0], &self.work[MASS, 0], 2 * count)
            for i in range(count):
                self.work[into, i] += (
                    right * self.work[MASS, i] + wrong * self.work[MASS, count + i]
                )

    cdef void load(self, Py_ssize_t cell) noexcept nogil:
        """Hand one candidate of the batch to the link."""
        cdef Py_ssize_t k, pair
        cdef double scale
        self.link.beta = self.beta
        for k in range(self.size):
            pair = self.order[k]
            scale = self.rows[k, cell // self.points] if k < self.size - 2 else self.cells[k, cell]
            scale -= self.link.noise + self.beta * (pair >= self.link.symbols)
            self.link.energy[pair] = max(scale, 0)

    cdef Py_ssize_t scan(self, Py_ssize_t row, Py_ssize_t count, double *best) except -1 nogil:
        """The best candidate of count rows that share a beta. Its log SEP goes into best."""
        cdef Py_ssize_t slot, k, cell, winner = 0, cells = count * self.points
        cdef double value
        for slot in range(count):
            self.fill(row + slot, slot)
            self.work[ROW_SUM, slot] = 0
        for k in range(self.size - 3):
            self.add_edge(self.rows, k, count, ROW_SUM)
        for slot in range(count):
            for cell in range(slot * self.points, (slot + 1) * self.points):
                self.work[SUM, cell] = self.work[ROW_SUM, slot]
        for k in range(self.size - 3, self.size - 1):
            self.add_edge(self.cells, k, cells, SUM)
        value = INFINITY
        for cell in range(cells):
            if self.work[SUM, cell] < value:
                winner, value = cell, self.work[SUM, cell]
        best[0] = log(value / self.size) if value > UNDERFLOW else INFINITY
        if value <= UNDERFLOW:  # rank the candidates that underflow by their logarithms
            for cell in range(cells):
                if self.work[SUM, cell] <= UNDERFLOW:
                    self.load(cell)
                    self.link.update()
                    value = self.link.log_error(0)
                    if value < best[0]:
                        winner, best[0] = cell, value
        return winner

    def search(self, Py_ssize_t start, Py_ssize_t stop):
        """The least log SEP in a range of rows, with its row, last index, beta and energies."""
        cdef Py_ssize_t per_beta = int(self.points) ** int(self.size - 3)
        cdef Py_ssize_t count, cell, row = start, best_row = start, best_index = 0
        cdef double best = INFINITY, value
        with nogil:
            while row < stop:
                if row == start or row % per_beta == 0:
                    self.take_beta(self.axes[0, row // per_beta])
                count = min(max(BATCH // self.points, 1), stop - row, per_beta - row % per_beta)
                cell = self.scan(row, count, &value)
                if value < best:
                    best = value
                    best_row, best_index = row + cell // self.points, cell % self.points
                row += count
            self.take_beta(self.axes[0, best_row // per_beta])
            self.fill(best_row, 0)
            self.load(best_index)
        return best, best_row, best_index, self.beta, list(self.link.energy)
