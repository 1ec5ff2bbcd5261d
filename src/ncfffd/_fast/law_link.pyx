"""The link of sep.pyx on any channel: the steps that depend on the law of the energy."""

import numpy as np

from libc.math cimport exp

from .law cimport Crossing, Law, Place, Values, log_tail_of
from .map_cells cimport MapCells
from .mixture cimport LawMixture
from .relay cimport Relay
from .sep cimport Link


cdef int relay_on_law(
    Law nominal, Law law, double noise, double self_interference, double gain, double beta,
    Relay *relay,
) except -1 nogil:
    """Charlie's detector, Eq. (8), and his errors, Theorem 1. out: relay"""
    cdef double omega0 = self_interference * (1 - beta / 2) + noise, speed
    cdef double omega0_by_beta = -self_interference / 2
    cdef Crossing nu
    cdef Values at
    cdef int bit, wrong
    nominal.cross(0, gain * beta, omega0, &nu)
    relay.threshold = nu.energy
    # The threshold is homogeneous in the signal and Omega0, which gives its slope by the latter.
    cdef double nu_by_omega0 = (nu.energy - gain * beta * nu.by_high) / omega0
    cdef double nu_by_beta = nu.by_high * gain + nu_by_omega0 * omega0_by_beta
    for bit in range(2):
        law.at(Place(nu.energy, bit * gain * beta, omega0), &at)
        # How fast the threshold moves through the law.
        speed = nu_by_beta - at.signal_drift * bit * gain - at.noise_drift * omega0_by_beta
        for wrong in range(2):
            relay.log_probability[bit][wrong] = log_tail_of(&at, bit != wrong)
            relay.slope[bit][wrong] = (
                (-speed if bit != wrong else speed) / nu.energy
                * exp(at.log_term - relay.log_probability[bit][wrong])
            )
    return 0


cdef class LawLink(Link):
    """bob and charlie are each a receiver's nominal law, which places its thresholds, and the law
    that its energy really has. The other arguments are those of Link."""

    cdef Law nominal, relay_nominal, relay_law
    cdef double[:, ::1] threshold_slopes  # (pairs, by the level below and by the level above)

    def __init__(self, Py_ssize_t pairs, bob, charlie, double noise, relay, use_map, delayed):
        self.nominal, law = bob
        self.relay_nominal, self.relay_law = charlie
        super().__init__(pairs, law.antennas, noise, relay, use_map, delayed)
        owner = self.law.owner
        self.law = LawMixture(law, noise, pairs, self.law.parts, self.law.edges.shape[0])
        self.law.owner = owner
        if use_map:
            self.map_regions = MapCells(self.law)
        self.threshold_slopes = np.zeros((pairs, 2))

    cdef int detect(self) except -1 nogil:
        return relay_on_law(
            self.relay_nominal, self.relay_law, self.relay_noise, self.self_interference,
            self.gain, self.beta, &self.relay,
        )

    cdef double jd_threshold(self, Py_ssize_t edge) except -1 nogil:
        cdef Crossing found
        self.nominal.cross(
            self.level[self.law.owner[edge]], self.level[self.law.owner[edge + 1]], self.noise,
            &found,
        )
        self.threshold_slopes[edge, 0], self.threshold_slopes[edge, 1] = found.by_low, found.by_high
        return found.energy

    cdef void chain_through_thresholds(self) noexcept nogil:
        cdef Py_ssize_t edge, side
        for edge in range(self.law.n_edges):
            for side in range(2):
                self.law.d_scale[self.law.owner[edge + side], 0] += (
                    self.law.d_edges[edge] * self.threshold_slopes[edge, side]
                )


def relay_slopes(
    Law nominal, Law law, double noise, double self_interference, double gain, double beta
):
    """The derivatives by beta of ln P00, ln P01; ln P11, ln P10."""
    cdef Relay relay
    relay_on_law(nominal, law, noise, self_interference, gain, beta, &relay)
    return np.array(relay.slope)
