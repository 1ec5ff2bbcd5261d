r"""The likelihood ratio of a frame by the forward algorithm, and the test's errors by simulation.

Under a delay of $n$, symbol $k$ depends on Alice's bits $k - n$ and $k$, so a frame is $n$
independent hidden Markov chains. Let $f(y \mid a, b)$ be the density of a symbol's energy, given
the relayed bit and the present one. From $\pi = (1/2, 1/2)$, each symbol of a chain has the density

$$q(y \mid \pi) = \frac{1}{2} \sum_{a, b} \pi_a f(y \mid a, b), \qquad \text{and leaves} \quad
\pi'_b = \frac{\sum_a \pi_a f(y \mid a, b)}{2 q(y \mid \pi)}.$$
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast import forward as kernel
from ncfffd.covert.laws import Band
from ncfffd.covert.quadrature import Grid
from ncfffd.simulator.rates import Interval

_PARTS = 16  # of each cell of the grid; rounding energies to it costs Dave under 1e-4 of his sum
_GUIDE = 4096  # entries in the table that starts the search for a drawn outcome
_BLOCK = 100_000  # symbols that are simulated at a time
_MOST_SYMBOLS = 40_000_000  # in one simulation, which then takes about two seconds
_FEWEST_FRAMES = 20_000
_AIM = 0.0015  # the half-width of a 95% interval at which a simulation stops
_Z95 = 1.96


class Forward:
    """The log likelihood ratio of frames on one band, with each energy rounded to a fine grid."""

    def __init__(self, band: Band) -> None:
        grid = Grid(band, _PARTS)
        self.delay, self.bits = band.delay, grid.bits()
        self.log_p, self.ratio = grid.law
        self.edges = np.sqrt(grid.energy[1:] * grid.energy[:-1])
        self.factors = np.ascontiguousarray(2 * np.moveaxis(self.bits, -1, 1))

    def log_ratios(self, energies: Floats) -> Floats:
        """For each row of `energies`, (frames, L)."""
        return self.at_nodes(np.ascontiguousarray(self.edges.searchsorted(energies)))

    def at_nodes(self, nodes: NDArray[np.intp]) -> Floats:
        total: Floats = self.ratio[nodes].sum(axis=1)
        if self.delay:
            before, after = (kernel.log_gain(one, nodes, self.delay) for one in self.factors)
            total += after - before
        return total

    def simulated(self, attacked: bool, shape: tuple[int, int], seed: int) -> Iterator[Floats]:
        """The log ratios of block after block of random frames, each of this shape."""
        masses = self.bits[int(attacked)] * np.exp(self.log_p + attacked * self.ratio)
        if not self.delay:
            masses = np.broadcast_to(masses.sum(axis=(0, 1)), masses.shape)
        cumulative = masses.reshape(2, -1).cumsum(axis=1)
        cumulative /= cumulative[:, -1:]
        starts = np.arange(_GUIDE) / _GUIDE
        guide = np.array([row.searchsorted(starts, "right") for row in cumulative])
        random = np.random.default_rng([seed, attacked])
        while True:
            uniform = random.random((shape[0], self.delay + shape[1]))
            yield self.at_nodes(kernel.draw_nodes(cumulative, guide, uniform, self.delay))


def _simulated_ratios(bands: Sequence[Band], length: int) -> Iterator[Floats]:
    """Blocks of log ratios before the attack and after it, (2, frames), up to `_MOST_SYMBOLS`."""
    shape = min(max(_BLOCK // length, 1), _FEWEST_FRAMES // 2), length
    sources = [
        [forward.simulated(attacked, shape, seed) for attacked in (False, True)]
        for seed, forward in enumerate(map(Forward, bands))
    ]
    for _ in range(_MOST_SYMBOLS // (2 * math.prod(shape))):
        yield np.sum([[next(case) for case in band] for band in sources], axis=0)


def simulated_sum(bands: Sequence[Band], length: int) -> tuple[float, Interval]:
    """min(P_FA + P_MD) and its 95% interval, from a fixed seed.

    Over frames from both hypotheses alike, it is the mean of 2 / (1 + exp |S|), where S is the log
    ratio. That scatters less than a count of the test's errors.
    """
    count, total, squares = 0, 0.0, 0.0
    for ratios in _simulated_ratios(bands, length):
        values = 1 - np.tanh(abs(ratios) / 2)
        count, total, squares = (
            count + values.size,
            total + values.sum(),
            squares + np.sum(values**2),
        )
        mean = float(total / count)
        # The rule of three covers frames that are too rare to have been drawn.
        error = _Z95 * math.sqrt(max(squares / count - mean**2, 0) / count) + 3 / count
        if error < _AIM and count >= min(_FEWEST_FRAMES, _MOST_SYMBOLS / 10 / length):
            break
    return mean, (max(mean - error, 0.0), min(mean + error, 1.0))


def simulated_roc(bands: Sequence[Band], length: int) -> tuple[Floats, Floats]:
    """P_FA and P_D as the threshold on the frame's log ratio falls through its range."""
    blocks = []
    for ratios in _simulated_ratios(bands, length):
        blocks.append(ratios)
        if len(blocks) * ratios.shape[1] >= _FEWEST_FRAMES:
            break
    cases = np.sort(np.hstack(blocks))
    cuts = np.concatenate([[np.inf], np.quantile(cases, np.linspace(1, 0, 401))])
    p_fa, p_d = (1 - case.searchsorted(cuts) / len(case) for case in cases)
    return p_fa, p_d
