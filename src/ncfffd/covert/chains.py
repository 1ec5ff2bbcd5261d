r"""The least P_FA + P_MD under delay, where the symbols on Charlie's band form Markov chains.

As in `overlap.py`, it is $\frac{1}{\pi} \int_0^\infty Re \frac{\phi(s)}{s (1 - s)} dt$ along
$s = \sigma + i t$. Here $\phi$ comes from `transfer.py`, and costs far more, so the rule has
few nodes: the trapezoid rule in $x$, where $t = w \sinh x$.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ncfffd._checks import Floats
from ncfffd.covert.forward import simulated_sum
from ncfffd.covert.laws import Band, Slopes
from ncfffd.covert.quadrature import CoarseGrid, log_overlap
from ncfffd.covert.transfer import Complex, Independent, Transfer
from ncfffd.simulator.rates import Interval


class Resolution(NamedTuple):
    """How finely the integrals and the beliefs are resolved."""

    parts: float  # of each cell of the grid of energies
    sizes: tuple[int, int]  # nodes for the two coordinates of the beliefs
    step: float  # in x
    reach: float  # how far t runs, in widths of a Gaussian log ratio


RESOLUTIONS = (
    Resolution(0.3, (7, 3), 0.6, 4),
    Resolution(0.4, (9, 5), 0.4, 8),
    Resolution(0.6, (14, 7), 0.25, 20),
    Resolution(0.7, (22, 5), 0.3, 12),  # only for long frames, which cost too much to simulate
)
SURE = 0.002  # a figure whose 95% interval reaches further from it is given with that interval
_AGREEMENT = (2e-4, 6e-4, 1.5e-3)  # of each resolution with the next, for the sum to be settled
_LOG_AGREEMENT = 0.01  # and of the logarithm of a small sum, relative to its size
_SHORT_FRAME, _LONG_FRAME = 12, 300
# In a short frame one symbol can set the two beliefs far apart. The resolutions may then agree, and
# yet all be off by up to this share of the sum's distance from 0 or 1.
_SHORT_FRAME_DOUBT = 0.03
_PROBE = 0.05  # the step of the differences in sigma, as a share of its distance from 0 or 1
_MOST_NEWTON_STEPS = 40
_LEAST_VARIANCE = 1e-10
_ROUNDING = 1e-5  # of ln phi, added up over the longest frame


class Estimate(NamedTuple):
    """ln min(P_FA + P_MD), with a function for its derivatives by band and hypothesis."""

    log_sum: float
    slopes: Callable[[], list[list[Slopes]]]
    interval: Interval | None = None  # of the sum, if that is less sure than `SURE`
    left_out: float = 0.0  # about how much of the sum lies beyond the contour's last node


def _saddle_point(log_phi: Callable[[Floats], Floats]) -> tuple[float, float]:
    """Minimise ln phi - ln(sigma (1 - sigma)) roughly. The second result is ln phi's curvature."""
    low, sigma, high = 0.0, 0.5, 1.0
    for _ in range(_MOST_NEWTON_STEPS):
        step = _PROBE * min(sigma, 1 - sigma)
        below, at, above = log_phi(sigma + step * np.array([-1, 0, 1]))
        variance = max((below - 2 * at + above) / step**2, _LEAST_VARIANCE)
        slope = (above - below) / (2 * step) - 1 / sigma + 1 / (1 - sigma)
        curve = variance + sigma**-2 + (1 - sigma) ** -2
        if slope**2 < 0.05 * curve:
            break
        low, high = (sigma, high) if slope < 0 else (low, sigma)
        newton, margin = sigma - slope / curve, 0.05 * (high - low)
        sigma = newton if low + margin < newton < high - margin else (low + high) / 2
    return sigma, variance


def by_operator(bands: Sequence[Band], length: int, resolution: Resolution) -> Estimate:
    """The sum at one resolution. It is smooth in the design, apart from steps of its own error."""
    grids = [CoarseGrid(band, resolution.parts) for band in bands]
    frames = [
        Transfer(grid, length, resolution.sizes) if grid.band.delay else Independent(grid, length)
        for grid in grids
    ]
    sigma, variance = _saddle_point(
        lambda at: np.sum([frame.log_phi(at.astype(complex))[0].real for frame in frames], axis=0)
    )
    width = (variance + sigma**-2 + (1 - sigma) ** -2) ** -0.5
    width = 2.0 ** math.ceil(math.log2(width))
    sigma = width / 4 * round(4 * sigma / width)  # both rounded, to stay put as a design moves
    last = math.asinh(resolution.reach / math.sqrt(variance) / width)
    x = resolution.step * np.arange(math.ceil(last / resolution.step) + 1)
    s = sigma + 1j * width * np.sinh(x)
    weights = resolution.step / math.pi * width * np.cosh(x) / (s * (1 - s))
    weights[0] /= 2

    found = [frame.log_phi(s) for frame in frames]
    logs: Complex = np.sum([log_phi for log_phi, _ in found], axis=0)
    peak = float(logs[0].real)
    # |phi| is at most its value at t = 0, and at most 1. Where it is more, interpolation failed.
    sound = logs.real <= peak + _ROUNDING
    phi = np.exp(np.where(sound, logs - peak, -np.inf))
    terms = weights * phi
    total = max(float(terms.real.sum()), float(terms[0].real))
    left_out = abs(weights[~sound]).sum() + abs(phi[-1]) / (math.pi * s[-1].imag)

    def slopes() -> list[list[Slopes]]:
        pairs = zip(grids, found, strict=True)
        return [grid.slopes(by_node(terms / total)) for grid, (_, by_node) in pairs]

    log_sum = min(peak + math.log(total), 0.0)
    return Estimate(log_sum, slopes, left_out=left_out * math.exp(peak) if peak < _ROUNDING else 1)


def settled(bands: Sequence[Band], length: int, coarse: Estimate) -> Estimate:
    """The sum at the first resolution that the next one confirms, or else from a simulation.

    `coarse` is the sum at the first resolution.
    """
    finer = RESOLUTIONS[1:] if length > _LONG_FRAME else RESOLUTIONS[1:-1]
    for resolution, agreement in zip(finer, _AGREEMENT, strict=False):
        fine = by_operator(bands, length, resolution)
        value = math.exp(fine.log_sum)
        error = abs(value - math.exp(coarse.log_sum)) + fine.left_out
        if length < _SHORT_FRAME:
            error += _SHORT_FRAME_DOUBT * min(value, 1 - value)
        log_error = abs(fine.log_sum - coarse.log_sum) / max(-fine.log_sum, 1)
        if error < agreement and log_error < _LOG_AGREEMENT:
            return coarse
        coarse = fine
    # Every other symbol of each chain is an independent one, and half a frame tells Dave no more.
    bound = log_overlap(bands, (length + 1) // 2)[0]
    fine = fine._replace(log_sum=min(fine.log_sum, bound))
    if min(error, math.exp(bound)) < agreement:
        return fine
    value, (low, high) = simulated_sum(bands, length)
    log_sum = math.log(value) if low else min(fine.log_sum, math.log(high))
    interval = (low, high) if max(value - low, high - value) > SURE else None
    return Estimate(log_sum, fine.slopes, interval)
