"""The link's log error probabilities, Eq. (14), and their gradients, for the gamma law.

Pair i * M + j is Alice's bit i with Charlie's symbol j, counted from 0; energy holds eps, then
eta; beta is 1 - alpha. In a pair's mixture, bit 0 of the part's number is the paper's error event
e at Charlie, and bit 1 says that the delayed direct path carries the other bit.
"""

import numpy as np

from libc.math cimport M_LN2

from .gamma cimport prepare
from .relay cimport relay_errors as compiled_relay_errors
from .thresholds cimport threshold, threshold_slope


cdef const double[::1] as_doubles(array):
    return np.ascontiguousarray(array, float)


cdef class ErrorModel:
    """What an optimiser needs of a link: log error probabilities with their gradients."""

    cdef int update(self) except -1 nogil:
        """Take in a new beta and energy."""
        return 0

    cdef double log_error(self, int user) except? 1e300 nogil:
        """User 0 is both, 1 is Alice and 2 is Charlie. Fills d_beta and d_energy."""
        return 0


cdef class PythonLink(ErrorModel):
    """Lets a compiled optimiser work on any object that has the Python methods of Link."""

    cdef object link

    def __init__(self, link, Py_ssize_t pairs):
        self.link = link
        self.energy, self.d_energy = np.zeros((2, pairs))

    cdef int update(self) except -1 nogil:
        with gil:
            self.link.load(self.beta, np.array(self.energy))
            self.densities = self.link.densities
        return 0

    cdef double log_error(self, int user) except? 1e300 nogil:
        with gil:
            result = self.link.log_probability(user)
            self.d_beta, d_energy = self.link.gradient()
            self.d_energy = np.array(d_energy, float)
            return result


cdef class Link(ErrorModel):
    """Working memory for one scenario. One thread at a time may use it.

    relay is Charlie's (antennas, noise, self-interference, gain). Without it the link is
    point-to-point, with `pairs` levels. most_edges overrides the room for decision thresholds.
    """

    def __init__(
        self, Py_ssize_t pairs, double nb, double noise, relay=None, bint use_map=False,
        bint delayed=False, Py_ssize_t most_edges=0,
    ):
        cdef Py_ssize_t pair
        self.pairs, self.noise, self.use_map = pairs, noise, use_map
        self.relayed = relay is not None
        self.symbols = pairs // 2 if self.relayed else pairs
        if self.relayed:
            antennas, self.relay_noise, self.self_interference, self.gain = relay
            prepare(&self.relay_shape, antennas)
        if not most_edges:
            most_edges = most_map_edges(pairs) if use_map else pairs
        self.law = GammaMixture(
            nb, pairs, (4 if delayed else 2) if self.relayed else 1, max(most_edges, pairs)
        )
        if use_map:
            self.map_regions = MapRegions(self.law)
        self.energy, self.d_energy, self.level = np.zeros((3, pairs))
        self.labels = np.zeros((3, pairs), np.intp)
        for pair in range(pairs):
            self.law.owner[pair] = self.labels[0, pair] = pair
            self.labels[1, pair] = pair // self.symbols
            self.labels[2, pair] = pair % self.symbols

    cdef inline Py_ssize_t source(self, Py_ssize_t pair, Py_ssize_t part) noexcept nogil:
        """Which of Charlie's energies a part carries. M is a power of two."""
        return pair ^ self.symbols if part & 1 else pair

    cdef inline bint direct(self, Py_ssize_t pair, Py_ssize_t part) noexcept nogil:
        """Whether Alice's own signal is in a part."""
        return (pair >= self.symbols) != (part >> 1)

    cdef int update(self) except -1 nogil:
        """Work out the mixtures and Bob's decision regions from beta and energy.

        Eq. (7): each part's scale is S = N0 + what Charlie sends + (1 - alpha) * Alice's bit.
        Eq. (10): its weight is P_ii, or P_i(1-i) if Charlie errs; halved under delay.
        """
        cdef Py_ssize_t pair, part
        cdef double split = M_LN2 if self.law.parts == 4 else 0
        if self.relayed:
            self.detect()
        for pair in range(self.pairs):
            self.level[pair] = self.energy[pair] + self.beta * self.direct(pair, 0)
            for part in range(self.law.parts):
                self.law.scale[pair, part] = self.noise + (
                    self.energy[self.source(pair, part)] + self.beta * self.direct(pair, part)
                )
                self.law.log_weight[pair, part] = (
                    self.relay.log_probability[pair >= self.symbols][part & 1] - split
                )
        if self.use_map:
            self.map_regions.find()
            self.densities = self.map_regions.densities
        else:
            self.jd_regions()
        return 0

    cdef int detect(self) except -1 nogil:
        """Charlie's errors, by Theorem 1."""
        self.relay = compiled_relay_errors(
            &self.relay_shape, self.relay_noise, self.self_interference, self.gain, self.beta
        )
        return 0

    cdef int jd_regions(self) except -1 nogil:
        """The JD decoder, Eq. (11): the thresholds of Lemma 3 between neighbouring levels.

        An insertion sort suits an order that seldom changes between calls.
        """
        cdef Py_ssize_t r, at, pair, other
        for r in range(1, self.pairs):
            pair, at = self.law.owner[r], r
            while at > 0:
                other = self.law.owner[at - 1]
                if self.level[other] < self.level[pair] or (
                    self.level[other] == self.level[pair] and other < pair
                ):
                    break
                self.law.owner[at] = other
                at -= 1
            self.law.owner[at] = pair
        self.law.n_edges = self.pairs - 1
        for r in range(self.pairs - 1):
            self.law.edges[r] = self.jd_threshold(r)
            if r > 0:  # equal levels can leave two thresholds out of order by a rounding
                self.law.edges[r] = max(self.law.edges[r], self.law.edges[r - 1])
        return 0

    cdef double jd_threshold(self, Py_ssize_t edge) except -1 nogil:
        return threshold(
            self.law.shape.n, self.law.scale[self.law.owner[edge], 0],
            self.law.scale[self.law.owner[edge + 1], 0],
        )

    cdef void chain_through_thresholds(self) noexcept nogil:
        """Each of JD's thresholds moves with the two levels that it parts."""
        cdef Py_ssize_t e, low, high
        cdef double a, b, cut, slope
        for e in range(self.law.n_edges):
            low, high = self.law.owner[e], self.law.owner[e + 1]
            a, b, cut = self.law.scale[low, 0], self.law.scale[high, 0], self.law.edges[e]
            slope = threshold_slope(self.law.shape.n, a, b, cut)
            self.law.d_scale[high, 0] += self.law.d_edges[e] * slope
            self.law.d_scale[low, 0] += self.law.d_edges[e] * (cut - b * slope) / a

    cdef double log_error(self, int user) except? 1e300 nogil:
        cdef double result = self.law.log_error(self.labels[user]), by_scale
        cdef Py_ssize_t pair, part
        if not self.use_map:
            self.chain_through_thresholds()
        elif user != 0:  # MAP's edges minimise the joint error, so moving them changes nothing
            self.map_regions.chain_through_edges()
        self.d_beta = 0
        for pair in range(self.pairs):
            self.d_energy[pair] = 0
        for pair in range(self.pairs):
            for part in range(self.law.parts):
                by_scale = self.law.d_scale[pair, part]
                self.d_energy[self.source(pair, part)] += by_scale
                self.d_beta += by_scale * self.direct(pair, part) + (
                    self.law.d_log_weight[pair, part]
                    * self.relay.slope[pair >= self.symbols][part & 1]
                )
        return result

    def load(self, double beta, energy):
        """Set the constellation."""
        cdef Py_ssize_t pair
        self.beta = beta
        if isinstance(energy, np.ndarray):
            self.energy[:] = as_doubles(energy)
        else:
            for pair in range(self.pairs):
                self.energy[pair] = energy[pair]
        with nogil:
            self.update()

    def log_probability(self, int user):
        cdef double result
        with nogil:
            result = self.log_error(user)
        return result

    def gradient(self):
        """The derivatives of the last log probability, by beta and by each energy."""
        return self.d_beta, np.array(self.d_energy)

    def intervals(self):
        """Bob's thresholds, and the pair that owns each interval."""
        cdef Py_ssize_t count = self.law.n_edges
        return np.array(self.law.edges[:count]), np.array(self.law.owner[:count + 1])


def relay_errors(double antennas, double noise, double self_interference, double gain, double beta):
    """Charlie's threshold, log P01 and log P10, by Theorem 1."""
    cdef Shape shape
    prepare(&shape, antennas)
    cdef Relay relay = compiled_relay_errors(&shape, noise, self_interference, gain, beta)
    return relay.threshold, relay.log_probability[0][1], relay.log_probability[1][1]


def cut_between(double n, double a, double b):
    """The detection threshold between two scales, by Lemma 3."""
    return threshold(n, min(a, b), max(a, b))
