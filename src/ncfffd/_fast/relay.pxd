from libc.math cimport exp

from .cpu cimport Shape
from .gamma cimport log_tail, near_tail
from .thresholds cimport threshold, threshold_slope


cdef struct Relay:
    double threshold
    # By Alice's bit, then 0 for heard right and 1 for heard wrong. Slopes are by beta = 1 - alpha.
    double log_chance[2][2]
    double slope[2][2]


cdef inline Relay listen(
    const Shape *shape, double noise, double leak, double gain, double beta
) noexcept nogil:
    """Charlie's detector."""
    cdef Relay relay
    cdef double n = shape.n, quiet = leak * (1 - beta / 2) + noise, step = gain * beta / quiet
    cdef double d_step = (gain + step * leak / 2) / quiet, density
    cdef double[2] x, dx
    cdef int bit, wrong
    x[0] = threshold(n, 1, 1 + step)
    x[1] = x[0] / (1 + step)
    dx[0] = threshold_slope(n, 1, 1 + step, x[0]) * d_step
    dx[1] = (dx[0] - x[1] * d_step) / (1 + step)
    relay.threshold = x[0] * quiet
    for bit in range(2):
        density = near_tail(shape, x[bit]).log_term
        for wrong in range(2):
            relay.log_chance[bit][wrong] = log_tail(shape, x[bit], bit != wrong)
            relay.slope[bit][wrong] = (
                (-n if bit != wrong else n) * dx[bit] / x[bit]
                * exp(density - relay.log_chance[bit][wrong])
            )
    return relay
