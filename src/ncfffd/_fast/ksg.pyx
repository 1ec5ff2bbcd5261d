"""The mutual-information estimators of Kraskov, Stoegbauer and Grassberger, with exact neighbours.

    I_1 = psi(k) + psi(N) - mean(psi(n_x + 1) + psi(n_y + 1))
    I_2 = psi(k) + psi(N) - mean(psi(n_x) + psi(n_y)) - 1 / k

For I_1, n_x counts the other points that are nearer along x than a point's k-th neighbour is in the
maximum norm. For I_2, it counts those within the extent of the k neighbours along x.

Short frames compare every pair of points, first in single precision (simd/short_frames.h); long
ones use a k-d tree and binary searches. A frame in which some point's neighbour is not unique, to
within rounding, gives NaN, unless the caller has jittered it to break the ties.
"""

import numpy as np

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport strcmp

from .cpu cimport QUERIES, SHORT_FRAME, SHORT_FRAME_K, Column, Queries, kernels
from .kdtree cimport Tree

cdef enum:
    MOST_DIRECT = 320  # up to this many points, pairs in double precision cost less than a tree
    BETWEEN_SIGNALS = 4096  # points searched between looks for Ctrl-C: about a millisecond
    MANY_NEIGHBOURS = 64  # from this many on, a point takes so long that the looks come oftener

cdef double ROUNDING = 1e-15  # distances this near, relative to the coordinates, are tied
cdef double EULER = 0.5772156649015329  # -psi(1)
cdef object ndarray = np.ndarray


cdef struct Frame:
    Py_ssize_t size
    int algorithm
    bint jittered
    Column columns[2]
    const double *digamma  # [size + 1] psi(n)
    Queries queries


cdef void fill_digamma(double *digamma, Py_ssize_t size) noexcept nogil:
    """psi(n + 1) = psi(n) + 1 / n. out: digamma [size + 1]"""
    cdef Py_ssize_t n
    digamma[1] = -EULER
    for n in range(1, size):
        digamma[n + 1] = digamma[n] + 1.0 / n


cdef double[SHORT_FRAME + 1] short_digamma
fill_digamma(short_digamma, SHORT_FRAME)


cdef double digamma_terms(
    Frame *frame, Tree tree, const int32_t *points, Py_ssize_t used
) noexcept nogil:
    """The sum of psi over both counts of some points, in double precision, or NaN on a tie.

    in: points [used <= QUERIES], rising indices; with a tree, those of one leaf
    """
    cdef Queries *queries = &frame.queries
    cdef Py_ssize_t q, axis, size = frame.size, first = points[0], stop = points[used - 1] + 1
    cdef double[QUERIES] inner, outer
    cdef int64_t[2][QUERIES] n_inner, n_outer
    cdef const double *x = frame.columns[0].values
    cdef const double *y = frame.columns[1].values
    cdef const double *centre
    cdef const double *radius = queries.nearest + (queries.slots - 1) * QUERIES
    cdef double total = 0, margin
    cdef int64_t on_boundary
    if tree is not None:
        x, y = &tree.points[0, 0], &tree.points[1, 0]
    for q in range(QUERIES):
        queries.x[q], queries.y[q] = x[points[min(q, used - 1)]], y[points[min(q, used - 1)]]
        queries.extent_x[q] = queries.extent_y[q] = 0
    for q in range(queries.slots * QUERIES):
        queries.nearest[q] = INFINITY
    if tree is not None:
        for q in range(frame.algorithm):
            tree.search(queries, first, q)
    else:
        # The queries meet themselves first, which makes the rest of the search cheaper.
        kernels().nearest(queries, x + first, y + first, stop - first)
        kernels().nearest(queries, x, y, first)
        kernels().nearest(queries, x + stop, y + stop, size - stop)
        if frame.algorithm == 2:
            kernels().extents(queries, x, y, size)
    for axis in range(2):
        centre = &queries.y[0] if axis else &queries.x[0]
        if frame.algorithm == 2:
            radius = &queries.extent_y[0] if axis else &queries.extent_x[0]
        for q in range(QUERIES):
            margin = 0 if frame.jittered else ROUNDING * (fabs(centre[q]) + radius[q])
            inner[q], outer[q] = radius[q] - margin, radius[q] + margin
            if inner[q] <= 0 and not frame.jittered:
                return NAN
        if tree is not None:
            tree.within(axis, centre, inner, outer, n_inner[axis], n_outer[axis])
        else:
            kernels().within(
                centre, inner, outer, y if axis else x, size, n_inner[axis], n_outer[axis]
            )
    # Without ties, the boundary holds the one neighbour that set it: on one axis for I_1, and on
    # each for I_2. Either way psi's argument is the count inside, with the point itself.
    for q in range(used):
        on_boundary = n_outer[0][q] + n_outer[1][q] - n_inner[0][q] - n_inner[1][q]
        if on_boundary != frame.algorithm and not frame.jittered:
            return NAN
        total += frame.digamma[max(n_inner[0][q], 1)] + frame.digamma[max(n_inner[1][q], 1)]
    return total


cdef bint short_frame_sum(Frame *frame, double *total) noexcept nogil:
    """The sum of psi over all points, without a tree. False if a tree would be quicker.

    out: total, which is NaN on a tie
    """
    cdef int32_t[SHORT_FRAME] n_x, n_y, unsettled
    cdef int i, left = 0, size = frame.size, k = frame.queries.slots - 1
    cdef double along_x = 0, along_y = 0
    cdef bint single = frame.algorithm == 1 and k <= SHORT_FRAME_K and not frame.jittered
    if single:
        kernels().marginal_counts(frame.columns, size, k, n_x, n_y)
    for i in range(size):
        if single and n_x[i]:
            along_x += frame.digamma[n_x[i]]
            along_y += frame.digamma[n_y[i]]
        else:
            unsettled[left] = i
            left += 1
    if left > MOST_DIRECT:
        return False
    total[0], i = along_x + along_y, 0
    while i < left and total[0] == total[0]:
        total[0] += digamma_terms(frame, None, &unsettled[i], min(left - i, QUERIES))
        i += QUERIES
    return True


cdef double long_frame_sum(Frame *frame) except? -1:
    """The sum of psi over all points, leaf by leaf of a k-d tree. NaN on a tie."""
    cdef Py_ssize_t size = frame.size, first = 0, stop, q
    cdef Tree tree = Tree(<double[:2, :size]>frame.columns[0].values)
    cdef int32_t[QUERIES] leaf
    cdef double total = 0, block
    cdef Py_ssize_t step = BETWEEN_SIGNALS // (1 + frame.queries.slots // MANY_NEIGHBOURS)
    while first < size and total == total:
        PyErr_CheckSignals()
        with nogil:
            stop, block = min(first + step, size), 0
            while first < stop and block == block:
                for q in range(QUERIES):
                    leaf[q] = first + q
                block += digamma_terms(frame, tree, leaf, min(size - first, <Py_ssize_t>QUERIES))
                first += QUERIES
        total += block
    return total


cdef int estimate(
    const double *x, const double *y, double *out, Py_ssize_t frames, Py_ssize_t size, int k,
    int algorithm, bint scale, bint jittered,
) except -1:
    """in: x, y [frames, size]; out: out [frames]"""
    cdef double *work = <double *>malloc((3 * size + 1 + (k + 1) * QUERIES) * sizeof(double))
    cdef Frame frame
    cdef Py_ssize_t i
    cdef double total
    if work == NULL:
        raise MemoryError
    frame.size, frame.algorithm, frame.jittered = size, algorithm, jittered
    frame.columns[0].values, frame.columns[1].values = work, work + size
    frame.queries.slots, frame.queries.nearest = k + 1, work + 3 * size + 1
    frame.digamma = short_digamma
    if size > SHORT_FRAME:
        frame.digamma = work + 2 * size
        fill_digamma(work + 2 * size, size)
    try:
        with nogil:
            for i in range(frames):
                total = NAN
                if (
                    kernels().standardise(x + i * size, size, scale, &frame.columns[0])
                    and kernels().standardise(y + i * size, size, scale, &frame.columns[1])
                    and not (size <= SHORT_FRAME and short_frame_sum(&frame, &total))
                ):
                    with gil:
                        total = long_frame_sum(&frame)
                out[i] = frame.digamma[k] + frame.digamma[size] - total / size
                if algorithm == 2:
                    out[i] -= 1.0 / k
    finally:
        free(work)
    return 0


def ksg(const double[::1] x, const double[::1] y, int k, int algorithm, bint scale, bint jittered):
    """One estimate, in nats. NaN for ties, and for a column that is constant or not finite."""
    cdef double result
    estimate(&x[0], &y[0], &result, 1, x.shape[0], k, algorithm, scale, jittered)
    return result


def ksg_frames(const double[:, ::1] x, const double[:, ::1] y, int k, int algorithm, bint scale):
    """`ksg` for each row. in: x, y [frames, size]; out: estimates [frames]"""
    cdef double[::1] out = np.empty(x.shape[0])
    estimate(&x[0, 0], &y[0, 0], &out[0], x.shape[0], x.shape[1], k, algorithm, scale, False)
    return out.base


cdef Py_ssize_t plain_size(array, const double **values) noexcept:
    """The length of a contiguous one-dimensional float64 ndarray, and 0 for anything else.

    out: values, which stay valid while the caller holds the array
    """
    cdef Py_buffer view
    cdef Py_ssize_t size = 0
    if type(array) is not ndarray:
        return 0
    try:
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    except (ValueError, BufferError):  # dates, for instance, have no buffer
        return 0
    if view.ndim == 1 and strcmp(view.format, b"d") == 0 and view.strides[0] == sizeof(double):
        size, values[0] = view.shape[0], <const double *>view.buf
    PyBuffer_Release(&view)
    return size


def ksg_if_plain(x, y, k, algorithm, scale):
    """`ksg` on a short frame whose arguments need no conversion and are in range, and else None.

    Checking the arguments in Python takes as long as the estimate on 150 points.
    """
    cdef const double *xs = NULL
    cdef const double *ys = NULL
    cdef Py_ssize_t size = plain_size(x, &xs)
    cdef double result
    if not (
        type(k) is int and type(algorithm) is int and type(scale) is str
        and 0 < k < size <= SHORT_FRAME and size == plain_size(y, &ys)
        and 1 <= algorithm <= 2 and scale in ("std", "none")
    ):
        return None
    estimate(xs, ys, &result, 1, size, k, algorithm, scale == "std", False)
    return result
