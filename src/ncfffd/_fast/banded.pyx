"""Cholesky's method for a banded matrix. Importing SciPy's would take longer than a design."""

from libc.math cimport sqrt


def solve_banded(double[:, ::1] band, double[:, ::1] sides):
    """Solve A x = b in place, for a symmetric A. Returns False if A is not positive definite.

    band, (n, w + 1), input: band[i, d] is A[i, i - d]. Output: the factor L, where A = L L'.
    sides, (count, n), input: a row for each b. Output: the same row holds x.
    """
    cdef Py_ssize_t n = band.shape[0], width = band.shape[1] - 1, i, j, k, row
    cdef double total
    # L[i, j] = (A[i, j] - sum over k < j of L[i, k] L[j, k]) / L[j, j]
    for i in range(n):
        for j in range(max(i - width, 0), i + 1):
            total = band[i, i - j]
            for k in range(max(i - width, 0), j):
                total -= band[i, i - k] * band[j, j - k]
            if j < i:
                band[i, i - j] = total / band[j, 0]
            elif total > 0:
                band[i, 0] = sqrt(total)
            else:
                return False
    # L y = b forwards, then L' x = y backwards.
    for row in range(sides.shape[0]):
        for i in range(n):
            total = sides[row, i]
            for k in range(max(i - width, 0), i):
                total -= band[i, i - k] * sides[row, k]
            sides[row, i] = total / band[i, 0]
        for i in range(n - 1, -1, -1):
            total = sides[row, i]
            for k in range(i + 1, min(i + width + 1, n)):
                total -= band[k, k - i] * sides[row, k]
            sides[row, i] = total / band[i, 0]
    return True
