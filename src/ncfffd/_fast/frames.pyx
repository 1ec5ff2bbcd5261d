"""The law of a frame's total energy at Dave: Theorems 5 and 6, with his noise and N antennas.

Each of the L energies is a gamma variable of shape N, with the scale a or b by a fair bit. The
total has the Laplace transform F(s) = (((1 + a s)^-N + (1 + b s)^-N) / 2)^L. A tail is the
inversion integral of exp(s t) F(s) / s, taken by the trapezoid rule along a hyperbola through the
integrand's saddle point. There nothing cancels, and the cost does not depend on L. With a = 0 the
point mass at zero comes out by itself.

With many antennas and a short frame, each count l of ones makes a peak of its own, which one
contour cannot resolve. The tail is then a binomial sum over l, as in Eq. (23), of the tails of
F(s) = (1 + a s)^-(N (L - l)) (1 + b s)^-(N l).
"""

from libc.math cimport M_LN2, M_PI, atan2, cos, exp, fabs, lgamma, log, log1p, sin, sqrt

cdef double STEP = 0.1  # of the trapezoid rule, in the hyperbola's parameter: an error near 1e-15
cdef double BEND = 0.4  # under 1, so that the Gaussian bell of a long frame still falls
cdef double UNDERFLOW = -750  # the logarithm of a probability that rounds to 0
cdef double LOST = -40  # a term this far under a sum, in nats, does not change it
# The peaks have merged, to 1e-9, once a frame has this many symbols, and as many for each antenna.
cdef int MERGED_LENGTH = 100, MERGED_PER_ANTENNA = 4


cdef struct Law:
    double a, b
    double shape_a, shape_b  # of the two gamma variables, in all, or in one symbol if L is above 0
    double L  # 0 if the count of ones is given


cdef inline double slope_and_curve(Law *law, double s, double *curve) noexcept nogil:
    """-(ln F)' and (ln F)'' at a real s: the mean and variance of the tilted total."""
    cdef double p = law.a / (1 + law.a * s), q = law.b / (1 + law.b * s), n = law.shape_a, one
    if law.L == 0:
        curve[0] = n * p * p + law.shape_b * q * q
        return n * p + law.shape_b * q
    one = (1 + law.b * s) / (1 + law.a * s)
    one = 1 / (1 + (one if n == 1 else one ** n))  # the tilted probability of a 1
    curve[0] = law.L * n * ((1 - one) * p * p + one * q * q + n * one * (1 - one) * (q - p) ** 2)
    return law.L * n * ((1 - one) * p + one * q)


cdef inline double log_pole(double c, double x, double y, double *phase) noexcept nogil:
    """The real and imaginary parts of -ln(1 + c s), at s = x + i y."""
    cdef double u = c * x, v = c * y
    phase[0] = -atan2(v, 1 + u)
    return -0.5 * (log1p(u * (2 + u) + v * v) if u > -0.5 else log((1 + u) * (1 + u) + v * v))


cdef inline double log_transform(Law *law, double x, double y, double *phase) noexcept nogil:
    """The real and imaginary parts of ln F(s), at s = x + i y."""
    cdef double a = law.a, b = law.b, p, q, re, im, turn_a, turn_b, larger = 0
    if law.L > 0 and law.shape_a == 1:
        p = 0.5 / ((1 + a * x) * (1 + a * x) + a * a * y * y)
        q = 0.5 / ((1 + b * x) * (1 + b * x) + b * b * y * y)
        re, im = p * (1 + a * x) + q * (1 + b * x), -y * (p * a + q * b)
    else:
        p, q = law.shape_a * log_pole(a, x, y, &turn_a), law.shape_b * log_pole(b, x, y, &turn_b)
        turn_a, turn_b = law.shape_a * turn_a, law.shape_b * turn_b
        if law.L == 0:
            phase[0] = turn_a + turn_b
            return p + q
        larger = max(p, q)
        p, q = 0.5 * exp(p - larger), 0.5 * exp(q - larger)
        re, im = p * cos(turn_a) + q * cos(turn_b), p * sin(turn_a) + q * sin(turn_b)
    phase[0] = law.L * atan2(im, re)
    return law.L * (larger + 0.5 * log(re * re + im * im))


cdef double saddle(Law *law, double t, bint upper, double *width) noexcept nogil:
    """Minimise s t + ln F(s) - ln |s| on the side of zero that gives the wanted tail."""
    cdef double shape = law.L * law.shape_a if law.L > 0 else law.shape_a + law.shape_b
    cdef double low = -1 / law.b if upper else 1 / t, high = 0 if upper else (shape + 1) / t
    cdef double s = 1 / sqrt(shape * (law.a * law.a + law.b * law.b)), slope, curve = 1
    cdef int _
    s = -0.5 * s if upper else min(max(s, low), high)
    for _ in range(200):
        slope = t - slope_and_curve(law, s, &curve) - 1 / s
        curve += 1 / (s * s)
        if slope * slope < 1e-4 * curve:  # within a hundredth of the peak's width
            break
        low, high = (s, high) if slope < 0 else (low, s)
        s = s - slope / curve if low < s - slope / curve < high else 0.5 * (low + high)
    width[0] = 1 / sqrt(curve)
    return s


cdef double far_tail(Law *law, double t, bint upper, double least) noexcept nogil:
    """The tail on the side away from the mean; 0 if Chernoff's bound is under exp(least)."""
    cdef double width, phase, centre = saddle(law, t, upper, &width)
    cdef double peak = centre * t + log_transform(law, centre, 0, &phase)
    cdef double total = 0.5 * width / centre, grow = 1, ratio = exp(STEP)
    cdef double sinh, cosh, x, y, re, im, size
    cdef int _
    if peak < least:
        return 0
    # (1 / pi) Im of the integral of exp(s t) F(s) ds / s, over v > 0, along
    # s = centre + width (i sinh v - BEND (cosh v - 1))
    for _ in range(600):
        grow *= ratio
        sinh, cosh = 0.5 * (grow - 1 / grow), 0.5 * (grow + 1 / grow)
        x, y = centre - width * BEND * (cosh - 1), width * sinh
        size = exp(x * t + log_transform(law, x, y, &phase) - peak) * width / (x * x + y * y)
        phase += y * t
        re, im = cosh * y - BEND * sinh * x, cosh * x + BEND * sinh * y
        total += size * (re * sin(phase) + im * cos(phase))
        if size * (fabs(re) + fabs(im)) < 1e-16 * fabs(total):
            break
    return fabs(total) * STEP / M_PI * exp(peak)


cdef double tail(Law *law, double t, bint upper, double least) noexcept nogil:
    cdef double variance, mass = 0
    cdef bint above = t > slope_and_curve(law, 0, &variance)
    if law.b == 0:
        return (t < 0) == upper
    if t > 1e-100:
        mass = min(far_tail(law, t, above, least if upper == above else LOST), 1)
    elif law.a == 0 and law.L > 0 and t >= 0:
        mass = 0.5 ** law.L
    return mass if upper == above else 1 - mass


cdef double binomial_tail(
    long L, double N, double a, double b, double t, bint upper
) noexcept nogil:
    cdef double total = 0, log_weight, least = UNDERFLOW
    cdef long step, ones
    cdef Law law
    # From the likeliest count outwards, so that the rest can be cut short.
    for step in range(L + 2):
        ones = L // 2 + (step + 1) // 2 * (1 if step % 2 else -1)
        if not 0 <= ones <= L:
            continue
        log_weight = lgamma(L + 1) - lgamma(ones + 1) - lgamma(L - ones + 1) - L * M_LN2
        if log_weight < least:
            break
        law = Law(a, b if ones else a, N * (L - ones), N * ones, 0)
        total += exp(log_weight) * tail(&law, t, upper, least - log_weight)
        least = max(log(total) + LOST, UNDERFLOW)
    return total


cdef double frame_tail(long L, double N, double a, double b, double t, bint upper) noexcept nogil:
    cdef Law law = Law(a, b, N, N, L)
    if N > 1 and L < max(MERGED_LENGTH, MERGED_PER_ANTENNA * N):
        return binomial_tail(L, N, a, b, t, upper)
    return tail(&law, t, upper, UNDERFLOW)


def alarm_probability(long L, double antennas, double a, double b, double centre, double tau):
    """The probability that the frame's mean energy is further than tau from centre.

    a and b are the mean energies of a 0 and of a 1, with a < b.
    """
    cdef double mass
    with nogil:
        mass = frame_tail(L, antennas, a / antennas, b / antennas, L * (centre + tau), True)
        mass += frame_tail(L, antennas, a / antennas, b / antennas, L * (centre - tau), False)
    return min(mass, 1)
