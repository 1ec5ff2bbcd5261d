"""Mutual information between two samples, by Kraskov, Stoegbauer and Grassberger's estimators."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._fast.ksg import ksg, ksg_frames, ksg_if_plain
from ncfffd._threads import in_order, worker_count
from ncfffd.exceptions import InputError

SCALES = ("std", "rank", "none")
_BLOCK = 80_000  # samples handed to a thread at a time: some milliseconds of work
_MANY_NEIGHBOURS = 16  # from this many on, a sample takes longer, so blocks shrink for Ctrl-C
_JITTER = 1e-4  # of the median gap between distinct values, which it therefore keeps in order
_LEAST_JITTER = 1e-11  # of a value itself, so that rounding does not undo it

Mask = NDArray[np.bool_] | None


def _checked(
    x: ArrayLike, y: ArrayLike, dimensions: int, k: int, algorithm: int, scale: str
) -> tuple[Floats, Floats, Mask, int, int, str]:
    xs, x_mask = _checks.values_and_mask("x", x)
    ys, y_mask = _checks.values_and_mask("y", y)
    if xs.ndim != dimensions or xs.shape != ys.shape:
        layout = "one-dimensional" if dimensions == 1 else "two-dimensional, a row for each frame,"
        raise InputError(
            f"x and y must be {layout} and of one shape; got {xs.shape} and {ys.shape}"
        )
    k = _checks.whole("k", k, 1, 2**20)
    if not k < xs.shape[-1] < 2**30:
        raise InputError(f"k = {k} needs from {k + 1} to 2^30 samples; got {xs.shape[-1]}")
    algorithm = _checks.whole("algorithm", algorithm, 1, 2)
    scale = _checks.one_of("scale", scale, SCALES)
    masked = y_mask if x_mask is None else x_mask if y_mask is None else x_mask | y_mask
    return np.ascontiguousarray(xs), np.ascontiguousarray(ys), masked, k, algorithm, scale


def _require_finite(name: str, column: Floats) -> None:
    if not np.isfinite(column).all():
        at = int(np.argmin(np.isfinite(column)))
        raise InputError(f"{name} must be finite; got {column[at]} at index {at}")


def _with_ties_broken(x: Floats, y: Floats, k: int, algorithm: int, scale: str) -> float:
    """Add a fixed pseudo-random jitter, far under the usual gap between distinct values."""
    random = np.random.Generator(np.random.PCG64(0x4B5347))
    columns = []
    for name, column in (("x", x), ("y", y)):
        _require_finite(name, column)
        if column.min() == column.max():
            raise InputError(f"{name} is constant, so it carries no information to estimate")
        if scale == "rank":
            column = np.argsort(np.lexsort((random.random(len(column)), column))).astype(float)
        column = column / 2 - np.sort(column)[len(column) // 2] / 2
        if scale != "none":
            column /= abs(column).max()
            column /= column.std()
        columns.append(column)
    size = _JITTER * min(float(np.median(np.diff(np.unique(column)))) for column in columns)
    xs, ys = (
        column + np.maximum(size, _LEAST_JITTER * abs(column)) * (random.random(len(column)) - 0.5)
        for column in columns
    )
    return ksg(xs, ys, k, algorithm, False, True)


def _estimate(x: Floats, y: Floats, masked: Mask, k: int, algorithm: int, scale: str) -> float:
    """The estimate for one checked frame, from its unmasked pairs."""
    if masked is not None:
        for name, column in (("x", x), ("y", y)):
            _require_finite(name, np.where(masked, 0, column))  # by the caller's own indices
        x, y = x[~masked], y[~masked]
        if len(x) <= k:
            raise InputError(f"k = {k} needs at least {k + 1} unmasked pairs; got {len(x)}")
    value = math.nan if scale == "rank" else ksg(x, y, k, algorithm, scale == "std", False)
    return _with_ties_broken(x, y, k, algorithm, scale) if math.isnan(value) else value


def mutual_information(
    x: ArrayLike, y: ArrayLike, k: int = 2, algorithm: int = 1, scale: str = "std"
) -> float:
    r"""Estimate the mutual information $I(X; Y)$ from pairs of samples.

    This is the estimator of Kraskov, Stoegbauer and Grassberger (KSG), which Dave's correlation
    detector uses. For $N$ pairs, and with $\psi$ the digamma function, their first algorithm is

    $$\hat I = \psi(k) + \psi(N) - \frac{1}{N} \sum_{i=1}^{N}
    \left[\psi(n_{x,i} + 1) + \psi(n_{y,i} + 1)\right].$$

    Here $n_{x,i}$ counts the other points that are nearer to point $i$ along $x$ than its $k$-th
    neighbour is in the maximum norm, and $n_{y,i}$ likewise. The neighbours are exact. Ties are
    broken by a small jitter, which is the same in every call.

    Parameters
    ----------
    x : array_like, shape (N,)
        Real, finite samples of $X$, in any unit. If `x` or `y` is a masked array, each pair with
        a masked member is dropped.
    y : array_like, shape (N,)
        The samples of $Y$ that go with them.
    k : int, default 2
        The neighbour that sets each point's distance, from 1 to $N - 1$. A larger `k` gives less
        variance and more bias.
    algorithm : {1, 2}, default 1
        The second algorithm counts within the smallest rectangle round the $k$ neighbours, and
        gives $\psi(k) - 1/k + \psi(N)$ less the mean of $\psi(n_x) + \psi(n_y)$.
    scale : {"std", "rank", "none"}, default "std"
        "std" divides each sample by its standard deviation. "rank" replaces it by its ranks, which
        suits heavy tails. "none" leaves it as it is.

    Returns
    -------
    float
        The estimate, in nats. It can be negative, and is not clipped.

    Raises
    ------
    InputError
        If a sample is constant, complex or not finite, if the shapes differ, if there are no more
        than `k` unmasked pairs, or if a setting is out of range.

    Examples
    --------
    Gaussians with a correlation of 0.8 share $-\ln(1 - 0.8^2) / 2 = 0.51$ nats.

    >>> x, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    >>> round(mutual_information(x, 0.8 * x + 0.6 * noise), 1)
    0.5
    """
    value = ksg_if_plain(x, y, k, algorithm, scale)
    if value is None or math.isnan(value):
        return _estimate(*_checked(x, y, 1, k, algorithm, scale))
    return value


def mutual_information_batch(
    x: ArrayLike,
    y: ArrayLike,
    k: int = 2,
    algorithm: int = 1,
    scale: str = "std",
    threads: int | None = None,
) -> Floats:
    """Estimate the mutual information in each of many frames, as `mutual_information` does.

    Parameters
    ----------
    x : array_like, shape (frames, N)
        Real, finite samples, with a row for each frame. If `x` or `y` is a masked array, each
        frame drops its own masked pairs, so frames may differ in length.
    y : array_like, shape (frames, N)
        The samples that go with them.
    k : int, default 2
        The neighbour that sets each point's distance, from 1 to N - 1.
    algorithm : {1, 2}, default 1
        Which of the two KSG estimators to use.
    scale : {"std", "rank", "none"}, default "std"
        How each frame is scaled first; see `mutual_information`.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.

    Returns
    -------
    ndarray, shape (frames,)
        The estimate for each frame, in nats.

    Raises
    ------
    InputError
        As `mutual_information` does. The message names the frame at fault.

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 100, 150))
    >>> estimates = mutual_information_batch(x, 0.8 * x + 0.6 * noise)
    >>> estimates.shape, round(float(estimates.mean()), 1)
    ((100,), 0.5)
    """
    xs, ys, masked, k, algorithm, scale = _checked(x, y, 2, k, algorithm, scale)
    step = max(_BLOCK // (xs.shape[1] * (1 + k // _MANY_NEIGHBOURS)), 1)

    def block(start: int) -> Floats:
        a, b = xs[start : start + step], ys[start : start + step]
        # NaN marks the frames that are left to do singly: with ties, ranks, masks or a fault.
        values = np.full(len(a), np.nan)
        if scale != "rank" and masked is None:
            values = ksg_frames(a, b, k, algorithm, scale == "std")
        for row in np.flatnonzero(np.isnan(values)):
            try:
                if masked is None:
                    values[row] = _with_ties_broken(a[row], b[row], k, algorithm, scale)
                else:
                    values[row] = _estimate(
                        a[row], b[row], masked[start + row], k, algorithm, scale
                    )
            except InputError as error:
                raise InputError(f"frame {start + row}: {error}") from None
        return values

    blocks = in_order(block, range(0, len(xs), step), worker_count("threads", threads))
    return np.concatenate([np.empty(0), *blocks])
