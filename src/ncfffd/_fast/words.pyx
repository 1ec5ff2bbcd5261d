"""The correlation of an on-off word with the logarithms of a stream of energies."""

import numpy as np

from libc.math cimport sqrtf
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    LENGTH = 63  # symbols in the word, which are summed as 9 groups of 7
    ONES = 32
    MOST_STRIDE = 4
    TILE = 1024  # outputs that are computed at a time, in the first-level cache
    ROOM = TILE + LENGTH * MOST_STRIDE

# A smaller variance counts as this one, so that a constant's rounding errors match nothing.
cdef float LEAST_VARIANCE = 0.02


cdef inline float short_log2(double x) noexcept nogil:
    """log2 x to within 2e-4, in a form that the compiler can vectorise, as it cannot libm's.

    For x = 2^e (1 + f), it is e plus a least-squares polynomial for log2(1 + f).
    """
    cdef uint64_t bits
    memcpy(&bits, &x, sizeof(double))
    cdef int32_t high = <int32_t>(bits >> 32)  # the exponent, and 20 bits of the fraction
    cdef float e = (high >> 20) - 1023, f = (high & 0xFFFFF) / <float>0x100000
    return e + f + (f - f * f) * (<float>0.4381 + f * (<float>-0.2367 + f * <float>0.0803))


cdef inline void word_sums(
    const float *x, Py_ssize_t stride, Py_ssize_t count, float *sums
) noexcept nogil:
    """sums[i] = the sum over k < LENGTH of x[i + k stride]."""
    cdef float sevens[ROOM]
    cdef float total
    cdef Py_ssize_t i, k
    for i in range(count + (LENGTH - 7) * stride):
        total = 0
        for k in range(7):
            total += x[i + k * stride]
        sevens[i] = total
    for i in range(count):
        total = 0
        for k in range(9):
            total += sevens[i + 7 * k * stride]
        sums[i] = total


def word_correlation(
    const double[::1] energies, double floor, const Py_ssize_t[::1] ones, Py_ssize_t stride
):
    """Pearson's correlation of the word with x = log(energy + floor), from each place on.

    With the sums S of x and Q of x^2 over the word's n symbols, and S1 of x over its n1 ones,
    rho = (n S1 - n1 S) / sqrt(n1 (n - n1) (n Q - S^2)). Each is summed afresh, so that it does not
    depend on where the input starts.

    energies: input, (m,), with `stride` values in each symbol, from 1 to MOST_STRIDE.
    ones: input, (ONES,), the symbols of the word that are on.
    Returns float32, (m - (LENGTH - 1) stride,).
    """
    cdef Py_ssize_t span = (LENGTH - 1) * stride, count = energies.shape[0] - span
    cdef Py_ssize_t tile, first, size, i, k, a, b, c, d
    result = np.empty(count, np.float32)
    cdef float[::1] rho = result
    cdef float x[ROOM]
    cdef float squares[ROOM]
    cdef float s[TILE]
    cdef float q[TILE]
    cdef float s1[TILE]
    cdef float spread, least = LENGTH * LENGTH * LEAST_VARIANCE
    with nogil:
        for tile in range((count + TILE - 1) // TILE):
            first = tile * TILE
            size = min(count - first, TILE)
            for i in range(size + span):
                x[i] = short_log2(energies[first + i] + floor)
                squares[i] = x[i] * x[i]
            word_sums(x, stride, size, s)
            word_sums(squares, stride, size, q)
            memset(s1, 0, sizeof(s1))
            for k in range(0, ONES, 4):
                a, b = ones[k] * stride, ones[k + 1] * stride
                c, d = ones[k + 2] * stride, ones[k + 3] * stride
                for i in range(size):
                    s1[i] += (x[i + a] + x[i + b]) + (x[i + c] + x[i + d])
            for i in range(size):
                spread = max(<int>LENGTH * q[i] - s[i] * s[i], least)
                spread *= ONES * (LENGTH - ONES)
                rho[first + i] = (<int>LENGTH * s1[i] - <int>ONES * s[i]) / sqrtf(spread)
    return result
