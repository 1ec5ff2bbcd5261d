"""Run Dave's detectors on captures, frame by frame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.covert.correlation import FEWEST_TRIALS, default_trials, simulated_estimates, verdict_of
from ncfffd.covert.energy import alarm_curve
from ncfffd.covert.information import mutual_information_batch
from ncfffd.exceptions import InputError
from ncfffd.files.access import same_file
from ncfffd.files.captures.capture import Capture, Samples, side_by_side
from ncfffd.link.rates import Interval, sum_interval, wilson
from ncfffd.link.simulation import checked_seed
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.radio.decoding import checked_gain

_VERDICTS = {"exposed": "caught", "undecided": "undecided", "hidden": "not_caught"}
_FALSE_ALARMS = 0.05  # what tau_cd is set for, unless it is given
_ODD_LEVEL = 1.25  # a mean energy this many times off is more often a gain than a countermeasure


@dataclass(frozen=True)
class Alarms:
    """One detector's alarms beside its false-alarm rate.

    error_sum is the false-alarm rate plus the share of frames without an alarm, with its 95%
    interval. The verdict is "caught" if that is surely under the required sum, "not_caught" if it
    is surely not, and otherwise "undecided".
    """

    threshold: float
    alarms: int
    alarm_rate: float
    false_alarm_rate: float
    error_sum: float
    interval: Interval
    verdict: str


@dataclass(frozen=True)
class Detection:
    """calibration is "model" or "capture". cd is None without a capture of the helper's band.
    energy_ratio is the jammed band's mean energy over the one that Dave expects."""

    frames: int
    calibration: str
    gain: float
    energy_ratio: float
    ed: Alarms
    cd: Alarms | None
    verdict: str
    warnings: tuple[str, ...]


def _share(alarms: int, frames: int) -> tuple[float, Interval]:
    return alarms / frames, wilson(alarms, frames)


def _judge(
    tau: float, alarms: int, frames: int, false: tuple[float, Interval], dave: Dave
) -> Alarms:
    misses = _share(frames - alarms, frames)
    interval = sum_interval(false, misses)
    verdict = _VERDICTS[verdict_of(interval, dave.required)]
    return Alarms(tau, alarms, alarms / frames, false[0], false[0] + misses[0], interval, verdict)


def _open(
    pair: tuple[Samples | None, Samples | None], layout: str | None, variable: str | None
) -> list[Capture]:
    """The bands that were given. variable is one name for both, or two with a comma between."""
    first, _, second = (variable or "").partition(",")
    names = first.strip() or None, (second or first).strip() or None
    if same_file(*pair) and names[0] == names[1]:
        raise InputError(
            f"both bands are read from {pair[0]}; for a MAT file, name two variables, as in ab,cb"
        )
    return [
        Capture(samples, 1, layout, name)
        for samples, name in zip(pair, names, strict=True)
        if samples is not None
    ]


def _frames(bands: list[Capture], length: int) -> Iterator[list[Floats]]:
    names = ("f_AB", "f_CB")
    streams = {
        f"{band.name} ({name})": band.energies() for band, name in zip(bands, names, strict=False)
    }
    for blocks in side_by_side(streams, length):
        yield [block.reshape(-1, length) for block in blocks]


def _watch(
    bands: list[Capture], dave: Dave, centre: float, gain: float, k: int
) -> tuple[int, int, float, Floats]:
    """The number of frames, the energy detector's alarms, the mean energy over the expected one,
    and each frame's mutual information."""
    frames, alarms, total, estimates = 0, 0, 0.0, [np.empty(0)]
    for on_ab, *others in _frames(bands, dave.L):
        means = on_ab.mean(axis=1) / gain
        frames, total = frames + len(means), total + float(means.sum())
        alarms += int(np.sum(abs(means - centre) > dave.tau))
        for on_cb in others:
            # A silent receiver's constant frame shares nothing with the other band.
            varied = (np.ptp(on_ab, axis=1) > 0) & (np.ptp(on_cb, axis=1) > 0)
            estimates.append(np.zeros(len(on_ab)))
            estimates[-1][varied] = mutual_information_batch(
                on_ab[varied], on_cb[varied], k, scale="none"
            )
    if not frames:
        raise InputError(f"{bands[0].name} is shorter than one frame of L = {dave.L} symbols")
    return frames, alarms, total / frames / centre, np.concatenate(estimates)


def _correlation(usual: Floats, seen: Floats, tau: float | None, dave: Dave) -> Alarms:
    if len(usual) < FEWEST_TRIALS:
        raise InputError(
            f"calibration needs at least {FEWEST_TRIALS} frames of L = {dave.L} symbols; "
            f"got {len(usual)}"
        )
    split, centre = len(usual) // 2, usual.mean()
    distance = abs(usual - centre)
    if tau is None:
        tau, distance = float(np.quantile(distance[:split], 1 - _FALSE_ALARMS)), distance[split:]
    false = _share(int(np.sum(distance >= tau)), len(distance))
    return _judge(tau, int(np.sum(abs(seen - centre) >= tau)), len(seen), false, dave)


def detect(
    ab: Samples,
    cb: Samples | None = None,
    *,
    scenario: Scenario | None = None,
    dave: Dave | None = None,
    before_ab: Samples | None = None,
    before_cb: Samples | None = None,
    gain: float | None = None,
    tau_cd: float | None = None,
    k: int = 2,
    seed: int = 0,
    layout: str | None = None,
    variable: str | None = None,
) -> Detection:
    """Would Dave notice a countermeasure in one channel of the jammed band, and of the helper's?

    He is calibrated on before_ab and before_cb, captures from before the attack, which also give
    his gain. Without them he is calibrated on the model of `scenario`, with power gain `gain` (1).
    tau_cd: the correlation detector's threshold, by default set for 5% false alarms.
    layout, variable: as for `decode`; "ab,cb" names a variable for each band.
    """
    scenario = _checks.or_default("scenario", scenario, Scenario)
    dave = _checks.or_default("dave", dave, Dave)
    k, seed = _checks.whole("k", k, 1, 1000), checked_seed(seed)
    tau_cd = None if tau_cd is None else _checks.real("tau_cd", tau_cd, 0)
    if tau_cd is not None and cb is None:
        raise InputError("tau_cd needs a capture of Charlie's band")
    bands, usual = (_open(pair, layout, variable) for pair in ((ab, cb), (before_ab, before_cb)))
    if usual and (before_ab is None or len(usual) != len(bands)):
        wanted = "before_ab alone" if cb is None else "both before_ab and before_cb"
        raise InputError(f"calibration takes a capture for each band watched: {wanted}")
    if usual and gain is not None:
        raise InputError("before_ab gives the gain, so gain cannot be stated too")
    centre = dave.noise(scenario) + 0.5
    power = usual[0].mean_energy() / centre if usual else checked_gain(1 if gain is None else gain)
    frames, alarms, ratio, seen = _watch(bands, dave, centre, power, k)
    if usual:
        usual_frames, usual_alarms, _, estimates = _watch(usual, dave, centre, power, k)
        false = _share(usual_alarms, usual_frames)
    else:
        exact = alarm_curve(scenario, dave, 1.0, "exact")(dave.tau)
        false = exact, (exact, exact)
    ed, cd = _judge(dave.tau, alarms, frames, false, dave), None
    if cb is not None:
        if not usual:
            # Before the attack the scheme's levels play no part, so any will do.
            idle = Design(
                scenario, Constellation.from_levels(0.5, np.ones(2 * scenario.M)), dave=dave
            )
            estimates = simulated_estimates(idle, "before", default_trials(dave.L), k, seed)
        cd = _correlation(estimates, seen, tau_cd, dave)
    found = {detector.verdict for detector in (ed, cd) if detector}
    verdict = next(word for word in _VERDICTS.values() if word in found)
    warnings: tuple[str, ...] = ()
    if not usual and ed.verdict == "caught" and not 1 / _ODD_LEVEL < ratio < _ODD_LEVEL:
        warnings = (
            f"the mean energy is {ratio:.3g} times the model's, which a wrong gain, SNR or band "
            "would also cause; a capture from before the attack rules out the first two",
        )
    calibration = "capture" if usual else "model"
    return Detection(frames, calibration, power, ratio, ed, cd, verdict, warnings)
