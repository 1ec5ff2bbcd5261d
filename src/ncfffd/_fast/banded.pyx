"""The banded Hessian of JD's SEP, and Cholesky's method for it.

SciPy has the latter, but importing it would take longer than the design that needs it.
"""

from libc.math cimport exp, log, sinh, sqrt, tanh

from .sep cimport Link

cdef double NEGLIGIBLE = -40  # the log of a density, over the SEP, that changes no digit


cdef inline void add(
    double[:, ::1] band, Py_ssize_t i, Py_ssize_t j, double value, bint mixed
) noexcept nogil:
    """A mixed derivative stands on both sides of the diagonal, or twice on it."""
    band[max(i, j), max(i, j) - min(i, j)] += 2 * value if mixed and i == j else value


def add_jd_hessian(Link link, const Py_ssize_t[::1] row, double log_sep, double[:, ::1] band):
    """Add the second derivatives of Eq. (14) by the levels, over the SEP, at the loaded design.

    row, (pairs,), input: the matrix row of each pair's level.
    band, (rows, w + 1), output: band[i, d] is the entry in row i and column i - d.

    Each term of Eq. (13) is a tail T(u), where u = log(rho / S) and rho parts the levels a < b:

        T' = -+ x^n e^-x / Gamma(n) at x = e^u,     T'' = (n - x) T',
        log rho = log(n sqrt(a b)) + phi(r),    phi(r) = log(r / (2 sinh(r / 2))), r = log(b / a).
    """
    cdef Py_ssize_t edge, side, part, pair, low, high, own
    cdef double n = link.law.shape.n, a, b, r, phi1, phi2, u_a, u_b, scale, x, first, second
    cdef double constant = link.law.shape.log_peak + log(n / link.pairs) - log_sep
    for edge in range(link.law.n_edges):
        low, high = link.law.owner[edge], link.law.owner[edge + 1]
        a, b = link.law.scale[low, 0], link.law.scale[high, 0]
        r = log(b / a)
        if r < 1e-2:  # the closed forms cancel
            phi1, phi2 = -r / 12 + r * r * r / 720, -1.0 / 12 + r * r / 240
        else:
            phi1, phi2 = 1 / r - 0.5 / tanh(r / 2), 0.25 / sinh(r / 2) ** 2 - 1 / (r * r)
        u_a, u_b = (0.5 - phi1) / a, (0.5 + phi1) / b
        for side in range(2):
            pair = high if side else low
            for part in range(link.law.parts):
                scale, own = link.law.scale[pair, part], row[link.source(pair, part)]
                x = link.law.edges[edge] / scale
                first = constant + link.law.log_weight[pair, part] + n * log(x / n) - (x - n)
                if first < NEGLIGIBLE:
                    continue
                first = exp(first) if side else -exp(first)
                second = (n - x) * first
                add(band, row[low], row[low], second * u_a**2 + first * (phi2 / a - u_a) / a, 0)
                add(band, row[high], row[high], second * u_b**2 + first * (phi2 / b - u_b) / b, 0)
                add(band, own, own, (second + first) / scale**2, 0)
                add(band, row[low], row[high], second * u_a * u_b - first * phi2 / (a * b), 1)
                add(band, row[low], own, -second * u_a / scale, 1)
                add(band, row[high], own, -second * u_b / scale, 1)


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
