"""The regularised incomplete gamma functions for whole shapes, and the detection threshold.

P(n, x) is the probability that a sum of n unit exponentials is at most x, and Q = 1 - P. The
relative error is at most 1e-12 for shapes up to 10,000 and 1e-10 up to 1,000,000, in both tails.
Arguments broadcast as for a ufunc, and results are float64. A negative or NaN x gives NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd._checks import MOST_SAMPLES, Floats
from ncfffd._fast import cpu, gamma, sep

__all__ = ["gamma_p", "gamma_q", "log_gamma_p", "log_gamma_q", "threshold", "vector_path"]


def _apply(n: ArrayLike, x: ArrayLike, *, upper: bool, logarithm: bool) -> Floats:
    shapes, values = _checks.real_array("n", n), _checks.real_array("x", x)
    wrong = ~((shapes >= 1) & (shapes <= MOST_SAMPLES) & (shapes == np.floor(shapes)))
    if wrong.any():
        _checks.whole("n", shapes[wrong][0], 1, MOST_SAMPLES)
    out = np.empty(np.broadcast_shapes(shapes.shape, values.shape))
    if shapes.size != 1:
        shapes = np.broadcast_to(shapes, out.shape)
    values = np.broadcast_to(values, out.shape)
    gamma.incomplete_gamma(shapes.ravel(), values.ravel(), out.ravel(), upper, logarithm)
    return out if out.ndim else out[()]


def gamma_p(n: ArrayLike, x: ArrayLike) -> Floats:
    """The lower function, P(n, x).

    >>> print(f"{gamma_p(10**6, 995_400):.10e}")
    2.0451657661e-06
    """
    return _apply(n, x, upper=False, logarithm=False)


def gamma_q(n: ArrayLike, x: ArrayLike) -> Floats:
    """The upper function, Q(n, x) = exp(-x) * sum(x^k / k! for k < n).

    >>> gamma_q([1, 2], 1.0).round(6)
    array([0.367879, 0.735759])
    """
    return _apply(n, x, upper=True, logarithm=False)


def log_gamma_p(n: ArrayLike, x: ArrayLike) -> Floats:
    """The natural logarithm of P, right also where P underflows or rounds to 1."""
    return _apply(n, x, upper=False, logarithm=True)


def log_gamma_q(n: ArrayLike, x: ArrayLike) -> Floats:
    """The natural logarithm of Q, right also where Q underflows or rounds to 1.

    >>> print(f"{log_gamma_q(10, 1000):.9f}")
    -950.622998370
    """
    return _apply(n, x, upper=True, logarithm=True)


def threshold(n: int, a: float, b: float) -> float:
    """The total energy on n antennas at which mean energies a and b are equally likely.

    It is n a b ln(b / a) / (b - a), and n a where the two meet.

    >>> threshold(8, 0.5, 0.5)
    4.0
    """
    low, high = _checks.real("a", a, 1e-100, 1e100), _checks.real("b", b, 1e-100, 1e100)
    return sep.cut_between(_checks.whole("n", n, 1, MOST_SAMPLES), low, high)


def vector_path() -> str:
    """Which compiled code is in use: "avx2", or "portable" (forced by NCFFFD_PORTABLE=1)."""
    return cpu.vector_path()
