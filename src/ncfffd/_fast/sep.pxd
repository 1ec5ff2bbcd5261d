from .cpu cimport Shape
from .map_regions cimport Envelope
from .mixture cimport Mixture
from .relay cimport Relay


cdef class Link:
    cdef Mixture law
    cdef Envelope envelope
    cdef Shape helper
    cdef Relay relay
    cdef Py_ssize_t pairs, symbols
    cdef double noise, helper_noise, leak, gain, beta, d_beta
    cdef bint relayed, use_map
    cdef double[::1] energy, d_energy, level
    cdef Py_ssize_t[:, ::1] labels

    cdef void place(self) noexcept nogil
    cdef void cut_between_levels(self) noexcept nogil
    cdef double log_error(self, int user) noexcept nogil
    cdef Py_ssize_t source(self, Py_ssize_t pair, Py_ssize_t part) noexcept nogil
    cdef bint direct(self, Py_ssize_t pair, Py_ssize_t part) noexcept nogil
