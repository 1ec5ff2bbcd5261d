from .cpu cimport Shape


cdef class GammaMixture:
    cdef Shape shape
    cdef Py_ssize_t pairs, parts, n_edges
    cdef double[:, ::1] scale, log_weight, d_scale, d_log_weight  # (pairs, parts)
    cdef double[::1] edges, d_edges  # rising thresholds; the first n_edges are in use
    cdef Py_ssize_t[::1] owner  # the pair decided in each interval
    cdef Py_ssize_t[::1] first, last  # the lowest and highest interval of each label
    # The running sum of error masses is total * exp(offset).
    cdef double total, offset, peak

    cdef double log_error(self, const Py_ssize_t[::1] label) noexcept nogil
    cdef void add_part(
        self, Py_ssize_t pair, Py_ssize_t part, const Py_ssize_t[::1] label
    ) noexcept nogil
    cdef bint add_edge(
        self, Py_ssize_t pair, Py_ssize_t part, Py_ssize_t edge, double sign
    ) noexcept nogil
    cdef double in_units(self, double log_value) noexcept nogil
    cdef void rescale(self, double factor) noexcept nogil
