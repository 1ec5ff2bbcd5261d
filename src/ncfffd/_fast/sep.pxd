from .cpu cimport Shape
from .map_regions cimport MapRegions
from .mixture cimport GammaMixture
from .relay cimport Relay


cdef inline Py_ssize_t most_map_edges(Py_ssize_t pairs) noexcept:
    """Each change of owner is a crossing of two sums of at most four terms, so their number grows
    about in proportion to the pairs. This is far beyond any count seen; more is an error."""
    return 64 * pairs + 1024


cdef class ErrorModel:
    cdef double beta  # input: 1 - alpha
    cdef double[::1] energy  # input, (2M,): eps, then eta
    cdef double d_beta  # output of log_error: its derivative by beta
    cdef double[::1] d_energy  # output of log_error, (2M,): its derivatives by energy
    cdef readonly long densities  # computed so far by the MAP decoder: a measure of its work

    cdef int update(self) except -1 nogil
    cdef double log_error(self, int user) except? 1e300 nogil


cdef class Link(ErrorModel):
    cdef GammaMixture law
    cdef MapRegions map_regions
    cdef Shape relay_shape
    cdef Relay relay
    cdef Py_ssize_t pairs, symbols
    cdef double noise, relay_noise, self_interference, gain
    cdef bint relayed, use_map
    cdef double[::1] level
    cdef Py_ssize_t[:, ::1] labels

    cdef int detect(self) except -1 nogil
    cdef int jd_regions(self) except -1 nogil
    cdef double jd_threshold(self, Py_ssize_t edge) except -1 nogil
    cdef void chain_through_thresholds(self) noexcept nogil
    cdef Py_ssize_t source(self, Py_ssize_t pair, Py_ssize_t part) noexcept nogil
    cdef bint direct(self, Py_ssize_t pair, Py_ssize_t part) noexcept nogil
