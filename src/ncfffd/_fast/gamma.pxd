from .cpu cimport Shape


cdef struct Tail:
    # The tail on x's side of the shape is ratio * exp(log_term).
    double log_term  # log(x^n e^-x / n!); x times the density is n * exp(log_term)
    double ratio


cdef void prepare(Shape *shape, double n) noexcept nogil
cdef Tail near_tail(const Shape *shape, double x) noexcept nogil
cdef double tail(const Shape *shape, double x, bint upper) noexcept nogil
cdef double log_tail(const Shape *shape, double x, bint upper) noexcept nogil
cdef void tails(
    const Shape *shape, bint upper, const double *x, double *out, Py_ssize_t count
) noexcept nogil
