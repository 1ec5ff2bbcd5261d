cdef class Objective:
    cdef double value(self, const double[::1] z, double[::1] gradient) noexcept nogil
    cdef bint exhausted(self) noexcept nogil
