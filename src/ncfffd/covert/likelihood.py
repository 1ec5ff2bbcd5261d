"""The likelihood-ratio test: the optimal detector, for a Dave who knows both hypotheses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._threads import Progress, no_progress
from ncfffd.covert.detector import Assessment, Frames, FrameTest, Watch
from ncfffd.covert.laws import BANDS, Band, charlies_band, jammed_band, log_hearing
from ncfffd.covert.parity import SHORTEST_FRAME
from ncfffd.covert.quadrature import Grid, log_overlap, roc
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario

UNPREDICTABLE_BITS, INDEPENDENT_SYMBOLS = "unpredictable_bits", "independent_symbols"
_ROUNDING = 1e-8  # a sum this close under the required one meets it, within the quadrature's error


@display("worst_sum", "verdict", "assumptions")
@dataclass(frozen=True)
class LikelihoodRatio:
    r"""The least P_FA + P_MD of any test on a frame of one band, or of both.

    It is $\int \min(P, Q)$, where $P$ and $Q$ are the laws of the frame before the attack and after
    it. A Dave who knows both is outside the paper's threat model.

    Parameters
    ----------
    worst_sum : float
        min(P_FA + P_MD), computed without sampling.
    margin : float
        `worst_sum` less the required sum.
    verdict : str
        "hidden" or "exposed", by the margin's sign. It is "undecided" in place of "hidden" where
        Dave can beat this figure: under delay, or on frames long enough to predict Gold bits.
    log10_worst_sum : float
        The logarithm of `worst_sum`, which stays right where that underflows to 0.
    assumptions : tuple of str
        What the figure assumes and the design does not grant: "unpredictable_bits" on the jammed
        band under the Gold sequence, and "independent_symbols" on Charlie's band under delay.

    Examples
    --------
    >>> import ncfffd
    >>> ncfffd.covertness(ncfffd.design(ncfffd.Scenario()), trials=12).lrt_ab
    LikelihoodRatio(worst_sum=0.9727, verdict='undecided', assumptions=['unpredictable_bits'])
    """

    worst_sum: float
    margin: float
    verdict: str
    log10_worst_sum: float | None = None
    assumptions: tuple[str, ...] = ()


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
        return log_overlap(self.bands(beta, energies, bands), self.dave.L)[0]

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
        log_sum, (on_ab, on_cb) = log_overlap(self.bands(beta, energies), self.dave.L)
        by_mean, by_log_weight = on_cb[0].reshape(2, -1), on_cb[1].reshape(2, 2, -1).sum(axis=2)
        d_beta = self.dave.mismatch * on_ab[0][1] + by_mean[1].sum()
        # Charlie's error probabilities, by a central difference between values that alpha can hold.
        step = 1e-4 * min(beta, 1 - beta)
        low, high = 1 - (1 - beta + step), 1 - (1 - beta - step)
        if low < high:
            below, above = (log_hearing(self.scenario, at, self.delay) for at in (low, high))
            d_beta += np.vdot(by_log_weight, above - below) / (high - low)
        return log_sum, float(d_beta), (1 + self.dave.mismatch) * by_mean.sum(axis=0)


def _bands(design: Design, band: str) -> list[Band]:
    levels, error_sum = design.constellation, ErrorSum(design.scenario, design.dave, design.delay)
    names = BANDS if band == "both" else (band,)
    return error_sum.bands(1 - levels.alpha, levels.eps + levels.eta, names)


def log_error_sum(design: Design, band: str = "both") -> float:
    """ln min(P_FA + P_MD) of a design against its own Dave, on band "ab", "cb" or "both"."""
    return log_overlap(_bands(design, band), design.dave.L)[0]


def likelihood_roc(design: Design, band: str) -> tuple[Floats, Floats]:
    """P_FA and P_D as the threshold falls, on band "ab", "cb" or "both"."""
    return roc(_bands(design, band), design.dave.L)


def assumptions(design: Design, band: str = "both") -> tuple[str, ...]:
    """What the test's figure for a band assumes, and the design does not grant."""
    unmet = {
        UNPREDICTABLE_BITS: band != "cb" and design.scrambler == "gold",
        INDEPENDENT_SYMBOLS: band != "ab" and design.delay > 0,
    }
    return tuple(name for name, applies in unmet.items() if applies)


def bounds_every_detector(design: Design) -> bool:
    """Whether no test on Dave's samples beats this one on both bands: a keystream, and no delay."""
    return not assumptions(design)


def likelihood_ratio(design: Design, band: str = "both") -> LikelihoodRatio:
    """The test's result against a design's own Dave, on band "ab", "cb" or "both"."""
    log_sum, assumed = log_error_sum(design, band), assumptions(design, band)
    worst, required = math.exp(log_sum), design.dave.required
    if required * (1 - _ROUNDING) <= worst < required:
        worst = required
    predictable = UNPREDICTABLE_BITS in assumed and design.dave.L >= SHORTEST_FRAME
    beatable = predictable or (INDEPENDENT_SYMBOLS in assumed and design.dave.L > 1)
    verdict = "exposed" if worst < required else "undecided" if beatable else "hidden"
    return LikelihoodRatio(worst, worst - required, verdict, log_sum / math.log(10), assumed)


class Likelihood:
    """The likelihood-ratio test, as a `Detector`."""

    name, label, paper, shortest_frame = "lrt", "likelihood ratio", False, 1
    titles: Mapping[str, str] = {
        "lrt_both": "Likelihood ratio, both bands",
        "lrt_ab": "on the jammed band, f_AB",
        "lrt_cb": "on Charlie's band, f_CB",
    }

    def assess(
        self, task: Assessment, progress: Progress = no_progress
    ) -> dict[str, LikelihoodRatio]:
        bands = ["both"] if task.quick else ["both", *BANDS]
        return {f"lrt_{band}": likelihood_ratio(task.design, band) for band in bands}

    def frame_test(self, watch: Watch) -> FrameTest | str:
        if watch.design is None:
            return "it needs the design"
        band = "both" if len(watch.gains) == 2 else "ab"
        grids = [Grid(one, parts=8) for one in _bands(watch.design, band)]
        tables = [(grid.energy, grid.law[1]) for grid in grids]

        def alarms(frames: Frames) -> NDArray[np.bool_]:
            ratios = [
                np.interp(energies / gain, *table).sum(axis=1)
                for energies, gain, table in zip(frames, watch.gains, tables, strict=True)
            ]
            total: Floats = np.sum(ratios, axis=0)
            return total > 0

        return FrameTest(0.0, alarms, exact_sum=likelihood_ratio(watch.design, band).worst_sum)
