"""The likelihood-ratio test: the optimal detector, for a Dave who knows both hypotheses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._threads import Progress, no_progress
from ncfffd.covert import mismatch
from ncfffd.covert.detector import Assessment, Frames, FrameTest, Watch, verdict_of
from ncfffd.covert.error_sum import ErrorSum
from ncfffd.covert.forward import Forward, simulated_roc
from ncfffd.covert.laws import BANDS, Setting, Truth
from ncfffd.covert.quadrature import roc
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design
from ncfffd.simulator.rates import Interval

UNPREDICTABLE_BITS = "unpredictable_bits"
_ROUNDING = 1e-8  # a sum this close under the required one meets it, within the quadrature's error


@display("worst_sum", "verdict", "assumptions")
@dataclass(frozen=True)
class LikelihoodRatio:
    r"""The least P_FA + P_MD of any test on a frame of one band, or of both.

    It is $\int \min(P, Q)$, where $P$ and $Q$ are the laws of the frame before the attack and after
    it. A Dave who knows both is outside the paper's threat model. Under delay his test is the
    forward algorithm. The figure is the least over the ranges of his mismatch and of the error in
    Charlie's noise level.

    Parameters
    ----------
    worst_sum : float
        min(P_FA + P_MD). Under delay it is within 0.004, unless it has an `interval`.
    margin : float
        `worst_sum` less the required sum.
    verdict : str
        "hidden" or "exposed", by the margin's sign. It is "undecided" in place of "hidden" on the
        jammed band under the Gold sequence, and if `interval` includes the required sum.
    log10_worst_sum : float
        The logarithm of `worst_sum`, which stays right where that underflows to 0.
    assumptions : tuple of str
        What the figure assumes and the design does not grant: "unpredictable_bits" on the jammed
        band under the Gold sequence.
    interval : tuple of float or None
        The 95% interval of a figure that is less sure than usual.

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
    interval: Interval | None = None


@lru_cache(maxsize=16)  # the solver, the goal, the verdict and the screen all ask about one design
def _worst_in(
    setting: Setting, levels: Constellation, band: str
) -> tuple[Truth, float, Interval | None]:
    truth, estimate = ErrorSum(setting, 1 - levels.alpha, levels.eps + levels.eta, band).worst()
    return truth, estimate.log_sum, estimate.interval


def _worst(design: Design, band: str) -> tuple[Truth, float, Interval | None]:
    setting = Setting(design.scenario, design.dave, design.delay, design.emulate)
    return _worst_in(setting, design.constellation, band)


def log_error_sum(design: Design, band: str = "both") -> float:
    """ln min(P_FA + P_MD) of a design against its own Dave, on band "ab", "cb" or "both"."""
    return _worst(design, band)[1]


def assured_log_sum(design: Design) -> float:
    """`log_error_sum` on both bands, or the low end of its interval if it has one."""
    _, log_sum, interval = _worst(design, "both")
    return math.log(interval[0]) if interval and interval[0] else log_sum


def likelihood_roc(design: Design, band: str) -> tuple[Floats, Floats]:
    """P_FA and P_D as the threshold falls, on band "ab", "cb" or "both", where the sum is least."""
    bands = ErrorSum.of(design, band).bands(_worst(design, band)[0])
    return (simulated_roc if bands[-1].delay else roc)(bands, design.dave.L)


def assumptions(design: Design, band: str = "both") -> tuple[str, ...]:
    """What the test's figure for a band assumes, and the design does not grant."""
    return (UNPREDICTABLE_BITS,) if band != "cb" and design.scrambler == "gold" else ()


def _rounded(log_sum: float, required: float) -> float:
    """The sum itself, or the required one if it falls short only by rounding."""
    value = math.exp(log_sum)
    return required if required * (1 - _ROUNDING) <= value < required else value


def likelihood_ratio(design: Design, band: str = "both") -> LikelihoodRatio:
    """The test's result against a design's own Dave, on band "ab", "cb" or "both"."""
    (_, log_sum, interval), assumed = _worst(design, band), assumptions(design, band)
    required = design.dave.required
    worst = _rounded(log_sum, required)
    verdict = verdict_of(interval or (worst, worst), required)
    if assumed and verdict == "hidden":
        verdict = "undecided"
    log10_sum = log_sum / math.log(10)
    return LikelihoodRatio(worst, worst - required, verdict, log10_sum, assumed, interval)


def hidden_for_mismatch(design: Design) -> tuple[float, float] | None:
    """The ends of the range round Dave's mismatch in which the sum on both bands is enough.

    It is None if the sum falls short at that mismatch itself.
    """
    error_sum, dave = ErrorSum.of(design), design.dave
    enough = dave.required * (1 - _ROUNDING)

    def quick(at: float) -> float:
        return (
            min(math.exp(error_sum.quick(one).log_sum) for one in error_sum.corners([at])) - enough
        )

    def settled(at: float) -> float:
        return math.exp(log_error_sum(replace(design, dave=mismatch.at(dave, at)))) - enough

    if math.exp(log_error_sum(design)) >= enough:
        low, high = mismatch.ends(dave)
    elif dave.mismatch_error and settled(dave.mismatch) >= 0:
        low = high = dave.mismatch
    else:
        return None
    return (
        mismatch.hidden_end(quick, settled, low, mismatch.LEAST),
        mismatch.hidden_end(quick, settled, high, mismatch.MOST),
    )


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
        error_sum, truth = ErrorSum.of(watch.design, band), Truth(watch.dave.mismatch)
        tests = [Forward(one) for one in error_sum.bands(truth)]

        def alarms(frames: Frames) -> NDArray[np.bool_]:
            ratios = [
                test.log_ratios(energies / gain)
                for energies, gain, test in zip(frames, watch.gains, tests, strict=True)
            ]
            total: Floats = np.sum(ratios, axis=0)
            return total > 0

        exact_sum = _rounded(error_sum.settled(truth).log_sum, watch.dave.required)
        return FrameTest(0.0, alarms, exact_sum=exact_sum)
