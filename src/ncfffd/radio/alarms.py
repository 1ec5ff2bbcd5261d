"""The results of `detect`, and how a count of alarms becomes a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ncfffd._display import display
from ncfffd.covert.detector import FrameTest, Share, counted_share, verdict_of
from ncfffd.simulator.rates import Z95, Interval, sum_interval

VERDICTS = {"exposed": "caught", "undecided": "undecided", "hidden": "not_caught"}
_AGREEMENT = 3.29 / Z95  # widens a 95% interval to 99.9%


@display("error_sum", "interval", "verdict")
@dataclass(frozen=True)
class Alarms:
    """One detector's alarms on a capture, beside its false-alarm rate.

    Parameters
    ----------
    threshold : float
        The threshold on the detector's statistic.
    alarms : int
        The frames that raised an alarm.
    alarm_rate : float
        Their share of all frames.
    false_alarm_rate : float
        The share that raise one before the attack, P_FA.
    error_sum : float
        P_FA + P_MD: the false-alarm rate plus the share of frames without an alarm.
    interval : tuple of float
        The 95% interval of `error_sum`.
    verdict : str
        "caught" if the interval lies under the required sum, "not_caught" if it does not reach
        under it, and otherwise "undecided". It is also "not_caught" if `exact_sum` meets the
        requirement and the capture agrees with it at 99.9%.
    exact_sum : float or None
        What P_FA + P_MD is against the design, for the likelihood-ratio test.

    Examples
    --------
    >>> import numpy as np
    >>> import ncfffd
    >>> ncfffd.detect(np.full(3000, 0.003)).ed.verdict  # a vacated band
    'caught'
    """

    threshold: float
    alarms: int
    alarm_rate: float
    false_alarm_rate: float
    error_sum: float
    interval: Interval
    verdict: str
    exact_sum: float | None = None


@display("frames", "verdict")
@dataclass(frozen=True)
class Detection:
    """What Dave's detectors make of a capture. `detect` makes it.

    Parameters
    ----------
    frames : int
        The whole frames of L symbols in the capture.
    calibration : str
        "model", or "capture" if captures from before the attack were given.
    gain : float
        The receiver's power gain on the jammed band, as stated or estimated.
    energy_ratio : float
        The jammed band's mean energy over the one that Dave expects.
    ed, cd : Alarms
        The paper's energy and correlation detectors. `cd` is None if it was skipped.
    verdict : str
        "caught" if any detector's is, else "undecided" if any is, else "not_caught".
    warnings : tuple of str
        Doubts about the captures.
    parity, lrt : Alarms or None
        The parity check for the Gold sequence, and the likelihood-ratio test on the bands given.
    skipped : mapping
        Why each detector that did not run could not, by name.
    others : mapping
        The alarms of any further registered detector, by name.

    Examples
    --------
    >>> import numpy as np
    >>> import ncfffd
    >>> found = ncfffd.detect(np.full(3000, 0.003))
    >>> found, found.skipped["lrt"]
    (Detection(frames=20, verdict='caught'), 'it needs the design')
    """

    frames: int
    calibration: str
    gain: float
    energy_ratio: float
    ed: Alarms
    cd: Alarms | None
    verdict: str
    warnings: tuple[str, ...]
    parity: Alarms | None = None
    lrt: Alarms | None = None
    skipped: Mapping[str, str] = field(default_factory=dict, hash=False)
    others: Mapping[str, Alarms] = field(default_factory=dict, hash=False)


def judge(test: FrameTest, alarms: int, frames: int, false: Share, required: float) -> Alarms:
    """The verdict on a test that raised so many alarms, with this false-alarm rate."""
    misses, exact = counted_share(frames - alarms, frames), test.exact_sum
    total, (low, high) = false[0] + misses[0], sum_interval(false, misses)
    verdict = verdict_of((low, high), required)
    # A stealth design sits at the required sum, which no count can tell from just under it.
    if exact is not None and exact >= required:
        agrees = _AGREEMENT * (low - total) <= exact - total <= _AGREEMENT * (high - total)
        verdict = "hidden" if agrees else verdict
    return Alarms(
        test.threshold, alarms, alarms / frames, false[0], total, (low, high), VERDICTS[verdict],
        exact,
    )  # fmt: skip
