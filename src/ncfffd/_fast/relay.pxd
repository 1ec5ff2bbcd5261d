from libc.math cimport exp

from .cpu cimport Shape
from .gamma cimport log_tail, near_tail
from .thresholds cimport threshold, threshold_slope


cdef struct Relay:
    double threshold  # nu, on the energy summed over Charlie's antennas
    # Indexed by Alice's bit i and the error event e: log P00, log P01; log P11, log P10.
    double log_probability[2][2]
    double slope[2][2]  # their derivatives by beta = 1 - alpha


cdef inline Relay relay_errors(
    const Shape *shape, double noise, double self_interference, double gain, double beta
) noexcept nogil:
    """Charlie's energy detector, Eq. (8), and its errors, Theorem 1:

        Omega0 = lambda (1 + alpha) / 2 + N0,    Omega1 = Omega0 (1 + theta),
        theta = sigma_AC^2 (1 - alpha) / Omega0,
        P01 = Q(N_C, nu / Omega0),    P10 = P(N_C, nu / Omega1).
    """
    cdef Relay relay
    cdef double n = shape.n, omega0 = self_interference * (1 - beta / 2) + noise
    cdef double theta = gain * beta / omega0
    cdef double d_theta = (gain + theta * self_interference / 2) / omega0, density
    cdef double[2] x, dx  # nu / Omega_i, and its derivative
    cdef int bit, wrong
    x[0] = threshold(n, 1, 1 + theta)
    x[1] = x[0] / (1 + theta)
    dx[0] = threshold_slope(n, 1, 1 + theta, x[0]) * d_theta
    dx[1] = (dx[0] - x[1] * d_theta) / (1 + theta)
    relay.threshold = x[0] * omega0
    for bit in range(2):
        density = near_tail(shape, x[bit]).log_term
        for wrong in range(2):
            relay.log_probability[bit][wrong] = log_tail(shape, x[bit], bit != wrong)
            relay.slope[bit][wrong] = (
                (-n if bit != wrong else n) * dx[bit] / x[bit]
                * exp(density - relay.log_probability[bit][wrong])
            )
    return relay
