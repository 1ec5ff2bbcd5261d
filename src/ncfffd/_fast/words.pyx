"""The correlation of an on-off word with the logarithms of a stream of energies."""

import numpy as np

from ncfffd._fast.cpu import vector_path

cdef extern from "simd/words.h" nogil:
    enum: LENGTH, TILE
    void portable_correlate(
        const double *, double, const Py_ssize_t *, Py_ssize_t, Py_ssize_t, float *
    )
    void avx2_correlate(
        const double *, double, const Py_ssize_t *, Py_ssize_t, Py_ssize_t, float *
    )

cdef bint HAS_AVX2 = vector_path().startswith("avx")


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
    cdef Py_ssize_t tile, first, size, count = energies.shape[0] - (LENGTH - 1) * stride
    result = np.empty(count, np.float32)
    cdef float[::1] rho = result
    with nogil:
        for tile in range((count + TILE - 1) // TILE):
            first = tile * TILE
            size = min(count - first, TILE)
            if HAS_AVX2:
                avx2_correlate(&energies[first], floor, &ones[0], stride, size, &rho[first])
            else:
                portable_correlate(&energies[first], floor, &ones[0], stride, size, &rho[first])
    return result
