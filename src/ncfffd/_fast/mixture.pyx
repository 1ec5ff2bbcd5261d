"""The probability of a wrong decision, for gamma mixtures and any cut of the energy axis.

Each pair (Alice's bit, Charlie's symbol) sends a mixture of gamma laws. Interval r, between
edges[r - 1] and edges[r], is decided as pair owner[r]. A decision is wrong when its label differs
from the sent pair's, so labels choose between the joint error and one user's.

This is Eqs. (12) to (14) for any order, decoder and delay:

    P_e = (1 / pairs) * sum over pairs and parts of weight * (gamma mass in the wrong intervals)

LawMixture is the same sum on any other channel, where the parts have another law.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log

from .gamma cimport Tail, near_tail, prepare
from .law cimport Place, log_tail_of

cdef double NEGLIGIBLE = 60  # a mass this many nats below the largest changes no digit
cdef double IMPERCEPTIBLE = 28  # likewise, within the precision of a law that is not the gamma law
cdef double HEADROOM = 300  # nats over the offset at which a sum is rescaled; doubles end at 709


cdef class GammaMixture:
    def __init__(self, double n, Py_ssize_t pairs, Py_ssize_t parts, Py_ssize_t most_edges):
        prepare(&self.shape, n)
        self.pairs, self.parts = pairs, parts
        self.scale, self.log_weight, self.d_scale, self.d_log_weight = np.zeros((4, pairs, parts))
        self.edges, self.d_edges = np.zeros((2, most_edges))
        self.owner = np.zeros(most_edges + 1, np.intp)
        self.first, self.last = np.zeros((2, pairs), np.intp)

    cdef double log_error(self, const Py_ssize_t[::1] label) except? 1e300 nogil:
        """The log error probability. Output: its derivatives in d_scale, d_log_weight, d_edges."""
        cdef Py_ssize_t pair, part, r
        self.total, self.offset, self.peak = 0, -INFINITY, -INFINITY
        for r in range(self.n_edges):
            self.d_edges[r] = 0
        for pair in range(self.pairs):
            self.first[pair], self.last[pair] = self.n_edges + 1, -1
            for part in range(self.parts):
                self.d_scale[pair, part] = self.d_log_weight[pair, part] = 0
        for r in range(self.n_edges + 1):
            pair = label[self.owner[r]]
            self.first[pair], self.last[pair] = min(self.first[pair], r), r
        for part in range(self.parts):
            for pair in range(self.pairs):
                self.add_part(pair, part, label)
        cdef double result = self.offset + log(self.total / self.pairs)
        self.rescale(1 / self.total)
        return min(result, 0)

    cdef int add_part(
        self, Py_ssize_t pair, Py_ssize_t part, const Py_ssize_t[::1] label
    ) except -1 nogil:
        """Walk outwards from the law's mean, adding a tail wherever right turns to wrong and
        taking one away wherever wrong turns to right."""
        cdef double mean = self.shape.n * self.scale[pair, part], mass
        cdef Py_ssize_t own = label[pair], home = 0, high = self.n_edges, e
        cdef bint right
        if self.log_weight[pair, part] < self.peak - NEGLIGIBLE:
            return 0
        while home < high:
            e = (home + high) // 2
            if self.edges[e] < mean:
                home = e + 1
            else:
                high = e
        if label[self.owner[home]] != own:
            mass = self.in_units(self.log_weight[pair, part])
            self.total += mass
            self.d_log_weight[pair, part] += mass
        for e in range(max(home, self.first[own] - 1), min(self.last[own] + 1, self.n_edges)):
            right = label[self.owner[e]] == own
            if right != (label[self.owner[e + 1]] == own):
                if not self.add_edge(pair, part, e, 1 if right else -1):
                    break
        for e in range(min(home - 1, self.last[own]), max(self.first[own] - 1, 0) - 1, -1):
            right = label[self.owner[e + 1]] == own
            if right != (label[self.owner[e]] == own):
                if not self.add_edge(pair, part, e, 1 if right else -1):
                    break
        return 0

    cdef bint add_edge(
        self, Py_ssize_t pair, Py_ssize_t part, Py_ssize_t edge, double sign
    ) except -1 nogil:
        """Add the signed tail beyond an edge. Returns whether further ones can matter."""
        cdef double n = self.shape.n, scale = self.scale[pair, part], cut = self.edges[edge]
        cdef bint upper = cut >= n * scale
        # Rounding must not carry x to the other side of the shape from its edge.
        cdef double x = max(cut / scale, n) if upper else min(cut / scale, n * (1 - 2e-16))
        cdef Tail near = near_tail(&self.shape, x)
        cdef double log_term = near.log_term + self.log_weight[pair, part]
        if log_term < self.peak - NEGLIGIBLE:
            return False
        cdef double term = sign * self.in_units(log_term)
        cdef double by_log_x = -n * term if upper else n * term
        self.total += term * near.ratio
        self.d_log_weight[pair, part] += term * near.ratio
        self.d_scale[pair, part] -= by_log_x / scale
        self.d_edges[edge] += by_log_x / cut
        return True

    cdef double in_units(self, double log_value) noexcept nogil:
        """exp(log_value - offset), after raising the offset if that could overflow."""
        self.peak = max(self.peak, log_value)
        if log_value > self.offset + HEADROOM:
            self.rescale(exp(self.offset - log_value))
            self.offset = log_value
        return exp(log_value - self.offset)

    cdef void rescale(self, double factor) noexcept nogil:
        cdef Py_ssize_t i, part
        self.total *= factor
        for i in range(self.n_edges):
            self.d_edges[i] *= factor
        for i in range(self.pairs):
            for part in range(self.parts):
                self.d_scale[i, part] *= factor
                self.d_log_weight[i, part] *= factor


cdef class LawMixture(GammaMixture):
    """Each part has `law`, at a signal of its scale less the noise."""

    def __init__(
        self, Law law, double noise, Py_ssize_t pairs, Py_ssize_t parts, Py_ssize_t most_edges
    ):
        super().__init__(law.antennas, pairs, parts, most_edges)
        self.law, self.noise = law, noise
        self.gain_factor = [exp(-law.gain_width), exp(law.gain_width)]
        self.noise_factor = [exp(-law.noise_width), exp(law.noise_width)]

    cdef bint reaches(self, double t, double signal, double log_unit, Values *out) except -1 nogil:
        """Whether a signal's t f(t) is perceptible beside exp(log_unit).

        out: the law there if it is, and else perhaps only a bound on it. Beyond the means that
        calibration error allows, the extreme error gives that bound, without an integral.
        """
        cdef double n = self.shape.n
        cdef bint upper = t >= n * (signal + self.noise)
        cdef Place extreme = Place(
            t, signal * self.gain_factor[upper], self.noise * self.noise_factor[upper]
        )
        if self.law.calibrated is not None and upper == (t >= n * (extreme.signal + extreme.noise)):
            self.law.calibrated.at(extreme, out)
            if out.log_term < log_unit - IMPERCEPTIBLE:
                return False
        self.law.at(Place(t, signal, self.noise), out)
        return out.log_term >= log_unit - IMPERCEPTIBLE

    cdef bint add_edge(
        self, Py_ssize_t pair, Py_ssize_t part, Py_ssize_t edge, double sign
    ) except -1 nogil:
        cdef double cut = self.edges[edge], scale = self.scale[pair, part]
        cdef double log_weight = self.log_weight[pair, part]
        cdef bint upper = cut >= self.shape.n * scale
        cdef Values at
        if not self.reaches(cut, scale - self.noise, self.peak - log_weight, &at):
            return False
        cdef double log_tail = log_tail_of(&at, upper)
        cdef double mass = sign * self.in_units(log_weight + log_tail)
        cdef double ratio = at.ratio if at.upper == upper else exp(log_tail - at.log_term)
        cdef double by_cut = (-mass if upper else mass) / (ratio * cut)
        self.total += mass
        self.d_log_weight[pair, part] += mass
        self.d_scale[pair, part] -= by_cut * at.signal_drift
        self.d_edges[edge] += by_cut
        return True
