from .cpu cimport Shape
from .law cimport Law, Values


cdef class GammaMixture:
    cdef Shape shape
    cdef Py_ssize_t pairs, parts, n_edges
    cdef double[:, ::1] scale, log_weight, d_scale, d_log_weight  # (pairs, parts)
    cdef double[::1] edges, d_edges  # rising thresholds; the first n_edges are in use
    cdef Py_ssize_t[::1] owner  # the pair decided in each interval
    cdef Py_ssize_t[::1] first, last  # the lowest and highest interval of each label
    # The running sum of error masses is total * exp(offset).
    cdef double total, offset, peak

    cdef double log_error(self, const Py_ssize_t[::1] label) except? 1e300 nogil
    cdef int add_part(
        self, Py_ssize_t pair, Py_ssize_t part, const Py_ssize_t[::1] label
    ) except -1 nogil
    cdef bint add_edge(
        self, Py_ssize_t pair, Py_ssize_t part, Py_ssize_t edge, double sign
    ) except -1 nogil
    cdef double in_units(self, double log_value) noexcept nogil
    cdef void rescale(self, double factor) noexcept nogil


cdef class LawMixture(GammaMixture):
    cdef Law law
    cdef double noise
    cdef double[2] gain_factor, noise_factor  # the least and the greatest that an error can be

    cdef bint reaches(self, double t, double signal, double log_unit, Values *out) except -1 nogil
