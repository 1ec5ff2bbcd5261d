"""Mutual information between two samples, by Kraskov, Stoegbauer and Grassberger's estimators."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._fast.ksg import ksg, ksg_frames
from ncfffd._threads import in_order, worker_count
from ncfffd.exceptions import InputError

SCALES = ("std", "rank", "none")
_BLOCK = 40_000  # samples handed to a thread at a time


def _checked(
    x: ArrayLike, y: ArrayLike, dimensions: int, k: int, algorithm: int, scale: str
) -> tuple[Floats, Floats, int, int, str]:
    xs, ys = _checks.real_array("x", x), _checks.real_array("y", y)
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
    return np.ascontiguousarray(xs), np.ascontiguousarray(ys), k, algorithm, scale


def _with_ties_broken(x: Floats, y: Floats, k: int, algorithm: int, scale: str) -> float:
    """Add a fixed pseudo-random jitter, far under the usual gap between distinct values."""
    random = np.random.Generator(np.random.PCG64(0x4B5347))
    columns = []
    for name, column in (("x", x), ("y", y)):
        if not np.isfinite(column).all():
            at = int(np.argmin(np.isfinite(column)))
            raise InputError(f"{name} must be finite; got {column[at]} at index {at}")
        if column.min() == column.max():
            raise InputError(f"{name} is constant, so it carries no information to estimate")
        if scale == "rank":
            column = np.argsort(np.lexsort((random.random(len(column)), column))).astype(float)
        column = column / 2 - np.sort(column)[len(column) // 2] / 2
        if scale != "none":
            column /= abs(column).max()
            column /= column.std()
        columns.append(column)
    size = 1e-4 * min(float(np.median(np.diff(np.unique(column)))) for column in columns)
    xs, ys = (
        column + np.maximum(size, 1e-11 * abs(column)) * (random.random(len(column)) - 0.5)
        for column in columns
    )
    return ksg(xs, ys, k, algorithm, False, True)


def mutual_information(
    x: ArrayLike, y: ArrayLike, k: int = 2, algorithm: int = 1, scale: str = "std"
) -> float:
    """The KSG estimate of I(x; y) in nats, from each point's k exact nearest neighbours.

    scale: "std" divides each sample by its standard deviation; "rank" replaces it by its ranks,
    which suits heavy tails; "none" leaves it. Ties are broken repeatably. The estimate can be
    negative, and is not clipped.

    >>> x, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    >>> round(mutual_information(x, 0.8 * x + 0.6 * noise), 1)  # -ln(1 - 0.8^2) / 2 = 0.51
    0.5
    """
    xs, ys, k, algorithm, scale = _checked(x, y, 1, k, algorithm, scale)
    value = math.nan if scale == "rank" else ksg(xs, ys, k, algorithm, scale == "std", False)
    return _with_ties_broken(xs, ys, k, algorithm, scale) if math.isnan(value) else value


def mutual_information_batch(
    x: ArrayLike,
    y: ArrayLike,
    k: int = 2,
    algorithm: int = 1,
    scale: str = "std",
    threads: int | None = None,
) -> Floats:
    """`mutual_information` for each row of x and y, on threads."""
    xs, ys, k, algorithm, scale = _checked(x, y, 2, k, algorithm, scale)
    step = max(_BLOCK // xs.shape[1], 1)

    def block(start: int) -> Floats:
        a, b = xs[start : start + step], ys[start : start + step]
        values = np.full(len(a), np.nan)
        if scale != "rank":
            values = ksg_frames(a, b, k, algorithm, scale == "std")
        for row in np.flatnonzero(np.isnan(values)):
            try:
                values[row] = _with_ties_broken(a[row], b[row], k, algorithm, scale)
            except InputError as error:
                raise InputError(f"frame {start + row}: {error}") from None
        return values

    blocks = in_order(block, range(0, len(xs), step), worker_count("threads", threads))
    return np.concatenate([np.empty(0), *blocks])
