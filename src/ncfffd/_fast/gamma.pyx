"""The regularised incomplete gamma functions for whole shapes.

The tail on x's side of the shape is a Poisson term, kept as a logarithm, times a ratio of modest
size. The ratio comes from Temme's uniform expansion near a large shape, and from a series of
positive terms elsewhere. The other tail is one minus this one, which loses nothing.
"""

from libc.math cimport INFINITY, M_PI, NAN, exp, fabs, lgamma, log, log1p, sqrt

from .cpu cimport (
    ERFCX,
    ERFCX_TERMS,
    SERIES_TERMS,
    TEMME_HIGH,
    TEMME_LOW,
    TEMME_TERMS,
    kernels,
)

cdef enum:
    TEMME_SHAPE = 48  # from here on the expansion is good to rounding, and quicker than a series
    VECTOR_RUN = 12  # fewer values than this do not repay the vector path's padding
    BLOCK = 2048

# Taylor coefficients of eta / (lambda - 1), where eta^2 / 2 = lambda - 1 - log(lambda).
cdef double[TEMME_TERMS + 2] temme_taylor
cdef double[28] odd_reciprocal


cdef void fill_tables() noexcept:
    cdef double[TEMME_TERMS + 3] a  # lambda - 1 as a series in eta
    cdef int m, j
    a[1] = 1
    for m in range(2, TEMME_TERMS + 3):
        a[m] = a[m - 1]
        for j in range(2, m):
            a[m] -= j * a[j] * a[m + 1 - j]
        a[m] /= m + 1
    temme_taylor[0] = 1
    for m in range(1, TEMME_TERMS + 2):
        temme_taylor[m] = 0
        for j in range(1, m + 1):
            temme_taylor[m] -= a[j + 1] * temme_taylor[m - j]
    for m in range(28):
        odd_reciprocal[m] = 1.0 / (2 * m + 3)


fill_tables()


cdef void prepare(Shape *shape, double n) noexcept nogil:
    cdef double r = 1 / (n * n), stirling
    cdef int k
    shape.n = n
    shape.temme_scale = 1 / sqrt(2 * M_PI * n)
    if n < 16:
        shape.log_peak = n * log(n) - n - lgamma(n + 1)
    else:
        stirling = (1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * (1. / 1680 - r / 1188)))) / n
        shape.log_peak = log(shape.temme_scale) - stirling
    for k in range(SERIES_TERMS):
        shape.rising[k] = n / (n + k + 1)
        shape.falling[k] = (n - k - 1) / n
    # The backward recurrence of Gil, Segura and Temme (2012).
    for k in range(TEMME_TERMS - 1, -1, -1):
        shape.temme[k] = temme_taylor[k + 1]
        if k + 2 < TEMME_TERMS:
            shape.temme[k] += (k + 2) * shape.temme[k + 2] / n
    r = n / (n + shape.temme[1])
    for k in range(TEMME_TERMS):
        shape.temme[k] *= r


cdef inline double polynomial(const double *c, int terms, double x) noexcept nogil:
    cdef double square = x * x, even = 0, odd = 0
    cdef int k
    for k in range(terms - 2, -1, -2):
        even = even * square + c[k]
        odd = odd * square + c[k + 1]
    return even + x * odd


cdef inline double deviance(double n, double x) noexcept nogil:
    """x - n - n log(x / n), without the cancellation near x = n."""
    cdef double v = (x - n) / (x + n)
    if n < TEMME_SHAPE or fabs(v) > 0.5:
        return x - n - n * (log(x / n) if x > 1e-290 else log(x) - log(n))
    cdef int terms = 10 if fabs(v) < 0.15 else 28
    return (x - n) * v - 2 * n * v * v * v * polynomial(odd_reciprocal, terms, v * v)


cdef Tail near_tail(const Shape *shape, double x) noexcept nogil:
    """P for x below the shape and Q from it on. x is positive and finite."""
    cdef double n = shape.n, fall = deviance(n, x), z, correction, term = 1, total = 1
    cdef double y = x / n if x < n else n / x
    cdef int k
    if n >= TEMME_SHAPE and TEMME_LOW * n < x < TEMME_HIGH * n:
        z = sqrt(fall)
        correction = polynomial(shape.temme, TEMME_TERMS, (-z if x < n else z) * sqrt(2 / n))
        total = polynomial(ERFCX, ERFCX_TERMS, (z - 4) / (z + 4)) / (2 + 4 * z)
        total += shape.temme_scale * (-correction if x < n else correction)
        return Tail(shape.log_peak - fall, total * exp(-shape.log_peak))
    for k in range(SERIES_TERMS):
        term *= y * (shape.rising[k] if x < n else shape.falling[k])
        total += term
        if term < 5e-17:
            break
    return Tail(shape.log_peak - fall, total if x < n else total * y)


cdef double tail(const Shape *shape, double x, bint upper) noexcept nogil:
    if not x >= 0:
        return NAN
    if x == 0 or x == INFINITY:
        return upper == (x == 0)
    cdef Tail near = near_tail(shape, x)
    cdef double root = exp(0.5 * near.log_term)  # the term alone underflows before the tail does
    cdef double value = near.ratio * root * root
    return value if upper == (x >= shape.n) else 1 - value


cdef double log_tail(const Shape *shape, double x, bint upper) noexcept nogil:
    if not x >= 0:
        return NAN
    if upper != (x >= shape.n):
        return log1p(-tail(shape, x, not upper))
    if x == 0 or x == INFINITY:
        return -INFINITY
    cdef Tail near = near_tail(shape, x)
    return near.log_term + log(near.ratio)


cdef void tails(
    const Shape *shape, bint upper, const double *x, double *out, Py_ssize_t count
) noexcept nogil:
    """The array form. out must not overlap x."""
    cdef Py_ssize_t start = 0, stop, i
    while start < count:
        stop = min(start + BLOCK, count)
        kernels().gamma(shape, upper, x + start, out + start, stop - start)
        if shape.n >= TEMME_SHAPE:
            for i in range(start, stop):
                if out[i] < 0:
                    out[i] = tail(shape, x[i], upper)
        start = stop


def incomplete_gamma(
    const double[::1] n, const double[::1] x, double[::1] out, bint upper, bint logarithm
):
    """Fill out with P, Q or a logarithm. n holds one shape, or one for each x."""
    cdef Shape shape
    cdef Py_ssize_t start = 0, stop, i, count = x.shape[0]
    with nogil:
        while start < count:
            stop = count if n.shape[0] == 1 else start + 1
            while stop < count and n[stop] == n[start]:
                stop += 1
            prepare(&shape, n[start])
            if logarithm:
                for i in range(start, stop):
                    out[i] = log_tail(&shape, x[i], upper)
            elif stop - start < VECTOR_RUN:
                for i in range(start, stop):
                    out[i] = tail(&shape, x[i], upper)
            else:
                tails(&shape, upper, &x[start], &out[start], stop - start)
            start = stop


def scalar_tail(double n, double x, bint upper):
    """One value of P or Q."""
    cdef Shape shape
    prepare(&shape, n)
    return tail(&shape, x, upper)
