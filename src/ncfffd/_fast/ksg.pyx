"""The mutual-information estimators of Kraskov, Stoegbauer and Grassberger, with exact neighbours.

Short samples compare every pair of points; long ones use a k-d tree and binary searches. A sample
in which some point's neighbour is not unique, to within rounding, gives NaN, unless the caller
says that its ties are already broken.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from .cpu cimport QUERIES, Queries, kernels
from .kdtree cimport Tree

cdef enum:
    LONGEST_DIRECT = 320
    BETWEEN_SIGNALS = 4096

cdef double ROUNDING = 1e-15
cdef double EULER = 0.5772156649015329


cdef struct Sample:
    Py_ssize_t size
    int algorithm
    bint broken
    double *axis[2]
    double *digamma
    Queries queries


cdef bint standardise(
    const double *values, double *out, Py_ssize_t size, bint scale
) noexcept nogil:
    """Copy a column, divided by its standard deviation if asked. False if it is constant or not
    finite."""
    cdef double low = values[0], high = values[0], mean = 0, spread = 0, unit, d
    cdef double share = 1.0 / size
    cdef Py_ssize_t i
    for i in range(size):
        low, high = min(low, values[i]), max(high, values[i])
        mean += values[i] * share
    if not (0 < high - low < INFINITY and fabs(mean) < INFINITY):
        return False
    unit = 1
    if scale:
        for i in range(size):
            d = (values[i] - mean) / (high - low)
            spread += d * d
        unit = (high - low) * sqrt(spread / size)
    for i in range(size):
        out[i] = values[i] / unit
    return True


cdef void count_sorted(
    const double *centre, const double *inner, const double *outer, const double *values,
    Py_ssize_t size, int64_t *n_inner, int64_t *n_outer,
) noexcept nogil:
    """The within kernel for sorted values. The searches run in step, so their loads overlap."""
    cdef Py_ssize_t[QUERIES] below, last
    cdef Py_ssize_t span = size, half, q, low, high
    for q in range(QUERIES):
        below[q] = last[q] = -1
    span += 1
    while span > 1:
        half = span // 2
        for q in range(QUERIES):
            below[q] += half & -<Py_ssize_t>(centre[q] - values[below[q] + half] >= inner[q])
            last[q] += half & -<Py_ssize_t>(values[last[q] + half] - centre[q] < inner[q])
        span -= half
    for q in range(QUERIES):
        low, high = below[q], last[q] + 1
        n_inner[q] = n_outer[q] = high - low - 1
        # Two on the rim already make a tie, so there is no need to look further.
        for half in range(2):
            n_outer[q] += low - half >= 0 and centre[q] - values[low - half] <= outer[q]
            n_outer[q] += high + half < size and values[high + half] - centre[q] <= outer[q]


cdef double leaf_sum(Sample *sample, Tree tree, Py_ssize_t first) noexcept nogil:
    """The digamma terms of QUERIES points, or NaN on a tie."""
    cdef Queries *queries = &sample.queries
    cdef Py_ssize_t q, axis, rim, size = sample.size, used = min(<Py_ssize_t>QUERIES, size - first)
    cdef double[QUERIES] inner, outer
    cdef int64_t[2][QUERIES] n_inner, n_outer
    cdef const double *x = sample.axis[0]
    cdef const double *y = sample.axis[1]
    cdef const double *centre
    cdef const double *radius = queries.nearest + (queries.slots - 1) * QUERIES
    cdef double total = 0, blur
    cdef bint second = sample.algorithm == 2
    for q in range(QUERIES):
        queries.x[q] = x[first + min(q, used - 1)]
        queries.y[q] = y[first + min(q, used - 1)]
        queries.reach_x[q] = queries.reach_y[q] = 0
    for q in range(queries.slots * QUERIES):
        queries.nearest[q] = INFINITY
    if tree is not None:
        for q in range(sample.algorithm):
            tree.search(queries, first, q)
    else:
        # The queries meet themselves first, which makes the rest of the search cheaper.
        kernels().nearest(queries, x + first, y + first, used)
        kernels().nearest(queries, x, y, first)
        kernels().nearest(queries, x + first + used, y + first + used, size - first - used)
        if second:
            kernels().reach(queries, x, y, size)
    for axis in range(2):
        centre = &queries.y[0] if axis else &queries.x[0]
        if second:
            radius = &queries.reach_y[0] if axis else &queries.reach_x[0]
        for q in range(QUERIES):
            blur = 0 if sample.broken else ROUNDING * (fabs(centre[q]) + radius[q])
            inner[q], outer[q] = radius[q] - blur, radius[q] + blur
            if inner[q] <= 0 and not sample.broken:
                return NAN
        if tree is not None:
            count_sorted(
                centre, inner, outer, &tree.values[axis, 0], size, n_inner[axis], n_outer[axis]
            )
        else:
            kernels().within(
                centre, inner, outer, sample.axis[axis], size, n_inner[axis], n_outer[axis]
            )
    # Without ties, the rim holds the one neighbour that set it: on one axis for algorithm 1, and
    # on each for algorithm 2. Either way the digamma's argument is the count inside, self included.
    for q in range(used):
        rim = n_outer[0][q] + n_outer[1][q] - n_inner[0][q] - n_inner[1][q]
        if rim != sample.algorithm and not sample.broken:
            return NAN
        total += sample.digamma[max(n_inner[0][q], 1)] + sample.digamma[max(n_inner[1][q], 1)]
    return total


cdef double estimate(Sample *sample, double *work) except? -1:
    """The estimate for the two columns in work."""
    cdef Py_ssize_t size = sample.size, first = 0, stop, k = sample.queries.slots - 1
    cdef Tree tree = None
    cdef double total = 0, block
    sample.axis[0], sample.axis[1] = work, work + size
    if size > LONGEST_DIRECT:
        tree = Tree(<double[:2, :size]>work)
        sample.axis[0], sample.axis[1] = &tree.points[0, 0], &tree.points[1, 0]
    while first < size and total == total:
        PyErr_CheckSignals()
        with nogil:
            stop, block = min(first + BETWEEN_SIGNALS, size), 0
            while first < stop and block == block:
                block += leaf_sum(sample, tree, first)
                first += QUERIES
        total += block
    total = sample.digamma[k] + sample.digamma[size] - total / size
    return total - 1.0 / k if sample.algorithm == 2 else total


cdef int run(
    const double *x, const double *y, double *out, Py_ssize_t frames, Py_ssize_t size, int k,
    int algorithm, bint scale, bint broken,
) except -1:
    cdef double *work = <double *>malloc((3 * size + 1 + (k + 1) * QUERIES) * sizeof(double))
    cdef Sample sample
    cdef Py_ssize_t i
    if work == NULL:
        raise MemoryError
    sample.size, sample.algorithm, sample.digamma = size, algorithm, work + 2 * size
    sample.queries.slots, sample.queries.nearest = k + 1, work + 3 * size + 1
    sample.broken = broken
    sample.digamma[1] = -EULER
    for i in range(1, size):
        sample.digamma[i + 1] = sample.digamma[i] + 1.0 / i
    try:
        for i in range(frames):
            out[i] = NAN
            if (
                standardise(x + i * size, work, size, scale)
                and standardise(y + i * size, work + size, size, scale)
            ):
                out[i] = estimate(&sample, work)
    finally:
        free(work)
    return 0


def ksg(const double[::1] x, const double[::1] y, int k, int algorithm, bint scale, bint broken):
    """One estimate, in nats. NaN for ties, and for a column that is constant or not finite."""
    cdef double result
    run(&x[0], &y[0], &result, 1, x.shape[0], k, algorithm, scale, broken)
    return result


def ksg_frames(const double[:, ::1] x, const double[:, ::1] y, int k, int algorithm, bint scale):
    """One estimate for each row."""
    cdef double[::1] out = np.empty(x.shape[0])
    run(&x[0, 0], &y[0, 0], &out[0], x.shape[0], x.shape[1], k, algorithm, scale, False)
    return out.base
