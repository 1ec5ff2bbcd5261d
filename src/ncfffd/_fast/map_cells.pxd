from .law cimport Values
from .map_regions cimport MapRegions, Point
from .mixture cimport LawMixture


cdef struct End:
    double energy
    Py_ssize_t row  # of `lines`
    Py_ssize_t winner


cdef class MapCells(MapRegions):
    cdef LawMixture mixture
    cdef double[::1] signals  # the different ones, rising
    cdef Py_ssize_t[:, ::1] which  # (pairs, parts): each part's place among the signals
    cdef double[::1] heaviest  # the largest log weight of each signal
    cdef double[:, ::1] of_signal  # (signals, value and slope) at the last energy
    cdef double[:, :, ::1] lines  # (rows, pairs, value and slope): a row for each end in use

    cdef int measure_signals(self, double t) except -1 nogil
    cdef double measure(self, End end) except? 1e300 nogil
    cdef Py_ssize_t leader(self, End end, double least, Py_ssize_t holder) noexcept nogil
    cdef int share_out(self, End a, End b, Py_ssize_t row) except -1 nogil
    cdef int pair_at(self, Py_ssize_t pair, double t, Point *out, Values *parts) except -1 nogil
    cdef double overtaking(self, End a, End b) except -1 nogil
    cdef double possible_lead(self, End a, End b) noexcept nogil
