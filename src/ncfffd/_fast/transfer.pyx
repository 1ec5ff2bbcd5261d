"""The transfer operator of two forward filters; `covert/transfer.py` has the mathematics.

An array that ends in 2 K holds the real and imaginary parts of K numbers, one for each s.
"""

import numpy as np

from libc.math cimport INFINITY, atan, cos, exp, sin, sqrt

cdef extern from "<complex.h>" nogil:
    double cabs(double complex)
    double complex clog(double complex)

cdef enum:
    MOST_NODES = 64  # on one axis

cdef Py_ssize_t FEWEST_STEPS = 8, MOST_STEPS = 400  # of a long chain that are taken one by one
cdef double SETTLED = 1e-9  # the error in a chain's logarithm that stopping early may cause
cdef double ROUNDING = 4e-15
cdef double TINY = 1e-150


cdef struct Axis:
    Py_ssize_t size
    double[MOST_NODES] nodes, scales, weights, slopes


cdef void set_nodes(Axis *axis, const double[::1] nodes) noexcept nogil:
    cdef Py_ssize_t j, k
    axis.size = nodes.shape[0]
    for j in range(axis.size):
        axis.nodes[j], axis.scales[j] = nodes[j], 1
        for k in range(axis.size):
            if k != j:
                axis.scales[j] /= nodes[j] - nodes[k]


cdef inline void interpolate(Axis *axis, double x) noexcept nogil:
    """Lagrange's weights at x and their slopes: the factors before each node times those after."""
    cdef Py_ssize_t j
    cdef double product = 1, slope = 0
    for j in range(axis.size):
        axis.weights[j], axis.slopes[j] = product * axis.scales[j], slope * axis.scales[j]
        product, slope = product * (x - axis.nodes[j]), slope * (x - axis.nodes[j]) + product
    product, slope = 1, 0
    for j in reversed(range(axis.size)):
        axis.slopes[j] = axis.slopes[j] * product + axis.weights[j] * slope
        axis.weights[j] *= product
        product, slope = product * (x - axis.nodes[j]), slope * (x - axis.nodes[j]) + product


cdef inline void add_multiple(
    double *total, double factor, const double *values, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        total[k] += factor * values[k]


cdef inline void combine(
    double *total, const double *factors, const double *rows, Py_ssize_t count, Py_ssize_t width
) noexcept nogil:
    """total, out, (width,), is the sum of rows, (count, width), each times its factor."""
    cdef Py_ssize_t k
    for k in range(width):
        total[k] = factors[0] * rows[k]
    for k in range(1, count):
        add_multiple(total, factors[k], rows + k * width, width)


cdef inline void filter_step(
    const double *prior, const double *bits, double *joint
) noexcept nogil:
    """From P(a), (2,), and P(a, b | y), (2, 2): the density of b and y over that of y, (2,)."""
    joint[0] = 2 * (prior[0] * bits[0] + prior[1] * bits[2])
    joint[1] = 2 * (prior[0] * bits[1] + prior[1] * bits[3])


cdef class Step:
    """One symbol's step of both filters, from each of n states and at each of Y energies.

    priors: in, (n, 2, 2); P(relayed bit) under each hypothesis.
    bits: in, (Y, 2, 2, 2); P(relayed bit, present bit | energy) under each hypothesis.
    emulated: if false, the next angle is that of the filter after the attack, and the split is 0.

    gains, (2, n, Y), are the densities of the energy over those for a prior of 1/2. angles and
    splits, (n, Y), are the coordinates of the next state.
    """

    cdef const double[:, :, ::1] priors
    cdef const double[:, :, :, ::1] bits
    cdef bint emulated
    cdef readonly object gains, angles, splits

    def __init__(self, const double[:, :, ::1] priors, const double[:, :, :, ::1] bits, emulated):
        self.priors, self.bits, self.emulated = priors, bits, emulated
        self.gains = np.empty((2, priors.shape[0], bits.shape[0]))
        self.angles, self.splits = np.empty_like(self.gains)
        cdef double[:, :, ::1] gains = self.gains
        cdef double[:, ::1] angles = self.angles, splits = self.splits
        cdef double[2] joint, roots
        cdef Py_ssize_t i, y, h
        for i in range(priors.shape[0]):
            for y in range(bits.shape[0]):
                for h in range(2):
                    filter_step(&priors[i, h, 0], &bits[y, h, 0, 0], joint)
                    gains[h, i, y], roots[h] = joint[0] + joint[1], sqrt(joint[1] / joint[0])
                if not self.emulated:
                    roots[0] = roots[1]
                angles[i, y] = (atan(roots[0]) + atan(roots[1])) / 2
                splits[i, y] = (roots[0] - roots[1]) / (roots[0] + roots[1])

    def by_bits(self, const double[:, :, ::1] by_outputs):
        """From derivatives by the two log gains, the angle and the split, (n, Y, 4), to `bits`."""
        by_bits_array = np.zeros_like(self.bits)
        cdef double[:, :, :, ::1] by_bits = by_bits_array
        cdef const double[:, ::1] splits = self.splits
        cdef double[2] joint, by_joint
        cdef double gain, by_log_odds
        cdef Py_ssize_t i, y, h, a, b
        for i in range(self.priors.shape[0]):
            for y in range(self.bits.shape[0]):
                for h in range(2):
                    filter_step(&self.priors[i, h, 0], &self.bits[y, h, 0, 0], joint)
                    gain = joint[0] + joint[1]
                    by_log_odds = by_outputs[i, y, 2] * sqrt(joint[0] * joint[1]) / (2 * gain)
                    by_log_odds *= 0.5 if self.emulated else h
                    by_log_odds += (1 - 2 * h) * by_outputs[i, y, 3] * (1 - splits[i, y] ** 2) / 4
                    by_joint[0] = by_outputs[i, y, h] / gain - by_log_odds / joint[0]
                    by_joint[1] = by_outputs[i, y, h] / gain + by_log_odds / joint[1]
                    for a in range(2):
                        for b in range(2):
                            by_bits[y, h, a, b] += 2 * self.priors[i, h, a] * by_joint[b]
        return by_bits_array


def scaled_terms(const double[::1] log_p, const double[::1] ratio, const double complex[::1] s):
    """p exp(s ratio) over its largest size, (nodes, K), and the logarithm of that size, (K,)."""
    terms_array, scales_array = np.empty((log_p.shape[0], s.shape[0]), complex), np.empty(len(s))
    cdef double complex[:, ::1] terms = terms_array
    cdef double[::1] scales = scales_array
    cdef double size = 0, phase
    cdef Py_ssize_t y, k
    for k in range(s.shape[0]):
        scales[k] = -INFINITY
        for y in range(log_p.shape[0]):
            scales[k] = max(scales[k], log_p[y] + s[k].real * ratio[y])
    for y in range(log_p.shape[0]):
        for k in range(s.shape[0]):
            if k == 0 or s[k].real != s[k - 1].real:
                size = exp(log_p[y] + s[k].real * ratio[y] - scales[k])
                size = size if size > TINY else 0  # subnormal numbers are slow
            phase = s[k].imag * ratio[y]
            terms[y, k] = size * cos(phase) + 1j * (size * sin(phase))
    return terms_array, scales_array


cdef class Interpolation:
    """The weight of each node of a plane at the coordinates that a `Step` leads to."""

    cdef Axis along, across
    cdef const double[:, ::1] angles, splits

    def __init__(self, Step step, const double[::1] along, const double[::1] across):
        self.angles, self.splits = step.angles, step.splits
        set_nodes(&self.along, along)
        set_nodes(&self.across, across)

    def entries(self, const double[:, :, ::1] terms):
        """The sum over the energies of terms, (n, Y, 2 K), times each weight: (n, n, 2 K).

        State 0 is the start, to which no step leads. The nodes of the plane follow it.
        """
        cdef Py_ssize_t i, y, a, c, width = terms.shape[2]
        entries_array = np.zeros((terms.shape[0], terms.shape[0], width))
        cdef double[:, :, ::1] entries = entries_array
        cdef double[:, ::1] spread = np.empty((self.across.size, width))  # over the splits
        cdef double *entry
        cdef Py_ssize_t row = self.across.size * width
        for i in range(terms.shape[0]):
            for y in range(terms.shape[1]):
                interpolate(&self.along, self.angles[i, y])
                interpolate(&self.across, self.splits[i, y])
                for c in range(self.across.size):
                    combine(&spread[c, 0], &self.across.weights[c], &terms[i, y, 0], 1, width)
                for a in range(self.along.size):
                    entry = &entries[i, 1 + a * self.across.size, 0]
                    add_multiple(entry, self.along.weights[a], &spread[0, 0], row)
        return entries_array

    def slopes(
        self,
        const double complex[:, :, ::1] terms,
        const double complex[::1] s,
        const double[:, :, ::1] by_entries,
    ):
        """From the derivatives by the entries, (n, n, 2 K), to those that `Step.by_bits` takes."""
        cdef Py_ssize_t i, y, k, width = by_entries.shape[2], splits = self.across.size
        slopes_array = np.zeros((terms.shape[0], terms.shape[1], 4))
        cdef double[:, :, ::1] slopes = slopes_array
        # The derivatives by the entries are interpolated along the angle, and then across.
        cdef double[:, ::1] along = np.empty((2, splits * width))  # the value, and its slope
        cdef double complex[:, ::1] sums = np.empty((3, s.shape[0]), complex)  # and its two slopes
        cdef const double *rows
        cdef double complex share
        for i in range(terms.shape[0]):
            rows = &by_entries[i, 1, 0]
            for y in range(terms.shape[1]):
                interpolate(&self.along, self.angles[i, y])
                interpolate(&self.across, self.splits[i, y])
                combine(&along[0, 0], self.along.weights, rows, self.along.size, splits * width)
                combine(&along[1, 0], self.along.slopes, rows, self.along.size, splits * width)
                combine(<double *> &sums[0, 0], self.across.weights, &along[0, 0], splits, width)
                combine(<double *> &sums[1, 0], self.across.weights, &along[1, 0], splits, width)
                combine(<double *> &sums[2, 0], self.across.slopes, &along[0, 0], splits, width)
                for k in range(s.shape[0]):
                    share = terms[i, y, k] * sums[0, k]
                    slopes[i, y, 0] += (share * (1 - s[k])).real
                    slopes[i, y, 1] += (share * s[k]).real
                    slopes[i, y, 2] += (terms[i, y, k] * sums[1, k]).real
                    slopes[i, y, 3] += (terms[i, y, k] * sums[2, k]).real
        return slopes_array


cdef class Chains:
    """The sum of ln (T^m 1)[0] over the `delay` chains of a frame of `length` symbols.

    Step j multiplies that element by growth[j]. Once the growth has settled, the last two steps
    stand for all later ones in turn, which also serves a chain that alternates.
    """

    cdef const double complex[:, ::1] matrix
    cdef double complex[:, ::1] vectors  # T^j 1, over its first element
    cdef double complex[::1] growth
    cdef double[::1] counts  # how many of the frame's symbols each step stands for
    cdef Py_ssize_t steps
    cdef readonly double complex log_value

    def __init__(self, const double complex[:, ::1] matrix, Py_ssize_t length, Py_ssize_t delay):
        cdef Py_ssize_t i, j, step = 0, size = matrix.shape[0]
        cdef Py_ssize_t shortest = length // delay, longer = length % delay
        cdef Py_ssize_t most = min(shortest + (longer > 0), MOST_STEPS)
        cdef double tolerance = max(SETTLED / length, ROUNDING)
        cdef double complex total, shrink = 1
        self.matrix, self.vectors = matrix, np.empty((most + 1, size), complex)
        self.growth, self.counts = np.empty(most + 1, complex), np.zeros(most + 2)
        self.vectors[0, :] = 1
        while step < most:
            step += 1
            for i in range(size):
                total = 0
                for j in range(size):
                    total += matrix[i, j] * self.vectors[step - 1, j]
                if i == 0:
                    self.growth[step] = total = total + TINY
                    shrink = 1 / total
                self.vectors[step, i] = total * shrink
            self.counts[step] = delay if step <= shortest else longer
            if step >= FEWEST_STEPS:
                if cabs(self.growth[step] / self.growth[step - 2] - 1) < tolerance:
                    break
        if step <= shortest:
            self.counts[step - 1] += delay * ((shortest - step + 1) // 2)
            self.counts[step] += delay * ((shortest - step) // 2)
            self.counts[step - 1 + (shortest - step) % 2] += longer
        self.steps, self.log_value = step, 0
        for step in range(1, self.steps + 1):
            self.log_value += self.counts[step] * clog(self.growth[step])

    def slopes(self):
        """The derivatives of `log_value` by the entries of the matrix."""
        cdef Py_ssize_t i, j, step, size = self.matrix.shape[0]
        by_totals_array = np.zeros((self.steps + 1, size), complex)
        cdef double complex[:, ::1] by_totals = by_totals_array  # by each step's product
        cdef double complex shrink
        for step in reversed(range(1, self.steps + 1)):
            by_totals[step, 0] += self.counts[step] - self.counts[step + 1]
            shrink = 1 / self.growth[step]
            for i in range(size):
                by_totals[step, i] *= shrink
                for j in range(size):
                    by_totals[step - 1, j] += by_totals[step, i] * self.matrix[i, j]
        return by_totals_array[1:].T @ np.asarray(self.vectors[: self.steps])
