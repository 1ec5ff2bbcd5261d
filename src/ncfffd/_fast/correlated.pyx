# distutils: define_macros=CYTHON_CCOMPLEX=0
"""The energy on correlated antennas, by the contour integrals of model/energy_laws/correlated.py.

Energies are in units of the largest a_k, so that the first pole of M(s) is at s = 1.

C's complex arithmetic guards against infinities, which cannot arise here, and takes much longer. So
the first line chooses Cython's own, and the few functions that are needed are written out.
"""

import numpy as np

from libc.math cimport M_PI, asin, copysign, cos, exp, fabs, log, sin, sqrt

from .law cimport Law, Place, Values

ctypedef double complex Complex

# The contour is the hyperbola s = saddle + SIZE (sin(TILT + iv) - sin(TILT)) / deviation, summed by
# the midpoint rule in v. It leans to the right, so that e^(-st) damps a law with one dominant
# eigenvalue, and by less than 45 degrees, so that a nearly Gaussian law decays too. The values
# keep the relative error under 1e-9 for both kinds.
cdef double SIZE = 2.6
cdef double TILT = 0.48
cdef double STEP = 0.115
cdef enum:
    NODES = 30
    POOLING = 6  # for the saddle point, the k-th largest eigenvalue is pooled with the next k / 6
    MOST_GROUPS = 64  # 1,024 eigenvalues make 37
cdef double LAST_TERM = 1e-12  # relative to the first; the terms fall faster than geometrically
# Between these saddle points, in deviations, the pole at s = 0 is near enough to need a correction.
cdef double NEAR_POLE_LOW = -0.9
cdef double NEAR_POLE_HIGH = 1.5
# The contour may miss the saddle point by this many deviations at no cost in accuracy.
cdef double SADDLE_TOLERANCE = 0.05
# Past this energy, rounding cannot part the saddle point from its pole. The law there is that
# pole's exponential.
cdef double FARTHEST = 1e10

cdef Complex[NODES] CONTOUR, WEIGHTS
for node, angle in enumerate(TILT + 1j * STEP * (np.arange(NODES) + 0.5)):
    CONTOUR[node] = SIZE * (np.sin(angle) - sin(TILT))
    WEIGHTS[node] = SIZE * np.cos(angle) * STEP / M_PI


cdef inline double norm(Complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


cdef inline Complex from_parts(double real, double imag) noexcept nogil:
    cdef Complex z = real
    z.imag = imag
    return z


cdef inline Complex times(double factor, Complex z) noexcept nogil:
    return from_parts(factor * z.real, factor * z.imag)


cdef inline Complex inverse(Complex z) noexcept nogil:
    return times(1 / norm(z), z.conjugate())


cdef inline Complex square_root(Complex z) noexcept nogil:
    """Either of the two."""
    cdef double larger = sqrt((sqrt(norm(z)) + fabs(z.real)) / 2), other = z.imag / (2 * larger)
    return from_parts(larger, other) if z.real >= 0 else from_parts(other, larger)


cdef inline Complex power(Complex base, int exponent) noexcept nogil:
    cdef Complex result = base if exponent & 1 else 1
    while exponent > 1:
        exponent >>= 1
        base = base * base
        if exponent & 1:
            result = result * base
    return result


cdef class Correlated(Law):
    """eigenvalues are those of R, falling."""

    cdef double correlation
    cdef double least_ratio  # of the two roots' norms, under which the small one's power is nothing
    cdef int groups
    cdef double[MOST_GROUPS] eigenvalue, multiplicity  # of each pooled group; the first is alone

    def __init__(self, double correlation, eigenvalues):
        super().__init__(len(eigenvalues), 1e-9)
        self.correlation, self.least_ratio = correlation, 1e-60 ** (1 / self.antennas)
        start = 0
        while start < len(eigenvalues):
            if self.groups == MOST_GROUPS:
                raise ValueError("too many correlated antennas")
            group = eigenvalues[start : start + 1 + start // POOLING]
            self.eigenvalue[self.groups] = group.sum() / len(group)
            self.multiplicity[self.groups] = len(group)
            self.groups += 1
            start += len(group)

    cdef (double, double) saddle_point(self, double t, double signal, double noise) noexcept nogil:
        """1 - s at the root of sum(a_k / (1 - s a_k)) = t, and the tilted law's deviation there.

        The sum's reciprocal is concave, so Newton's method rises to the root from a lower bound.
        """
        cdef double[MOST_GROUPS] pole  # 1 / a_k - 1
        cdef double distance = self.antennas / t, tilted, mean, variance
        cdef int k
        for k in range(self.groups):
            pole[k] = signal * (self.eigenvalue[0] - self.eigenvalue[k]) / (
                signal * self.eigenvalue[k] + noise
            )
            distance -= pole[k] * self.multiplicity[k] / self.antennas
        distance = max(distance, 1 / t)
        while True:
            mean = variance = 0
            for k in range(self.groups):
                tilted = 1 / (distance + pole[k])
                mean += self.multiplicity[k] * tilted
                variance += self.multiplicity[k] * tilted * tilted
            if not mean - t > SADDLE_TOLERANCE * sqrt(variance):
                return distance, sqrt(variance)
            distance += (mean - t) * mean / (t * variance)

    cdef int at(self, Place place, Values *out) except -1 nogil:
        """1 / M(s) = det(pI + qR), with p = 1 - sN and q = -sS.

        The inverse of R is tridiagonal, so the determinants for 0, 1, 2... antennas obey
        D[n] = b D[n-1] - (rho p)^2 D[n-2], with b = (1 + rho^2) p + (1 - rho^2) q, D[0] = 1 and
        D[1] = p + q. With the two roots of that recurrence, which are `gap` apart,

            D[n] = (large^n (D[1] - small) - small^n (D[1] - large)) / gap.
        """
        cdef double n = self.antennas, rho = self.correlation, b_by_q = (1 - rho) * (1 + rho)
        cdef double unit = place.signal * self.eigenvalue[0] + place.noise
        cdef double t = min(place.energy / unit, FARTHEST)
        cdef double signal = place.signal / unit, noise = place.noise / unit
        cdef double distance, deviation, root_size = 1, first_norm = 0
        cdef double density = 0, tail = 0, by_energy = 0, drift = 0, by_signal = 0
        cdef Complex offset, s, p, q, b, gap, large, small, shift, large_n, small_n, both
        cdef Complex per_gap, per_both, by_q, term, moved
        cdef int k
        distance, deviation = self.saddle_point(t, signal, noise)
        for k in range(NODES):
            offset = times(1 / deviation, CONTOUR[k])
            s = 1 - distance + offset
            p = signal * self.eigenvalue[0] + times(noise, distance - offset)
            q = times(-signal, s)
            b = times(1 + rho * rho, p) + times(b_by_q, q)
            gap = square_root(
                (times((1 - rho) * (1 - rho), p) + times(b_by_q, q))
                * (times((1 + rho) * (1 + rho), p) + times(b_by_q, q))
            )
            gap = times(copysign(1, gap.real * b.real + gap.imag * b.imag), gap)
            large = times(0.5, b + gap)
            small, per_gap = large - gap, inverse(gap)
            if k == 0:
                root_size = sqrt(norm(large))
            # The powers take in e^(st), and are relative to the first node, so none overflows.
            shift = times(t / n, offset)
            shift = times(exp(shift.real) / root_size, from_parts(cos(shift.imag), sin(shift.imag)))
            # `both` is gap D[n]. `by_q` is its derivative by q, less n b_by_q / gap times itself.
            large_n = power(large * shift, <int>n)
            both = (p + q - small) * large_n
            by_q = large_n + times(b_by_q, per_gap) * small * large_n
            if norm(small) > self.least_ratio * norm(large):
                small_n = power(small * shift, <int>n)
                both -= (p + q - large) * small_n
                by_q += small_n * (
                    times(b_by_q, per_gap) * (large + times(2 * n, p + q - large)) - 1
                )
            per_both = inverse(both)
            term = WEIGHTS[k] * gap * per_both  # M(s) e^(-st) ds
            moved = term * (times(b_by_q, per_gap) * (n - b * per_gap) + by_q * per_both)
            density += term.real
            tail += (term * inverse(s)).real
            by_energy -= (term * s).real
            drift += moved.real
            by_signal += (moved * s).real
            if k == 0:
                first_norm = norm(term)
            elif norm(term) < LAST_TERM * LAST_TERM * first_norm:
                break

        cdef double log_scale = distance * t - place.energy / unit - n * log(root_size)
        cdef double saddle = (1 - distance) * deviation
        # The tail's integral is 1 - F if the saddle point is positive, and else -F.
        tail = (tail if saddle > 0 else -tail) / deviation
        if NEAR_POLE_LOW < saddle < NEAR_POLE_HIGH:
            tail += missed_by_pole(saddle) * exp(-log_scale)
        out.upper = place.energy >= n * (place.signal + place.noise)
        if out.upper != (saddle > 0):
            tail = exp(-log_scale) - tail
        cdef double term_size = density * place.energy / (unit * deviation)
        out.log_term, out.ratio = log_scale + log(term_size), tail / term_size
        out.by_energy, out.by_signal = by_energy / (density * unit), by_signal / (density * unit)
        out.signal_drift = drift / density
        out.noise_drift = (place.energy - place.signal * out.signal_drift) / place.noise
        return 0


cdef inline double missed_by_pole(double saddle) noexcept nogil:
    """A simple pole at a distance d from the nodes' line takes 1 / (1 + exp(2 pi d / STEP)) of its
    residue from the midpoint rule. This is that share for the pole at s = 0."""
    cdef double distance = fabs(asin(sin(TILT) - saddle / SIZE) - TILT)
    return 1 / (1 + exp(2 * M_PI / STEP * distance))
