"""A k-d tree on two coordinates, built from their ranks in n log n whatever the data.

Each node halves its points along its longer side, at a multiple of QUERIES, so a run of QUERIES
points in tree order is a leaf: close together, and worth searching for at once.
"""

import numpy as np

from libc.stdint cimport int64_t

from .cpu cimport QUERIES, kernels

cdef enum:
    SCANNED = 32  # up to this many points, comparing each costs less than testing more boxes


cdef inline Py_ssize_t middle(Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Where the points from start to stop are split: the multiple of QUERIES nearest to half."""
    return start + (stop - start + QUERIES) // (2 * QUERIES) * QUERIES


cdef class Tree:
    """The tree of a sample [2, size]. Node 1 is the root, and node i has children 2i and 2i + 1.

    values [2, size]    each coordinate, sorted
    points [2, size]    the coordinates in tree order
    ranks [2, size, 2]  ranks[0, i, axis] is the place of points[axis, i] in values[axis]
    boxes [nodes, 4]    each node's least and greatest x, and then y
    """

    def __init__(self, const double[:, ::1] sample):
        cdef const Py_ssize_t[:, ::1] order = np.argsort(sample, axis=1)
        cdef Py_ssize_t size = sample.shape[1]
        self.size, self.values = size, np.empty((2, size))
        # ranks[axis] lists every point's two ranks, sorted by that axis within each node.
        self.ranks = np.empty((2, size, 2), np.intc)
        self.spare = np.empty((size + 1, 2), np.intc)
        self.points = np.empty((2, size))
        self.boxes = np.empty((2 << (size // QUERIES).bit_length(), 4))
        with nogil:
            self.build(sample, order)

    cdef void build(
        self, const double[:, ::1] sample, const Py_ssize_t[:, ::1] order
    ) noexcept nogil:
        """Fill the arrays. in: sample [2, size]; order [2, size], which sorts each coordinate"""
        cdef Py_ssize_t i, axis, size = self.size
        for axis in range(2):
            for i in range(size):
                self.values[axis, i] = sample[axis, order[axis, i]]
                self.spare[order[axis, i], axis] = i
        for i in range(size):
            for axis in range(2):
                self.ranks[axis, self.spare[i, axis], 0] = self.spare[i, 0]
                self.ranks[axis, self.spare[i, axis], 1] = self.spare[i, 1]
        self.split(1, 0, size)
        for i in range(size):
            for axis in range(2):
                self.points[axis, i] = self.values[axis, self.ranks[0, i, axis]]

    cdef void split(self, Py_ssize_t node, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Build the subtree of the node that holds the points from start to stop."""
        cdef Py_ssize_t axis, i, low = start, high = 0, half = middle(start, stop)
        cdef int pivot, x, y
        cdef bint lower
        cdef double *box = &self.boxes[node, 0]
        for axis in range(2):
            box[2 * axis] = self.values[axis, self.ranks[axis, start, axis]]
            box[2 * axis + 1] = self.values[axis, self.ranks[axis, stop - 1, axis]]
        if stop - start <= QUERIES:
            return
        axis = box[3] - box[2] > box[1] - box[0]
        pivot = self.ranks[axis, half, axis]
        # A stable partition of the other axis's list, with no branch to mispredict.
        cdef int *other = &self.ranks[1 - axis, 0, 0]
        cdef int *spare = &self.spare[0, 0]
        for i in range(start, stop):
            x, y, lower = other[2 * i], other[2 * i + 1], other[2 * i + axis] < pivot
            other[2 * low] = spare[2 * high] = x
            other[2 * low + 1] = spare[2 * high + 1] = y
            low += lower
            high += not lower
        for i in range(2 * high):
            other[2 * half + i] = spare[i]
        self.split(2 * node, start, half)
        self.split(2 * node + 1, half, stop)

    cdef void search(self, Queries *queries, Py_ssize_t first, bint extents) noexcept nogil:
        """Run the `nearest` kernel, or `extents`, on every node that the queries' balls meet.

        in, out: queries, which are the points of the leaf that starts at point `first`
        """
        self.visit(queries, first, extents, 1, 0, self.size)

    cdef void visit(
        self, Queries *queries, Py_ssize_t first, bint extents, Py_ssize_t node, Py_ssize_t start,
        Py_ssize_t stop,
    ) noexcept nogil:
        """Search a subtree, the nearer child first, so that the balls shrink early."""
        cdef Py_ssize_t half = middle(start, stop)
        cdef bint right_first = first >= half
        if not start <= first < stop:
            if not kernels().touches(queries, &self.boxes[node, 0]):
                return
            if stop - start > SCANNED:
                right_first = (
                    distance(queries, &self.boxes[2 * node + 1, 0])
                    < distance(queries, &self.boxes[2 * node, 0])
                )
        if stop - start <= SCANNED:
            (kernels().extents if extents else kernels().nearest)(
                queries, &self.points[0, start], &self.points[1, start], stop - start
            )
            return
        if right_first:
            self.visit(queries, first, extents, 2 * node + 1, half, stop)
        self.visit(queries, first, extents, 2 * node, start, half)
        if not right_first:
            self.visit(queries, first, extents, 2 * node + 1, half, stop)

    cdef void within(
        self, Py_ssize_t axis, const double *centre, const double *inner, const double *outer,
        int64_t *n_inner, int64_t *n_outer,
    ) noexcept nogil:
        """The `within` kernel on one axis, by binary searches that run in step.

        in:  centre, inner, outer [QUERIES]
        out: n_inner, n_outer [QUERIES]; n_outer may be cut short where there is a tie
        """
        cdef const double *values = &self.values[axis, 0]
        cdef Py_ssize_t[QUERIES] below, last
        cdef Py_ssize_t size = self.size, span = size + 1, half, q, low, high
        for q in range(QUERIES):
            below[q] = last[q] = -1
        # below = max{j : centre - v_j >= inner} and last = max{j : v_j - centre < inner}
        while span > 1:
            half = span // 2
            for q in range(QUERIES):
                below[q] += half & -<Py_ssize_t>(centre[q] - values[below[q] + half] >= inner[q])
                last[q] += half & -<Py_ssize_t>(values[last[q] + half] - centre[q] < inner[q])
            span -= half
        for q in range(QUERIES):
            low, high = below[q], last[q] + 1
            n_inner[q] = n_outer[q] = high - low - 1
            # Two on the boundary already make a tie, so there is no need to look further.
            for half in range(2):
                n_outer[q] += low - half >= 0 and centre[q] - values[low - half] <= outer[q]
                n_outer[q] += high + half < size and values[high + half] - centre[q] <= outer[q]


cdef inline double distance(const Queries *queries, const double *box) noexcept nogil:
    """From the first query to a box [4], in the maximum norm."""
    cdef double x = queries.x[0], y = queries.y[0]
    return max(box[0] - x, x - box[1], box[2] - y, y - box[3])
