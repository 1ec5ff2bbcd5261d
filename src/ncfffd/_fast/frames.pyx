"""The law of a frame's total energy: the sum of L exponentials, each of mean a or b by a fair bit.

Its Laplace transform is F(s)^L, with F(s) = (1 / (1 + a s) + 1 / (1 + b s)) / 2. A tail is the
inversion integral of exp(s t) F(s)^L / s, taken by the trapezoid rule along a hyperbola through
the integrand's saddle point. There nothing cancels, and the cost does not depend on L. With a = 0
the point mass at zero comes out by itself.
"""

from libc.math cimport M_PI, atan2, cos, exp, fabs, log, sin, sqrt

cdef double STEP = 0.1
cdef double BEND = 0.4  # under 1, so that the Gaussian bell of a long frame still falls


cdef double saddle(
    double L, double a, double b, double t, bint upper, double *width
) noexcept nogil:
    """Minimise s t + L log F(s) - log |s| on the side of zero that gives the wanted tail."""
    cdef double low = -1 / b if upper else 1 / t, high = 0 if upper else (L + 1) / t
    cdef double s = 1 / sqrt(L * (a * a + b * b)), p, q, mean, slope, curve = 1
    cdef int _
    s = -0.5 * s if upper else min(max(s, low), high)
    for _ in range(200):
        p, q = 1 / (1 + a * s), 1 / (1 + b * s)
        mean = (a * p * p + b * q * q) / (p + q)
        slope = t - L * mean - 1 / s
        curve = L * (2 * (a * a * p * p * p + b * b * q * q * q) / (p + q) - mean * mean)
        curve += 1 / (s * s)
        if slope * slope < 1e-4 * curve:
            break
        low, high = (s, high) if slope < 0 else (low, s)
        s = s - slope / curve if low < s - slope / curve < high else 0.5 * (low + high)
    width[0] = 1 / sqrt(curve)
    return s


cdef double near_tail(double L, double a, double b, double t, bint upper) noexcept nogil:
    cdef double width, centre = saddle(L, a, b, t, upper, &width)
    cdef double peak = centre * t + L * log(0.5 / (1 + a * centre) + 0.5 / (1 + b * centre))
    cdef double total = 0.5 * width / centre, grow = 1, ratio = exp(STEP)
    cdef double sinh, cosh, x, y, p, q, re, im, size, phase
    cdef int _
    if peak < -750:
        return 0
    for _ in range(600):
        grow *= ratio
        sinh, cosh = 0.5 * (grow - 1 / grow), 0.5 * (grow + 1 / grow)
        x, y = centre - width * BEND * (cosh - 1), width * sinh
        p = 0.5 / ((1 + a * x) * (1 + a * x) + a * a * y * y)
        q = 0.5 / ((1 + b * x) * (1 + b * x) + b * b * y * y)
        re, im = p * (1 + a * x) + q * (1 + b * x), -y * (p * a + q * b)
        size = exp(x * t + 0.5 * L * log(re * re + im * im) - peak) * width / (x * x + y * y)
        phase = y * t + L * atan2(im, re)
        # The imaginary part of exp(i phase) ds / s.
        re, im = cosh * y - BEND * sinh * x, cosh * x + BEND * sinh * y
        total += size * (re * sin(phase) + im * cos(phase))
        if size * (fabs(re) + fabs(im)) < 1e-16 * fabs(total):
            break
    return fabs(total) * STEP / M_PI * exp(peak)


cdef double frame_tail(double L, double a, double b, double t, bint upper) noexcept nogil:
    cdef bint above = t > 0.5 * L * (a + b)
    cdef double mass
    if t > 1e-100:
        mass = min(near_tail(L, a, b, t, above), 1)
    else:
        mass = 0.5 ** L if a == 0 and t >= 0 else 0
    return mass if upper == above else 1 - mass


def alarm_probability(double L, double a, double b, double centre, double tau):
    """The probability that the frame's mean energy is further than tau from centre."""
    cdef double mass
    with nogil:
        mass = frame_tail(L, a, b, L * (centre + tau), True)
        mass += frame_tail(L, a, b, L * (centre - tau), False)
    return min(mass, 1)
