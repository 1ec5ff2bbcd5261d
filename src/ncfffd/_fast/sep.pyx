"""The link's exact log error probabilities and their gradients.

Pair i * M + j is Alice's bit i with Charlie's symbol j, counted from 0; energy holds eps, then
eta; beta is 1 - alpha. In a pair's mixture, bit 0 of the part's number says that Charlie heard
wrong, and bit 1 that the delayed direct path carries the other bit.
"""

import numpy as np

from libc.math cimport M_LN2

from .gamma cimport prepare
from .relay cimport listen
from .thresholds cimport threshold, threshold_slope


cdef class Link:
    """Working memory for one scenario. One thread at a time may use it.

    helper is Charlie's (antennas, noise, self-interference, gain). Without it the link is
    point-to-point, with `pairs` levels.
    """

    def __init__(
        self, Py_ssize_t pairs, double nb, double noise, helper=None, bint use_map=False,
        bint delayed=False,
    ):
        cdef Py_ssize_t pair
        self.pairs, self.noise, self.use_map = pairs, noise, use_map
        self.relayed = helper is not None
        self.symbols = pairs // 2 if self.relayed else pairs
        if self.relayed:
            antennas, self.helper_noise, self.leak, self.gain = helper
            prepare(&self.helper, antennas)
        self.law = Mixture(
            nb, pairs, (4 if delayed else 2) if self.relayed else 1,
            64 * pairs + 1024 if use_map else pairs,
        )
        if use_map:
            self.envelope = Envelope(self.law)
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

    cdef void place(self) noexcept nogil:
        """Work out the mixtures and Bob's intervals from beta and energy."""
        cdef Py_ssize_t pair, part
        cdef double split = M_LN2 if self.law.parts == 4 else 0
        if self.relayed:
            self.relay = listen(&self.helper, self.helper_noise, self.leak, self.gain, self.beta)
        for pair in range(self.pairs):
            self.level[pair] = self.energy[pair] + self.beta * self.direct(pair, 0)
            for part in range(self.law.parts):
                self.law.scale[pair, part] = self.noise + (
                    self.energy[self.source(pair, part)] + self.beta * self.direct(pair, part)
                )
                self.law.log_weight[pair, part] = (
                    self.relay.log_chance[pair >= self.symbols][part & 1] - split
                )
        if self.use_map:
            self.envelope.cut()
        else:
            self.cut_between_levels()

    cdef void cut_between_levels(self) noexcept nogil:
        """The JD decoder. An insertion sort suits an order that seldom changes between calls."""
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
            self.law.edges[r] = threshold(
                self.law.shape.n, self.law.scale[self.law.owner[r], 0],
                self.law.scale[self.law.owner[r + 1], 0],
            )
            if r > 0:  # equal levels can leave two thresholds out of order by a rounding
                self.law.edges[r] = max(self.law.edges[r], self.law.edges[r - 1])

    cdef double log_error(self, int user) noexcept nogil:
        """User 0 is both, 1 is Alice and 2 is Charlie. Fills d_beta and d_energy."""
        cdef double result = self.law.log_error(self.labels[user]), a, b, cut, slope, pull
        cdef Py_ssize_t pair, part, e, low, high
        if not self.use_map:
            for e in range(self.law.n_edges):
                low, high = self.law.owner[e], self.law.owner[e + 1]
                a, b, cut = self.law.scale[low, 0], self.law.scale[high, 0], self.law.edges[e]
                slope = threshold_slope(self.law.shape.n, a, b, cut)
                self.law.d_scale[high, 0] += self.law.d_edges[e] * slope
                self.law.d_scale[low, 0] += self.law.d_edges[e] * (cut - b * slope) / a
        elif user != 0:  # MAP's edges minimise the joint error, so moving them changes nothing
            self.envelope.pull_edges()
        self.d_beta = 0
        for pair in range(self.pairs):
            self.d_energy[pair] = 0
        for pair in range(self.pairs):
            for part in range(self.law.parts):
                pull = self.law.d_scale[pair, part]
                self.d_energy[self.source(pair, part)] += pull
                self.d_beta += pull * self.direct(pair, part) + (
                    self.law.d_log_weight[pair, part]
                    * self.relay.slope[pair >= self.symbols][part & 1]
                )
        return result

    def load(self, double beta, energy):
        """Set the constellation."""
        cdef Py_ssize_t pair
        self.beta = beta
        for pair in range(self.pairs):
            self.energy[pair] = energy[pair]
        with nogil:
            self.place()

    def log_probability(self, int user):
        cdef double result
        with nogil:
            result = self.log_error(user)
        return result

    @property
    def densities(self):
        """How many densities the MAP decoder has computed: a measure of the work done."""
        return self.envelope.densities if self.use_map else 0

    def gradient(self):
        """The derivatives of the last log probability, by beta and by each energy."""
        return self.d_beta, np.array(self.d_energy)

    def intervals(self):
        """Bob's thresholds, and the pair that owns each interval."""
        cdef Py_ssize_t count = self.law.n_edges
        return np.array(self.law.edges[:count]), np.array(self.law.owner[:count + 1])


def relay_errors(double antennas, double noise, double leak, double gain, double beta):
    """Charlie's threshold, log p01 and log p10."""
    cdef Shape shape
    prepare(&shape, antennas)
    cdef Relay relay = listen(&shape, noise, leak, gain, beta)
    return relay.threshold, relay.log_chance[0][1], relay.log_chance[1][1]


def cut_between(double n, double a, double b):
    """The detection threshold between two scales."""
    return threshold(n, min(a, b), max(a, b))
