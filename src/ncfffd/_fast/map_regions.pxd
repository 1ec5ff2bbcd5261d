from .mixture cimport Mixture


cdef struct Point:
    double value  # a pair's log density, less the terms that all pairs share
    double slope


cdef class Envelope:
    cdef Mixture law
    cdef double[:, ::1] height, rate
    cdef double[:, :, ::1] ends
    cdef Py_ssize_t[::1] alive
    cdef long densities  # how many have been computed

    cdef void cut(self) noexcept nogil
    cdef Point density(self, Py_ssize_t pair, double t, Py_ssize_t step=*) noexcept nogil
    cdef void resolve(self, double a, double b, Py_ssize_t count, int depth) noexcept nogil
    cdef bint covers(self, Py_ssize_t top, Py_ssize_t pair, double a, double b) noexcept nogil
    cdef bint outranks(self, Py_ssize_t top, Py_ssize_t pair, double a, double b) noexcept nogil
    cdef bint shadows(self, Py_ssize_t top, Py_ssize_t pair, double a, double b) noexcept nogil
    cdef double crossing(
        self, Py_ssize_t left, Py_ssize_t right, double a, double b
    ) noexcept nogil
    cdef void award(self, Py_ssize_t pair, double start) noexcept nogil
    cdef void pull_edges(self) noexcept nogil
