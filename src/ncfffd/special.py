"""The regularised incomplete gamma functions for whole shapes, and the detection threshold.

P(n, x) is the probability that a sum of n unit exponentials is at most x, and Q = 1 - P. The
relative error is at most 1e-12 for shapes up to 10,000 and 1e-10 up to 1,000,000, in both tails.
Arguments broadcast as for a ufunc, and results are float64. A negative or NaN x gives NaN. If
either argument is a masked array, so is the result, with the entries masked that either masks.
"""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd._checks import MOST_SAMPLES, Floats
from ncfffd._fast import cpu, gamma, sep

__all__ = ["gamma_p", "gamma_q", "log_gamma_p", "log_gamma_q", "threshold", "vector_path"]


def _apply(n: ArrayLike, x: ArrayLike, *, upper: bool, logarithm: bool) -> Floats:
    shapes, n_mask = _checks.values_and_mask("n", n)
    values, x_mask = _checks.values_and_mask("x", x)
    if n_mask is not None:
        shapes = np.where(n_mask, 1.0, shapes)
    wrong = ~((shapes >= 1) & (shapes <= MOST_SAMPLES) & (shapes == np.floor(shapes)))
    if wrong.any():
        _checks.whole("n", shapes[wrong][0], 1, MOST_SAMPLES)
    out = np.empty(np.broadcast_shapes(shapes.shape, values.shape))
    if shapes.size != 1:
        shapes = np.broadcast_to(shapes, out.shape)
    values = np.broadcast_to(values, out.shape)
    gamma.incomplete_gamma(shapes.ravel(), values.ravel(), out.ravel(), upper, logarithm)
    masks = [mask for mask in (n_mask, x_mask) if mask is not None]
    if masks or isinstance(n, np.ma.MaskedArray) or isinstance(x, np.ma.MaskedArray):
        out = np.ma.MaskedArray(out, reduce(np.logical_or, masks, np.zeros(out.shape, bool)))
    return out if out.ndim else out[()]


def gamma_p(n: ArrayLike, x: ArrayLike) -> Floats:
    r"""The regularised lower incomplete gamma function.

    $$P(n, x) = \frac{\gamma(n, x)}{\Gamma(n)} = e^{-x} \sum_{k \ge n} \frac{x^k}{k!}$$

    Parameters
    ----------
    n : array_like of whole numbers
        The shape, from 1 to 1,000,000: the number of antennas or samples.
    x : array_like
        The energy, in units of one sample's mean. It broadcasts with `n`.

    Returns
    -------
    ndarray or float
        P(n, x), or NaN where x is negative or NaN.

    Raises
    ------
    InputError
        If a shape is not a whole number in range, or an argument is not real.

    Examples
    --------
    >>> print(f"{gamma_p(10**6, 995_400):.10e}")
    2.0451657661e-06
    """
    return _apply(n, x, upper=False, logarithm=False)


def gamma_q(n: ArrayLike, x: ArrayLike) -> Floats:
    r"""The regularised upper incomplete gamma function.

    $$Q(n, x) = \frac{\Gamma(n, x)}{\Gamma(n)} = e^{-x} \sum_{k < n} \frac{x^k}{k!}$$

    Parameters
    ----------
    n : array_like of whole numbers
        The shape, from 1 to 1,000,000: the number of antennas or samples.
    x : array_like
        The energy, in units of one sample's mean. It broadcasts with `n`.

    Returns
    -------
    ndarray or float
        Q(n, x), or NaN where x is negative or NaN.

    Raises
    ------
    InputError
        If a shape is not a whole number in range, or an argument is not real.

    Examples
    --------
    >>> gamma_q([1, 2], 1.0).round(6)
    array([0.367879, 0.735759])
    """
    return _apply(n, x, upper=True, logarithm=False)


def log_gamma_p(n: ArrayLike, x: ArrayLike) -> Floats:
    r"""$\ln P(n, x)$, which is right also where $P$ underflows or rounds to 1.

    Parameters
    ----------
    n : array_like of whole numbers
        The shape, from 1 to 1,000,000: the number of antennas or samples.
    x : array_like
        The energy, in units of one sample's mean. It broadcasts with `n`.

    Returns
    -------
    ndarray or float
        The natural logarithm, or NaN where x is negative or NaN.

    Raises
    ------
    InputError
        If a shape is not a whole number in range, or an argument is not real.

    Examples
    --------
    >>> print(f"{log_gamma_p(1000, 10):.6f}")
    -3619.533045
    """
    return _apply(n, x, upper=False, logarithm=True)


def log_gamma_q(n: ArrayLike, x: ArrayLike) -> Floats:
    r"""$\ln Q(n, x)$, which is right also where $Q$ underflows or rounds to 1.

    Parameters
    ----------
    n : array_like of whole numbers
        The shape, from 1 to 1,000,000: the number of antennas or samples.
    x : array_like
        The energy, in units of one sample's mean. It broadcasts with `n`.

    Returns
    -------
    ndarray or float
        The natural logarithm, or NaN where x is negative or NaN.

    Raises
    ------
    InputError
        If a shape is not a whole number in range, or an argument is not real.

    Examples
    --------
    >>> print(f"{log_gamma_q(10, 1000):.9f}")
    -950.622998370
    """
    return _apply(n, x, upper=True, logarithm=True)


def threshold(n: int, a: float, b: float) -> float:
    r"""The maximum-likelihood threshold between two energy levels, by Lemma 3.

    $$\rho = n \frac{a b}{b - a} \ln \frac{b}{a}$$

    Parameters
    ----------
    n : int
        The number of antennas, from 1 to 1,000,000.
    a, b : float
        The two mean energies on one antenna, noise included, in either order.

    Returns
    -------
    float
        The total energy at which the two are equally likely. It is n a where they meet.

    Raises
    ------
    InputError
        If n is out of range, or a level is not from 1e-100 to 1e100.

    Examples
    --------
    >>> threshold(8, 0.5, 0.5)
    4.0
    """
    low, high = _checks.real("a", a, 1e-100, 1e100), _checks.real("b", b, 1e-100, 1e100)
    return sep.cut_between(_checks.whole("n", n, 1, MOST_SAMPLES), low, high)


def vector_path() -> str:
    """Which of the compiled vector paths is in use.

    Returns
    -------
    str
        "avx512", "avx2" or "portable". The environment variable NCFFFD_VECTOR_PATH forces one.

    Examples
    --------
    >>> vector_path() in ("avx512", "avx2", "portable")
    True
    """
    return cpu.vector_path()
