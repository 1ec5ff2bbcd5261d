"""From each band's two densities to the likelihood-ratio test's errors, on a grid of energies."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ncfffd._checks import Floats
from ncfffd.covert import overlap
from ncfffd.covert.laws import Band, Slopes, SymbolLaw

_SHORT_FRAME = 20  # below this, the characteristic function decays too slowly for the contour
_MOST_TERMS = 4_000_000  # nodes times gamma laws, on a refined grid
_SAME_RATIO, _SAME_MASS = 1e-13, 1e-10  # the rounding errors of a log ratio and of a log mass
_LEAST_BELIEF = 1e-60  # so that no filter ever rules a bit out altogether
_DECISIVE = 30.0  # one energy with a larger log likelihood ratio settles the matter anyway


class Grid:
    """One band's two laws on the nodes of its quadrature rule."""

    def __init__(self, band: Band, parts: float = 1, cells: Floats | None = None) -> None:
        """Each of the rule's cells, or of those given, is split into `parts`."""
        self.band, step = band, band.step / parts
        self.nodes = band.nodes(max(step, band.step)) if cells is None else cells
        if parts > 1:
            self.nodes = np.add.outer(self.nodes, step * np.arange(parts)).ravel()
        self.energy, log_width = band.energies(self.nodes, step)
        log_p, before = band.before.log_density(self.energy)
        log_q, after = band.after.log_density(self.energy)
        self.shares = before, after
        self.law = log_p + log_width, log_q - log_p

    def refined(self, tilted: overlap.Tilted, length: int) -> "Grid":
        """Split the cells that matter, until the kink of min(P, Q) is resolved.

        The kink costs about the square of the step in the log likelihood ratio between nodes, and
        each further symbol smooths it.
        """
        cells = self.nodes[tilted.weights > overlap.NEGLIGIBLE]
        rise = math.sqrt(tilted.weights @ np.gradient(tilted.ratio) ** 2)
        room = _MOST_TERMS / len(cells) / (len(self.band.after.means) + len(self.band.before.means))
        parts = 2 ** math.ceil(math.log2(max(min(max(rise / 0.01, 16) / length, room), 2)))
        return Grid(self.band, parts, cells)

    def bits(self) -> Floats:
        """P(relayed bit a, present bit b | energy) under each hypothesis, (2, 2, 2, nodes)."""
        bits: Floats = np.array([law.bits @ shares.T for law, shares in self._hypotheses()])
        return bits.clip(_LEAST_BELIEF)

    def _hypotheses(self) -> Iterator[tuple[SymbolLaw, Floats]]:
        return zip((self.band.before, self.band.after), self.shares, strict=True)

    def slopes(self, by_density: Floats) -> list[Slopes]:
        """From derivatives at the nodes, to those by the parameters of the two hypotheses.

        `by_density` is the derivative by the joint density of the energy and the two bits, times
        the density of the energy, (2, 2, 2, nodes). If the bits play no part, it is the derivative
        by the log density, (2, nodes).
        """
        found = []
        for (law, shares), by_node in zip(self._hypotheses(), by_density, strict=True):
            by_log_weight = law.bits * (by_node @ shares)
            moment = law.bits * ((by_node * self.energy) @ shares) / law.means
            by_mean = law.shape * (moment - by_log_weight).sum(axis=(0, 1)) / law.means
            found.append(Slopes(by_mean, by_log_weight))
        return found


class CoarseGrid(Grid):
    """A grid with wider cells than the rule's, for `parts` under 1.

    Its total masses can be off by 1e-5, which a long frame would add up, so they are scaled to 1.
    """

    def __init__(self, band: Band, parts: float) -> None:
        super().__init__(band, parts)
        log_p, ratio = self.law
        before, after = (overlap.tilt(log_p, ratio, sigma) for sigma in (0, 1))
        self.law = log_p - before.log_mass, ratio - after.log_mass + before.log_mass
        self.masses = np.array([before.weights, after.weights])

    def slopes(self, by_density: Floats) -> list[Slopes]:
        if by_density.ndim == 2:
            return super().slopes(by_density - by_density.sum(axis=1)[:, None] * self.masses)
        by_scale = (by_density * self.bits()).sum(axis=(1, 2, 3))
        return super().slopes(by_density - (by_scale[:, None] * self.masses)[:, None, None])


def log_overlap(bands: Sequence[Band], length: int) -> tuple[float, list[list[Slopes]]]:
    """ln min(P_FA + P_MD) for independent symbols, and its derivatives by band and hypothesis."""
    grids = [Grid(band) for band in bands]
    sigma, laws = overlap.saddle_point([grid.law for grid in grids], length)
    if max(abs(law.mean) + math.sqrt(law.variance) for law in laws) < _SAME_RATIO:
        # Wherever the two laws overlap they are equal, so what counts is the mass of that part.
        log_sum = length * sum(law.log_mass for law in laws if law.log_mass < -_SAME_MASS)
        return float(log_sum), [grid.slopes(np.zeros((2, len(grid.nodes)))) for grid in grids]
    if length >= _SHORT_FRAME and (found := overlap.by_contour(laws, sigma, length)):
        expectation, slopes = found
    else:
        grids = [grid.refined(law, length) for grid, law in zip(grids, laws, strict=True)]
        laws = [overlap.tilt(*grid.law, sigma) for grid in grids]
        expectation, slopes = overlap.by_lattice(laws, sigma, length)
    log_sum = length * sum(law.log_mass for law in laws) + math.log(expectation)
    return min(log_sum, 0.0), [grid.slopes(one) for grid, one in zip(grids, slopes, strict=True)]


def roc(bands: Sequence[Band], length: int) -> tuple[Floats, Floats]:
    """P_FA and P_D as the threshold on the frame's log likelihood ratio falls through its range."""
    laws = [Grid(band, 8 if length < _SHORT_FRAME else 2).law for band in bands]
    cases = [
        [
            overlap.tilt(log_p + attacked * ratio, ratio.clip(-_DECISIVE, _DECISIVE), 0)
            for log_p, ratio in laws
        ]
        for attacked in (False, True)
    ]
    # Rounding to the lattice adds to each symbol's variance, so long frames need more points.
    points = 2**15 if length <= 2000 else 2**19
    # Both cases share one lattice, or a ratio that is nearly constant would seem to differ.
    step, curves = max(overlap.lattice_step(case, length, points) for case in cases), []
    for case in cases:
        lattice = overlap.Lattice.of(case, length, points, step, [0.0] * len(case))
        masses = np.fft.irfft(overlap.power(np.prod(lattice.spectra, axis=0), length))
        rising = lattice.values.argsort()
        curves.append(
            (lattice.values[rising] + lattice.step / 2, masses[rising].cumsum().clip(0, 1))
        )
    quantiles = [np.interp(np.linspace(0.002, 0.998, 200), below, at) for at, below in curves]
    cuts = np.sort(np.concatenate([*quantiles, [-np.inf, 0, np.inf]]))[::-1]
    p_fa, p_d = (1 - np.interp(cuts, at, below, 0, 1) for at, below in curves)
    return p_fa, p_d
