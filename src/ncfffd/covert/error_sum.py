"""The optimal detector's min(P_FA + P_MD) as a function of the design, at the worst `Truth`."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._line import least_on
from ncfffd.covert import chains, mismatch
from ncfffd.covert.chains import Estimate
from ncfffd.covert.laws import BANDS, Band, Setting, Truth, charlies_band, jammed_band, log_hearing
from ncfffd.covert.quadrature import log_overlap
from ncfffd.model.design import Design

_NOISE_SCAN = np.linspace(-1, 1, 5)  # as shares of the greatest error
_CLOSE = 0.01  # how nearly the worst point inside a range is found, as a share of the range


class ErrorSum:
    """The least P_FA + P_MD of any test on a frame of Dave's samples, for one constellation.

    It takes the dummy bits as unpredictable.

    Parameters
    ----------
    setting : Setting
        The scenario, Dave, the delay and whether Charlie emulates.
    beta : float
        1 - alpha, the energy of Alice's 1 on Charlie's band.
    energies : array_like, shape (2M,)
        Charlie's levels: eps followed by eta.
    band : {"both", "ab", "cb"}, default "both"
        What Dave watches.

    Examples
    --------
    >>> import math
    >>> from ncfffd import Dave, Scenario
    >>> error_sum = ErrorSum(Setting(Scenario(), Dave()), 0.0804, [0, 3.399, 0, 0.44], "ab")
    >>> round(math.exp(error_sum.worst()[1].log_sum), 4)
    0.9727
    """

    def __init__(
        self, setting: Setting, beta: float, energies: ArrayLike, band: str = "both"
    ) -> None:
        self.setting, self.beta, self.energies = setting, beta, np.asarray(energies, float)
        self.names = BANDS if _checks.one_of("band", band, ("both", *BANDS)) == "both" else (band,)
        self.noise_error_db = setting.scenario.noise_error_db if "cb" in self.names else 0.0
        self.quick: Callable[[Truth], Estimate] = cache(self._quick)

    @classmethod
    def of(cls, design: Design, band: str = "both") -> "ErrorSum":
        """The sum of a design against its own Dave."""
        setting = Setting(design.scenario, design.dave, design.delay, design.emulate)
        levels = design.constellation
        return cls(setting, 1 - levels.alpha, levels.eps + levels.eta, band)

    def bands(self, truth: Truth) -> list[Band]:
        """The two hypotheses on each band that is watched."""
        return [
            jammed_band(self.setting.scenario, self.setting.dave, self.beta, truth.mismatch)
            if name == "ab"
            else charlies_band(self.setting, self.beta, self.energies, truth)
            for name in self.names
        ]

    def _is_chained(self, truth: Truth) -> bool:
        """Whether the delay matters: it ties symbols together, and the two laws differ."""
        identical = self.setting.emulate and not (truth.mismatch or self.noise_error_db)
        return "cb" in self.names and 0 < self.setting.delay < self.setting.dave.L and not identical

    def _quick(self, truth: Truth) -> Estimate:
        """The sum at the first resolution, unchecked. For independent symbols it is final."""
        bands, length = self.bands(truth), self.setting.dave.L
        if self._is_chained(truth):
            return chains.by_operator(bands, length, chains.RESOLUTIONS[0])
        log_sum, slopes = log_overlap(bands, length)
        return Estimate(log_sum, lambda: slopes)

    def settled(self, truth: Truth) -> Estimate:
        """The sum as it is reported."""
        if self._is_chained(truth):
            return chains.settled(self.bands(truth), self.setting.dave.L, self.quick(truth))
        return self.quick(truth)

    def corners(self, mismatches: Sequence[float] = ()) -> list[Truth]:
        """The ends of the range of the noise error, at those of the mismatch or at `mismatches`."""
        return [
            Truth(one, noise_db)
            for one in mismatches or sorted({*mismatch.ends(self.setting.dave)})
            for noise_db in sorted({-self.noise_error_db, self.noise_error_db})
        ]

    def worst_corner(self) -> tuple[Truth, Estimate]:
        """The least quick sum at the ends of the ranges. This is what a search follows."""
        truth = min(self.corners(), key=lambda truth: self.quick(truth).log_sum)
        return truth, self.quick(truth)

    def worst(self) -> tuple[Truth, Estimate]:
        """The least settled sum over both ranges.

        It need not lie at an end: against a cover of ASK, Alice's energy can move a level off one
        of the cover's and, at a lower gain from Charlie, onto the next. So each range is scanned.
        """
        truth, scan = self.worst_corner()[0], mismatch.scan(self.setting.dave)
        place = least_on(
            lambda x: self.quick(truth._replace(mismatch=x)).log_sum,
            scan,
            _CLOSE * min(np.diff(scan), default=0) * len(scan),
        )[0]
        noise_db = least_on(
            lambda x: self.quick(Truth(place, x)).log_sum,
            np.unique(self.noise_error_db * _NOISE_SCAN).tolist(),
            _CLOSE * self.noise_error_db,
        )[0]
        truth = Truth(place, noise_db)
        found = {truth: self.settled(truth)}
        if found[truth] is not self.quick(truth):  # then the quick sums may have misled the scans
            found |= {one: self.settled(one) for one in self.corners() if one != truth}
        return min(found.items(), key=lambda item: item[1].log_sum)

    def gradient(self, truth: Truth, estimate: Estimate) -> tuple[float, Floats]:
        """The derivatives of the log sum on both bands, by beta and by Charlie's levels."""
        (_, dummy), (before, after) = estimate.slopes()
        gain, scenario = 1 + truth.mismatch, self.setting.scenario
        by_beta, by_energies = truth.mismatch * dummy.by_mean[1], np.zeros(len(self.energies))
        laws = [(after, 1.0, truth.noise_db), (before, gain, None)]
        # Charlie's error probabilities, by a central difference between values that alpha can hold.
        step = 1e-4 * min(self.beta, 1 - self.beta)
        low, high = 1 - (1 - self.beta + step), 1 - (1 - self.beta - step)
        for slopes, direct_gain, noise_db in laws if self.setting.emulate else laws[:1]:
            by_mean = slopes.by_mean.reshape(2, -1)  # by the present bit
            by_beta += direct_gain * by_mean[1].sum()
            by_energies += gain * by_mean.sum(axis=0)
            if low < high:
                by_hearing = slopes.by_log_weight.reshape(2, 4, 2, -1).sum(axis=(1, 3))
                below, above = (log_hearing(scenario, at, noise_db) for at in (low, high))
                by_beta += np.vdot(by_hearing, above - below) / (high - low)
        return float(by_beta), by_energies
