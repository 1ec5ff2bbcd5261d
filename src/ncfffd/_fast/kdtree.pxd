from libc.stdint cimport int64_t

from .cpu cimport Queries


cdef class Tree:
    cdef Py_ssize_t size
    cdef int[:, :, ::1] ranks
    cdef int[:, ::1] spare
    cdef double[:, ::1] values, points, boxes

    cdef void build(
        self, const double[:, ::1] sample, const Py_ssize_t[:, ::1] order
    ) noexcept nogil
    cdef void split(self, Py_ssize_t node, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef void search(self, Queries *queries, Py_ssize_t first, bint extents) noexcept nogil
    cdef void visit(
        self, Queries *queries, Py_ssize_t first, bint extents, Py_ssize_t node, Py_ssize_t start,
        Py_ssize_t stop,
    ) noexcept nogil
    cdef void within(
        self, Py_ssize_t axis, const double *centre, const double *inner, const double *outer,
        int64_t *n_inner, int64_t *n_outer,
    ) noexcept nogil
