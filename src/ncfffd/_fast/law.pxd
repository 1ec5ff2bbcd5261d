from libc.math cimport INFINITY, fabs


cdef struct Place:
    double energy  # t, summed over the antennas
    double signal  # S, the mean energy on one antenna
    double noise  # N, likewise


cdef struct Values:
    # A law with density f and distribution function F. Its near tail is the one on t's side of
    # the nominal mean, and is ratio * exp(log_term).
    double log_term  # ln(t f)
    double ratio
    double by_energy  # d(ln f)/dt
    double by_signal  # d(ln f)/dS
    double signal_drift  # -(dF/dS) / f: how fast the quantile at t moves with S
    double noise_drift  # the same, as white noise of known energy is added
    bint upper  # whether the near tail is 1 - F


cdef struct Crossing:
    double energy  # at which the densities of two signals are equal
    double by_low  # its derivative by the lower signal
    double by_high


cdef struct Bracket:
    double low
    double guess
    double high


cdef class Law:
    cdef readonly double antennas, precision
    # Under calibration error, the true gain and noise lie within these many nats of the nominal
    # ones, and `calibrated` is the law without it. Otherwise they are 0 and None.
    cdef readonly double gain_width, noise_width
    cdef Law calibrated

    cdef int at(self, Place place, Values *out) except -1 nogil
    cdef int at_each(self, const Place *places, Values *out, int count) except -1 nogil
    cdef int cross(self, double low, double high, double noise, Crossing *out) except -1 nogil


cdef double log_tail_of(const Values *values, bint upper) noexcept nogil


cdef inline bint newton_step(Bracket *root, double value, double slope) noexcept nogil:
    """Move towards the positive energy at which a function rises through zero, from its value
    and slope at the guess. A step out of the bracket gives way to bisection.

    Returns whether the root is found: Newton's method squares the error, so a relative step of
    1e-8 leaves one near rounding.
    """
    cdef double last = root.guess
    if value <= 0:
        root.low = last
    if value >= 0:
        root.high = last
    root.guess = last - value / slope
    if not (root.low <= root.guess <= root.high and 0 < root.guess < INFINITY):
        root.guess = (root.low + root.high) / 2 if root.high < INFINITY else 4 * root.low
    return fabs(root.guess - last) <= 1e-8 * last


cdef enum:
    MOST_NEWTON_STEPS = 100  # bisection alone closes any bracket in fewer
