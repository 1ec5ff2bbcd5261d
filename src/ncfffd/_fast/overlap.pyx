"""The inner loops of the likelihood-ratio test; `covert/overlap.py` has the mathematics."""

import numpy as np

from libc.math cimport INFINITY, atan2, cos, exp, log, sin

cdef double LOST = -45  # a term this far under the largest, in nats, changes no sum
cdef int FLAT_OCTAVES = 32  # below the first node; what lies lower is under 1e-12 of the sum


def log_mixture(const double[::1] offsets, const double[::1] rates, const double[::1] x):
    """ln sum_c exp(offsets[c] - rates[c] x) at each x, and each term's share, (len(x), terms)."""
    cdef Py_ssize_t k, c, count = rates.shape[0]
    cdef double largest, total
    logs_array, shares_array = np.empty(x.shape[0]), np.empty((x.shape[0], count))
    cdef double[::1] logs = logs_array
    cdef double[:, ::1] shares = shares_array
    with nogil:
        for k in range(x.shape[0]):
            largest, total = -INFINITY, 0
            for c in range(count):
                shares[k, c] = offsets[c] - rates[c] * x[k]
                largest = max(largest, shares[k, c])
            for c in range(count):
                shares[k, c] = exp(shares[k, c] - largest) if shares[k, c] > largest + LOST else 0
                total += shares[k, c]
            logs[k], total = largest + log(total), 1 / total
            for c in range(count):
                shares[k, c] *= total
    return logs_array, shares_array


def tilt(const double[::1] log_p, const double[::1] ratio, double sigma):
    """ln m, the weights p exp(sigma ratio) / m that sum to 1, and ratio's mean and variance."""
    cdef Py_ssize_t k, count = ratio.shape[0]
    cdef double largest = -INFINITY, mass = 0, mean = 0, variance = 0
    weights_array = np.empty(count)
    cdef double[::1] weights = weights_array
    for k in range(count):
        weights[k] = log_p[k] + sigma * ratio[k]
        largest = max(largest, weights[k])
    for k in range(count):
        weights[k] = exp(weights[k] - largest) if weights[k] > largest + LOST else 0
        mass += weights[k]
    for k in range(count):
        weights[k] /= mass
        mean += weights[k] * ratio[k]
    for k in range(count):
        variance += weights[k] * (ratio[k] - mean) * (ratio[k] - mean)
    return largest + log(mass), weights_array, mean, variance


cdef inline double dot(const double *a, const double *b, Py_ssize_t count) noexcept nogil:
    """In four partial sums, which the compiler can keep in vector registers."""
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t k = 0
    cdef int lane
    while k + 4 <= count:
        for lane in range(4):
            sums[lane] += a[k + lane] * b[k + lane]
        k += 4
    while k < count:
        sums[0] += a[k] * b[k]
        k += 1
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


def octave_sum(
    const double[::1] ratio,
    const double[::1] weights,
    Py_ssize_t split,
    double sigma,
    double length,
    double first,
    double last,
    double[:, ::1] slopes,
):
    """The sum of Re(t phi(t) / (s (1 - s))), with s = sigma + i t, over t = first * 2^k.

    ratio, weights: in, (n,); the first band's nodes, and from `split` on the second's, if any.
    last: the nodes go on past this until the integrand has died away.
    slopes: in and out, (2, n); gains the sum with exp(i t ratio) / rho as a further factor, and
        with 1 - s in the first row and s in the second.
    """
    cdef Py_ssize_t k, count = ratio.shape[0]
    cdef double[:, ::1] turns = np.empty((2, count))  # exp(i t ratio) - 1
    cdef double *re = &turns[0, 0]
    cdef double *im = &turns[1, 0]
    cdef double *slope
    cdef Py_ssize_t[3] ends = [0, split, count]
    cdef double complex[2] rho
    cdef double[2][2] common = [[0, 0], [0, 0]]  # by row and band
    cdef double complex s, term, phi
    cdef double t = first, total = 0, size, angle, a, b, x, y
    cdef int band, row, _
    with nogil:
        # Below the first node the characteristic function is 1.
        for _ in range(FLAT_OCTAVES):
            t /= 2
            s = sigma + 1j * t
            term = t / (s * (1 - s))
            total += term.real
            common[0][0] += (term * (1 - s)).real
            common[1][0] += (term * s).real
        common[0][1], common[1][1], t = common[0][0], common[1][0], first
        for k in range(count):
            a, b = sin(t * ratio[k] / 2), cos(t * ratio[k] / 2)
            re[k], im[k] = -2 * a * a, 2 * a * b
        while True:
            # rho = sum of weights exp(i t ratio) on each band, and phi = (rho_1 rho_2)^L
            for band in range(2):
                k = ends[band]
                a = dot(re + k, &weights[0] + k, ends[band + 1] - k)
                b = dot(im + k, &weights[0] + k, ends[band + 1] - k)
                rho[band] = 1 + a + 1j * b
            phi, s = rho[0] * rho[1], sigma + 1j * t
            size = exp(length / 2 * log(phi.real * phi.real + phi.imag * phi.imag))
            angle = length * atan2(phi.imag, phi.real)
            term = size * (cos(angle) + 1j * sin(angle)) * t / (s * (1 - s))
            total += term.real
            for band in range(2 if size > 1e-18 else 0):
                for row in range(2):
                    phi = term * (s if row else 1 - s) / rho[band]
                    a, b, slope = phi.real, phi.imag, &slopes[row, 0]
                    common[row][band] += a
                    for k in range(ends[band], ends[band + 1]):
                        slope[k] += a * re[k] - b * im[k]
            if t > 1e9 or (t > last and size < 1e-10 * t):
                break
            # Doubling t squares the exponential: z becomes z (z + 2).
            t *= 2
            for k in range(count):
                x, y = re[k], im[k]
                re[k], im[k] = x * (x + 2) - y * y, 2 * y * (x + 1)
        for row in range(2):
            for k in range(count):
                slopes[row, k] += common[row][k >= split]
    return total
