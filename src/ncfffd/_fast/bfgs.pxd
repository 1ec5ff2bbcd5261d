cdef class Differentiable:
    cdef double value(self, const double[::1] z, double[::1] gradient) except? 1e300 nogil
    cdef bint exhausted(self) noexcept nogil
