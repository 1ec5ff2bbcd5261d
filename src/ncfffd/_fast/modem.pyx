"""Bob's receiver on long arrays: the energy of each row of samples, and its decision region."""

from libc.math cimport INFINITY

ctypedef fused Part:
    float
    double


def row_energies(const Part[:, ::1] parts, double[::1] energy):
    """energy[k] = r^H r for each row r.

    parts: input, (rows, 2 * antennas), real and imaginary parts by turns.
    energy: output, (rows,).
    Returns whether every energy is finite.
    """
    cdef Py_ssize_t row, k
    cdef double real, imaginary, real_sum, imaginary_sum
    cdef bint finite = True
    with nogil:
        for row in range(parts.shape[0]):
            real_sum = imaginary_sum = 0
            for k in range(parts.shape[1] // 2):
                real, imaginary = parts[row, 2 * k], parts[row, 2 * k + 1]
                real_sum += real * real
                imaginary_sum += imaginary * imaginary
            energy[row] = real_sum + imaginary_sum
            finite &= real_sum + imaginary_sum < INFINITY
    return finite


def decide(
    const double[::1] thresholds, const Py_ssize_t[:, ::1] labels, const double[::1] energy,
    Py_ssize_t[:, ::1] decisions,
):
    """decisions[:, k] = labels[:, r], where thresholds[r - 1] < energy[k] <= thresholds[r].

    thresholds: input, (regions - 1,), rising. labels: input, (2, regions).
    energy: input, (rows,). decisions: output, (2, rows).
    """
    cdef Py_ssize_t row, region, left, half
    with nogil:
        for row in range(energy.shape[0]):
            # A binary search with no branch on the data, which the processor could not predict.
            region, left = 0, labels.shape[1]
            while left > 1:
                half = left >> 1
                region += half * (thresholds[region + half - 1] < energy[row])
                left -= half
            decisions[0, row], decisions[1, row] = labels[0, region], labels[1, region]
