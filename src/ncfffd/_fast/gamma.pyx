"""The regularised incomplete gamma functions for whole shapes.

Q(n, x) = exp(-x) sum(x^k / k! for k < n) is the paper's Gamma(n, x) / Gamma(n), and P = 1 - Q. They
are the two tails of the energy on n antennas, in Theorem 1 and Eq. (13).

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
    STIRLING_SHAPE = 16  # from here on, five terms of Stirling's series are good to rounding
    VECTOR_RUN = 12  # fewer values than this do not repay the vector path's padding
    BLOCK = 2048  # values that the scalar code revisits while they are in the first-level cache
    ATANH_TERMS = 28  # enough for 1e-16 in the series of atanh(v), where |v| <= 0.5

# Taylor coefficients of eta / (lambda - 1), where eta^2 / 2 = lambda - 1 - log(lambda).
cdef double[TEMME_TERMS + 2] temme_taylor
cdef double[ATANH_TERMS] odd_reciprocal  # 1/3, 1/5, 1/7, ...


cdef void fill_tables() noexcept:
    cdef double[TEMME_TERMS + 3] a  # lambda - 1 as a series in eta
    cdef int m, j
    # (m + 1) a_m = a_(m-1) - sum(j a_j a_(m+1-j) for 2 <= j < m)
    a[1] = 1
    for m in range(2, TEMME_TERMS + 3):
        a[m] = a[m - 1]
        for j in range(2, m):
            a[m] -= j * a[j] * a[m + 1 - j]
        a[m] /= m + 1
    # The reciprocal of that series over eta: t_m = -sum(a_(j+1) t_(m-j) for 1 <= j <= m)
    temme_taylor[0] = 1
    for m in range(1, TEMME_TERMS + 2):
        temme_taylor[m] = 0
        for j in range(1, m + 1):
            temme_taylor[m] -= a[j + 1] * temme_taylor[m - j]
    for m in range(ATANH_TERMS):
        odd_reciprocal[m] = 1.0 / (2 * m + 3)


fill_tables()


cdef void prepare(Shape *shape, double n) noexcept nogil:
    """Compute all that depends on the shape n alone. out: shape"""
    cdef double r = 1 / (n * n), stirling
    cdef int k
    shape.n = n
    shape.temme_scale = 1 / sqrt(2 * M_PI * n)
    if n < STIRLING_SHAPE:
        shape.log_peak = n * log(n) - n - lgamma(n + 1)
    else:
        stirling = (1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * (1. / 1680 - r / 1188)))) / n
        shape.log_peak = log(shape.temme_scale) - stirling
    for k in range(SERIES_TERMS):
        shape.rising[k] = n / (n + k + 1)
        shape.falling[k] = (n - k - 1) / n
    # The backward recurrence of Gil, Segura and Temme (2012): b_k = t_(k+1) + (k + 2) b_(k+2) / n
    for k in range(TEMME_TERMS - 1, -1, -1):
        shape.temme[k] = temme_taylor[k + 1]
        if k + 2 < TEMME_TERMS:
            shape.temme[k] += (k + 2) * shape.temme[k + 2] / n
    r = n / (n + shape.temme[1])
    for k in range(TEMME_TERMS):
        shape.temme[k] *= r


cdef inline double polynomial(const double *c, int terms, double x) noexcept nogil:
    """sum(c_k x^k), in two chains. in: c [terms], an even number"""
    cdef double square = x * x, even = 0, odd = 0
    cdef int k
    for k in range(terms - 2, -1, -2):
        even = even * square + c[k]
        odd = odd * square + c[k + 1]
    return even + x * odd


cdef inline double deviance(double n, double x) noexcept nogil:
    """x - n - n log(x / n), without the cancellation near x = n.

    With v = (x - n) / (x + n), it is (x - n) v - 2 n (v^3 / 3 + v^5 / 5 + ...).
    """
    cdef double v = (x - n) / (x + n)
    if n < TEMME_SHAPE or fabs(v) > 0.5:
        return x - n - n * (log(x / n) if x > 1e-290 else log(x) - log(n))
    cdef int terms = 10 if fabs(v) < 0.15 else ATANH_TERMS
    return (x - n) * v - 2 * n * v * v * v * polynomial(odd_reciprocal, terms, v * v)


cdef Tail near_tail(const Shape *shape, double x) noexcept nogil:
    """P for x below the shape and Q from it on. x is positive and finite."""
    cdef double n = shape.n, excess = deviance(n, x), z, correction, term = 1, total = 1
    cdef double y = x / n if x < n else n / x
    cdef int k
    if n >= TEMME_SHAPE and TEMME_LOW * n < x < TEMME_HIGH * n:
        # tail = erfc(z) / 2 + sign(x - n) exp(-z^2) correction(eta) / sqrt(2 pi n), where z^2 is
        # the deviance and eta = sign(x - n) z sqrt(2 / n)
        z = sqrt(excess)
        correction = polynomial(shape.temme, TEMME_TERMS, (-z if x < n else z) * sqrt(2 / n))
        total = polynomial(ERFCX, ERFCX_TERMS, (z - 4) / (z + 4)) / (2 + 4 * z)
        total += shape.temme_scale * (-correction if x < n else correction)
        return Tail(shape.log_peak - excess, total * exp(-shape.log_peak))
    # P = (x^n e^-x / n!) (1 + x / (n + 1) + x^2 / ((n + 1) (n + 2)) + ...)
    # Q = (x^n e^-x / n!) (n / x) (1 + (n - 1) / x + (n - 1) (n - 2) / x^2 + ...)
    for k in range(SERIES_TERMS):
        term *= y * (shape.rising[k] if x < n else shape.falling[k])
        total += term
        if term < 5e-17:
            break
    return Tail(shape.log_peak - excess, total if x < n else total * y)


cdef double tail(const Shape *shape, double x, bint upper) noexcept nogil:
    """Q(n, x) if `upper` is set, and else P(n, x). NaN unless x >= 0."""
    if not x >= 0:
        return NAN
    if x == 0 or x == INFINITY:
        return upper == (x == 0)
    cdef Tail near = near_tail(shape, x)
    cdef double root = exp(0.5 * near.log_term)  # the term alone underflows before the tail does
    cdef double value = near.ratio * root * root
    return value if upper == (x >= shape.n) else 1 - value


cdef double log_tail(const Shape *shape, double x, bint upper) noexcept nogil:
    """The logarithm of `tail`, also where that underflows or rounds to 1."""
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
    """`tail` on an array. in: x [count]; out: out [count], which must not overlap x"""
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
    """P, Q or a logarithm. in: n [1 or count], x [count]; out: out [count]"""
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
