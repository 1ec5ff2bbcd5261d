"""The law of a receiver's energy as the kernels see it: the twin of model's `EnergyLaw`."""

import numpy as np

from libc.math cimport INFINITY, exp, log, log1p

from .cpu cimport Shape
from .gamma cimport Tail, near_tail, prepare
from .thresholds cimport threshold, threshold_slope

# Levels closer than CLOSE, relative to their mean energy, have log densities whose difference is
# lost in rounding. Equal levels are parted by LEAST_GAP, which gives the crossing its limit.
cdef double CLOSE = 1e-6
cdef double LEAST_GAP = 1e-9


cdef double log_tail_of(const Values *values, bint upper) noexcept nogil:
    """ln(1 - F) if `upper` is set, and else ln F."""
    cdef double near = min(values.log_term + log(values.ratio), 0)
    return near if upper == values.upper else log1p(-exp(near))


cdef class Law:
    """A subclass gives `at`. `precision` is the error of a log density of ordinary size."""

    def __init__(self, double antennas, double precision, Law inner=None):
        """A law that is built on an inner one takes over its calibration error."""
        self.antennas, self.precision = antennas, precision
        if inner is not None:
            self.gain_width, self.noise_width = inner.gain_width, inner.noise_width
            self.calibrated = inner.calibrated

    cdef int at(self, Place place, Values *out) except -1 nogil:
        """out: out"""
        with gil:
            raise NotImplementedError

    cdef int at_each(self, const Place *places, Values *out, int count) except -1 nogil:
        """in: places [count]; out: out [count]"""
        cdef int i
        for i in range(count):
            self.at(places[i], &out[i])
        return 0

    cdef int cross(self, double low, double high, double noise, Crossing *out) except -1 nogil:
        """The maximum-likelihood threshold between the signals low <= high. out: out"""
        cdef double gap = max(high - low, LEAST_GAP * (low + noise)), log_ratio, steepness
        cdef bint close = gap < CLOSE * (low + noise)
        cdef Bracket root = Bracket(
            0, threshold(self.antennas, low + noise, high + noise), INFINITY
        )
        cdef Values below, above
        cdef int _
        for _ in range(MOST_NEWTON_STEPS):
            self.at(Place(root.guess, low, noise), &below)
            self.at(Place(root.guess, low + gap, noise), &above)
            log_ratio = above.log_term - below.log_term
            if close:
                log_ratio = gap * (below.by_signal + above.by_signal) / 2
            steepness = above.by_energy - below.by_energy
            if newton_step(&root, log_ratio, steepness):
                break
        # The log ratio stays 0 as a signal moves, which gives the derivatives. Close signals
        # share their sum equally, as rounding hides the difference.
        steepness = max(steepness, 1e-300)
        out[0] = Crossing(root.guess, below.by_signal / steepness, -above.by_signal / steepness)
        if close:
            out.by_low = out.by_high = (out.by_low + out.by_high) / 2
        return 0

    def values(self, const double[:, ::1] places):
        """The fields of model's `LawValues` (rows). in: places [energy, signal, noise; count]"""
        cdef double[:, ::1] rows = np.empty((7, places.shape[1]))
        cdef Values at
        cdef Py_ssize_t i
        with nogil:
            for i in range(places.shape[1]):
                self.at(Place(places[0, i], places[1, i], places[2, i]), &at)
                rows[0, i] = at.log_term - log(places[0, i])
                rows[1, i], rows[2, i] = log_tail_of(&at, False), log_tail_of(&at, True)
                rows[3, i], rows[4, i] = at.by_energy, at.by_signal
                rows[5, i], rows[6, i] = at.signal_drift, at.noise_drift
        return np.asarray(rows)

    def log_densities(self, const double[:, ::1] places):
        """The first row of `values` alone."""
        cdef double[::1] row = np.empty(places.shape[1])
        cdef Values at
        cdef Py_ssize_t i
        with nogil:
            for i in range(places.shape[1]):
                self.at(Place(places[0, i], places[1, i], places[2, i]), &at)
                row[i] = at.log_term - log(places[0, i])
        return np.asarray(row)

    def crossing(self, double low, double high, double noise):
        """The threshold between the signals low <= high, and its derivative by each."""
        cdef Crossing found
        self.cross(low, high, noise, &found)
        return found.energy, found.by_low, found.by_high


cdef class Gamma(Law):
    """Independent Rayleigh fading, Eq. (5)."""

    cdef Shape shape
    cdef double log_antennas

    def __init__(self, double antennas):
        super().__init__(antennas, 1e-12)
        prepare(&self.shape, antennas)
        self.log_antennas = log(antennas)

    cdef int at(self, Place place, Values *out) except -1 nogil:
        cdef double n = self.antennas, scale = place.signal + place.noise, x = place.energy / scale
        cdef Tail near = near_tail(&self.shape, x)
        out.log_term, out.ratio = near.log_term + self.log_antennas, near.ratio / n
        out.by_energy, out.by_signal = (n - 1 - x) / place.energy, (x - n) / scale
        out.signal_drift = out.noise_drift = x
        out.upper = x >= n
        return 0

    cdef int cross(self, double low, double high, double noise, Crossing *out) except -1 nogil:
        """The closed form of Lemma 3."""
        cdef double a = low + noise, b = high + noise
        out.energy = threshold(self.antennas, a, b)
        out.by_high = threshold_slope(self.antennas, a, b, out.energy)
        out.by_low = (out.energy - b * out.by_high) / a
        return 0


cdef class PythonLaw(Law):
    """Lets the kernels work on any `EnergyLaw`."""

    cdef object law

    def __init__(self, law):
        super().__init__(law.antennas, 1e-9)
        self.law = law

    cdef int at(self, Place place, Values *out) except -1 nogil:
        return self.at_each(&place, out, 1)

    cdef int at_each(self, const Place *places, Values *out, int count) except -1 nogil:
        cdef int i
        with gil:
            energy, signal, noise = np.transpose(
                [(places[i].energy, places[i].signal, places[i].noise) for i in range(count)]
            )
            at = self.law.values(energy, signal, noise)
            upper = energy >= self.antennas * (signal + noise)
            log_term = at.log_density + np.log(energy)
            ratio = np.exp(np.where(upper, at.log_upper, at.log_lower) - log_term)
            for i in range(count):
                out[i] = Values(
                    log_term[i], ratio[i], at.by_energy[i], at.by_signal[i], at.signal_drift[i],
                    at.noise_drift[i], upper[i],
                )
        return 0
