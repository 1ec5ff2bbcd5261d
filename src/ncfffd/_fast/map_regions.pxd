from .mixture cimport GammaMixture


cdef struct Point:
    double value  # a pair's log density, less the terms that all pairs share
    double slope  # its derivative by the energy


cdef struct End:
    double t  # the energy at one end of an interval
    Point *density  # (pairs,): that of each candidate there
    double tie  # log densities this close are equal there


cdef struct Interval:
    End a, b
    # The lead that the interval may hide between any two densities, and between two whose
    # difference is itself smooth.
    double slack, smooth_slack


cdef class MapRegions:
    cdef GammaMixture law
    cdef double[:, ::1] intercept, rate  # (pairs, parts): each line is intercept - rate * t
    cdef double[:, :, ::1] ends  # (the ends in use, pairs, value and slope): memory for End
    cdef Py_ssize_t[::1] candidates
    cdef long densities  # how many have been computed

    cdef int find(self) except -1 nogil
    cdef Point density(self, Py_ssize_t pair, double t, Py_ssize_t step=*) noexcept nogil
    cdef End end_at(self, double t, Py_ssize_t count, int row) noexcept nogil
    cdef int resolve(self, End a, End b, Py_ssize_t count, int depth) except -1 nogil
    cdef Py_ssize_t largest(self, End *end, Py_ssize_t count, Py_ssize_t holder) noexcept nogil
    cdef bint dominates(self, Py_ssize_t top, Py_ssize_t pair, const Interval *on) noexcept nogil
    cdef bint dominates_same_symbol(
        self, Py_ssize_t top, Py_ssize_t pair, const Interval *on
    ) noexcept nogil
    cdef bint dominates_by_line(
        self, Py_ssize_t top, Py_ssize_t pair, const Interval *on, Py_ssize_t step=*, double shift=*
    ) noexcept nogil
    cdef double crossing(
        self, Py_ssize_t left, Py_ssize_t right, const Interval *on
    ) noexcept nogil
    cdef int assign(self, Py_ssize_t pair, double start) except -1 nogil
    cdef int chain_through_edges(self) except -1 nogil
