from .mixture cimport GammaMixture


cdef struct Point:
    double value  # a pair's log density, less the terms that all pairs share
    double slope  # its derivative by the energy


cdef class MapRegions:
    cdef GammaMixture law
    cdef double[:, ::1] intercept, rate  # (pairs, parts): each line is intercept - rate * t
    cdef double[:, :, ::1] ends  # (pairs, 2 ends of the interval, value and slope)
    cdef Py_ssize_t[::1] candidates
    cdef long densities  # how many have been computed

    cdef int find(self) except -1 nogil
    cdef Point density(self, Py_ssize_t pair, double t, Py_ssize_t step=*) noexcept nogil
    cdef int resolve(self, double a, double b, Py_ssize_t count, int depth) except -1 nogil
    cdef double slack(self, double a, double b, int power) noexcept nogil
    cdef Py_ssize_t largest(
        self, int end, double t, Py_ssize_t count, Py_ssize_t holder, double *tie
    ) noexcept nogil
    cdef bint dominates(
        self, Py_ssize_t top, Py_ssize_t pair, double a, double b, const double *tie
    ) noexcept nogil
    cdef bint dominates_same_symbol(
        self, Py_ssize_t top, Py_ssize_t pair, double a, double b
    ) noexcept nogil
    cdef bint dominates_by_line(
        self, Py_ssize_t top, Py_ssize_t pair, double a, double b, Py_ssize_t step=*, double shift=*
    ) noexcept nogil
    cdef double crossing(
        self, Py_ssize_t left, Py_ssize_t right, double a, double b
    ) noexcept nogil
    cdef int assign(self, Py_ssize_t pair, double start) except -1 nogil
    cdef void chain_through_edges(self) noexcept nogil
