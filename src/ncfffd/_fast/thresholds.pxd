from libc.math cimport fabs, log1p


cdef inline double threshold(double n, double a, double b) noexcept nogil:
    """Lemma 3: gamma laws of shape n and scales a <= b cross at n a b ln(b / a) / (b - a)."""
    cdef double step = (b - a) / a
    return n * b * (log1p(step) / step if step != 0 else 1)


cdef inline double threshold_slope(double n, double a, double b, double cut) noexcept nogil:
    """The derivative of cut = threshold(n, a, b) by b. That by a is (cut - b * slope) / a."""
    cdef double step = (b - a) / a
    if fabs(step) < 1e-4:  # the closed form cancels here, and the series is exact to 1e-12
        return n * (0.5 - step / 3 + step * step / 4)
    return (n - cut / b) / step
