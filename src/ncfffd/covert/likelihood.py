"""The likelihood-ratio test: the optimal detector, for a Dave who knows both hypotheses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.covert import overlap
from ncfffd.covert.laws import BANDS, Band, charlies_band, jammed_band, log_hearing
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario

RESOLUTION = 1e-9
_SHORT_FRAME = 20  # below this, the characteristic function decays too slowly for the contour
_MOST_TERMS = 4_000_000  # nodes times gamma laws, on a refined grid


@dataclass(frozen=True)
class LikelihoodRatio:
    """The least P_FA + P_MD that any test on this band's energies can reach, and its margin."""

    worst_sum: float
    margin: float
    verdict: str


class _Grid:
    """One band's two laws on the nodes of its quadrature rule."""

    def __init__(self, band: Band, nodes: Floats, step: float) -> None:
        self.band, self.nodes = band, nodes
        self.energy, log_width = band.energies(nodes, step)
        log_p = band.before.log_density(self.energy)[0]
        log_q, self.shares = band.after.log_density(self.energy)
        self.law = log_p + log_width, log_q - log_p

    def refined(self, tilted: overlap.Tilted, length: int) -> "_Grid":
        """Split the cells that matter, until the kink of min(P, Q) is resolved.

        The kink costs about the square of the step in the log likelihood ratio between nodes, and
        each further symbol smooths it.
        """
        cells = self.nodes[tilted.weights > overlap.NEGLIGIBLE]
        rise = math.sqrt(tilted.weights @ np.gradient(tilted.ratio) ** 2)
        room = _MOST_TERMS / len(cells) / (len(self.band.after.means) + len(self.band.before.means))
        parts = 2 ** math.ceil(math.log2(max(min(max(rise / 0.01, 16) / length, room), 2)))
        step = self.band.step / parts
        return _Grid(self.band, np.add.outer(cells, step * np.arange(parts)).ravel(), step)

    def chain(self, by_log_q: Floats) -> tuple[Floats, Floats]:
        """From derivatives by each node's ln q, to those by each law's mean and log weight."""
        after, by_log_weight = self.band.after, by_log_q @ self.shares
        moment = (by_log_q * self.energy) @ self.shares / after.means
        return after.shape * (moment - by_log_weight) / after.means, by_log_weight


def _log_overlap(bands: Sequence[Band], length: int) -> tuple[float, list[tuple[Floats, Floats]]]:
    """ln min(P_FA + P_MD), and each band's derivatives by its means and log weights."""
    grids = [_Grid(band, band.nodes(), band.step) for band in bands]
    sigma, laws = overlap.saddle_point([grid.law for grid in grids], length)
    if max(abs(law.mean) + math.sqrt(law.variance) for law in laws) < 1e-13:  # the same laws
        return 0.0, [grid.chain(np.zeros(len(grid.nodes))) for grid in grids]
    if length >= _SHORT_FRAME and (found := overlap.by_contour(laws, sigma, length)):
        expectation, slopes = found
    else:
        grids = [grid.refined(law, length) for grid, law in zip(grids, laws, strict=True)]
        laws = [overlap.tilt(*grid.law, sigma) for grid in grids]
        expectation, slopes = overlap.by_lattice(laws, sigma, length)
    log_sum = length * sum(law.log_mass for law in laws) + math.log(expectation)
    return min(log_sum, 0.0), [grid.chain(slope) for grid, slope in zip(grids, slopes, strict=True)]


class ErrorSum:
    r"""The least P_FA + P_MD of any test on a frame of Dave's samples, as a function of the design.

    With $p$ and $q$ the densities of one symbol's energy before and after the attack, and
    $\rho(s) = \int p^{1 - s} q^s dx$ on each band, it is

    $$\frac{1}{2 \pi} \int \frac{\rho_{AB}(s)^L \rho_{CB}(s)^L}{s (1 - s)} dt,
    \quad s = \sigma + i t,$$

    for any $0 < \sigma < 1$. The symbols are taken as independent, which they are if Dave cannot
    predict the dummy bits and the relay has no delay.

    Parameters
    ----------
    scenario : Scenario
        The link, with Charlie's cover.
    dave : Dave
        His frame length, antennas, gain mismatch and self-interference.
    delay : int, default 0
        The relay's delay, in symbols.

    Examples
    --------
    >>> error_sum = ErrorSum(Scenario(), Dave())
    >>> round(math.exp(error_sum.log_sum(0.0804, [0, 3.399, 0, 0.44], bands=["ab"])), 4)
    0.9727
    """

    def __init__(self, scenario: Scenario, dave: Dave, delay: int = 0) -> None:
        self.scenario, self.dave, self.delay = scenario, dave, delay

    def bands(self, beta: float, energies: ArrayLike, names: Sequence[str] = BANDS) -> list[Band]:
        """The two hypotheses on each of the named bands; the arguments are those of `log_sum`."""
        return [
            jammed_band(self.scenario, self.dave, beta)
            if _checks.one_of("band", name, BANDS) == "ab"
            else charlies_band(
                self.scenario, self.dave, beta, np.asarray(energies, float), self.delay
            )
            for name in names
        ]

    def log_sum(self, beta: float, energies: ArrayLike, bands: Sequence[str] = BANDS) -> float:
        """The natural logarithm of min(P_FA + P_MD).

        Parameters
        ----------
        beta : float
            1 - alpha, the energy of Alice's 1 on Charlie's band.
        energies : array_like, shape (2M,)
            Charlie's levels: eps followed by eta.
        bands : sequence of str, default ("ab", "cb")
            The bands that Dave watches.

        Returns
        -------
        float
            At most 0. It keeps its accuracy where the sum itself underflows.
        """
        return _log_overlap(self.bands(beta, energies, bands), self.dave.L)[0]

    def log_gradient(self, beta: float, energies: ArrayLike) -> tuple[float, float, Floats]:
        """`log_sum` on both bands, with its derivatives.

        Parameters
        ----------
        beta : float
            1 - alpha.
        energies : array_like, shape (2M,)
            eps followed by eta.

        Returns
        -------
        log_sum : float
            The natural logarithm of min(P_FA + P_MD).
        d_beta : float
            Its derivative by beta, with Charlie's levels held fixed.
        d_energies : ndarray, shape (2M,)
            Its derivatives by Charlie's levels.
        """
        log_sum, (on_ab, on_cb) = _log_overlap(self.bands(beta, energies), self.dave.L)
        by_mean, by_log_weight = on_cb[0].reshape(2, -1), on_cb[1].reshape(2, 2, -1).sum(axis=2)
        d_beta = self.dave.mismatch * on_ab[0][1] + by_mean[1].sum()
        # Charlie's error probabilities, by a central difference between values that alpha can hold.
        step = 1e-4 * min(beta, 1 - beta)
        low, high = 1 - (1 - beta + step), 1 - (1 - beta - step)
        if low < high:
            below, above = (log_hearing(self.scenario, at, self.delay) for at in (low, high))
            d_beta += np.vdot(by_log_weight, above - below) / (high - low)
        return log_sum, float(d_beta), (1 + self.dave.mismatch) * by_mean.sum(axis=0)


def _arguments(design: Design, band: str) -> tuple[float, tuple[float, ...], Sequence[str]]:
    levels = design.constellation
    return 1 - levels.alpha, levels.eps + levels.eta, BANDS if band == "both" else (band,)


def log_error_sum(design: Design, band: str = "both") -> float:
    """ln min(P_FA + P_MD) of a design against its own Dave, on band "ab", "cb" or "both"."""
    return ErrorSum(design.scenario, design.dave, design.delay).log_sum(*_arguments(design, band))


def likelihood_roc(design: Design, band: str) -> tuple[Floats, Floats]:
    """P_FA and P_D as the threshold on the log likelihood ratio falls, on "ab", "cb" or "both"."""
    length, laws = design.dave.L, []
    bands = ErrorSum(design.scenario, design.dave, design.delay).bands(*_arguments(design, band))
    parts = 16 if length < _SHORT_FRAME else 2
    grids = [
        _Grid(one, np.add.outer(one.nodes(), np.arange(parts) / parts * one.step).ravel(), 1)
        for one in bands
    ]
    for sigma in (0, 1):  # the tilted law is then p, and then q
        tilted = []
        for grid in grids:
            log_p, ratio = grid.law
            decisive = np.clip(ratio, -30, 30)  # one such energy settles the matter anyway
            tilted.append(overlap.tilt(log_p + sigma * ratio, decisive, 0))
        lattice = overlap.Lattice.of(tilted, length, 2**16 if length <= 10_000 else 2**19)
        one_symbol = math.prod(lattice.spectra[1:], start=lattice.spectra[0])
        masses, rising = np.fft.irfft(overlap.power(one_symbol, length)), lattice.values.argsort()
        laws.append((lattice.values[rising] + lattice.step / 2, masses[rising].cumsum().clip(0, 1)))
    quantiles = [np.interp(np.linspace(0.002, 0.998, 200), law, at) for at, law in laws]
    cuts = np.sort(np.concatenate([*quantiles, [-np.inf, 0, np.inf]]))[::-1]
    p_fa, p_d = (1 - np.interp(cuts, at, law, 0, 1) for at, law in laws)
    return p_fa, p_d


def likelihood_ratio(design: Design, band: str = "both") -> LikelihoodRatio:
    worst = max(math.exp(log_error_sum(design, band)), RESOLUTION)
    margin = worst - design.dave.required
    return LikelihoodRatio(worst, margin, "hidden" if margin >= 0 else "exposed")
