"""Run Dave's detectors on captures, frame by frame."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.covert.detector import Frames, FrameTest, Share, Watch, counted_share
from ncfffd.covert.registry import DETECTORS
from ncfffd.covert.trials import full_trials
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Samples
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.radio.alarms import VERDICTS, Alarms, Detection, judge
from ncfffd.radio.bands import Bands
from ncfffd.radio.decisions import checked_gain
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, checked_pulse
from ncfffd.simulator.seeds import checked_seed
from ncfffd.simulator.traffic import Traffic

__all__ = ["Alarms", "Detection", "detect"]

_ODD_LEVEL = 1.25  # a mean energy this many times off is more often a gain than a countermeasure
_FEWEST_FOR_LEVEL = 3000  # symbols, whose mean energy is then that far off by no chance
# A frame is silent if it has under a tenth of the usual signal. That is no chance from this many
# symbols on, and cannot be told where the noise is as strong.
_SILENCE, _FEWEST_FOR_SILENCE = 0.05, 50
_SILENT = "silent frames"  # counted beside the detectors' alarms
_BLOCK = 40_000  # symbols that are simulated at a time


def _open(
    ab: Samples, cb: Samples | None, options: CaptureOptions, dave: Dave, progress: Progress
) -> Bands:
    try:
        return Bands(ab, cb, options, dave.antennas, progress)
    except InputError as error:
        if "channel count" in str(error):
            error.args = (f"{error}. Dave takes a channel for each antenna (--dave-antennas)",)
        raise


def _frames(bands: Bands, length: int) -> Iterator[Frames]:
    block = None
    for block in bands.frames(length):
        yield block
    if block is None:
        raise InputError(f"{bands.names[0]} is shorter than one frame of L = {length} symbols")


def _simulated_before(watch: Watch) -> Iterator[Frames]:
    """Frames from before the attack, as the model has them, on the bands that Dave watches."""
    traffic = Traffic(watch.model, "before", np.random.default_rng(watch.seed))
    count, step = full_trials(watch.dave.L).choosing, max(_BLOCK // watch.dave.L, 1)
    for done in range(0, count, step):
        frames = traffic.dave_frames(min(step, count - done))
        yield [gain * band for gain, band in zip(watch.gains, frames, strict=False)]


def _count(
    tests: Mapping[str, FrameTest], blocks: Iterable[Frames]
) -> tuple[int, Any, list[float]]:
    """The number of frames, each test's alarms, and each band's mean energy."""
    frames, alarms, totals = 0, Counter[str](), np.zeros(1)
    for block in blocks:
        frames, totals = (
            frames + len(block[0]),
            totals + [band.mean(axis=1).sum() for band in block],
        )
        alarms.update({name: int(test.alarms(block).sum()) for name, test in tests.items()})
    return frames, alarms, (totals / frames).tolist()


def _false_alarms(tests: Mapping[str, FrameTest], watch: Watch) -> dict[str, Share]:
    rates = {name: test.false_alarms for name, test in tests.items() if test.false_alarms}
    if unknown := {name: test for name, test in tests.items() if name not in rates}:
        usual = watch.before() if watch.before else _simulated_before(watch)
        frames, alarms, _ = _count(unknown, usual)
        rates |= {name: counted_share(alarms[name], frames) for name in unknown}
    return rates


def _usual_on_cb(scenario: Scenario, dave: Dave) -> float:
    """The mean energy that Dave receives on Charlie's band before the attack."""
    return scenario.noise + 1 + dave.mismatch


def _estimated_gains(usual: Bands, scenario: Scenario, dave: Dave) -> tuple[float, ...]:
    """Each band's mean energy before the attack, over the model's."""
    on_ab = usual.mean_energy() / (dave.noise(scenario) + 0.5)
    if len(usual.names) == 1:
        return (on_ab,)
    on_cb = _count({}, _frames(usual, dave.L))[2][1] / _usual_on_cb(scenario, dave)
    return on_ab, on_cb or on_ab


def _as_one(progress: Progress, count: int) -> list[Progress]:
    """A callback for each of several captures, whose furthest passes make one rising fraction."""
    furthest = [0.0] * count

    def report(index: int, fraction: float) -> None:
        furthest[index] = max(furthest[index], fraction)
        progress(sum(furthest) / count)

    return [partial(report, index) for index in range(count)]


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
    design: Design | None = None,
    dtype: str | None = None,
    sps: float | None = None,
    pulse: str = "rrc",
    rolloff: float = DEFAULT_ROLLOFF,
    progress: Progress = no_progress,
) -> Detection:
    """Would Dave notice a countermeasure in these captures?

    Each detector that can runs on every whole frame of L symbols. Its alarms are then set beside
    its false alarms, on captures from before the attack or else on the model.

    Parameters
    ----------
    ab : path or ndarray, shape (symbols, antennas)
        The jammed band, with a channel for each of `dave.antennas`.
    cb : path or ndarray, optional
        Charlie's band, over the same symbols. The correlation detector needs it.
    scenario : Scenario, optional
        The link. By default the design's, or else `Scenario()`.
    dave : Dave, optional
        The jammer. By default the design's, or else `Dave()`. A capture has one true mismatch, so
        he tests for the stated one, and `mismatch_error` plays no part.
    before_ab, before_cb : path or ndarray, optional
        Captures from before the attack, one for each band watched. They also give the gain.
    gain : float, optional
        The receiver's power gain, for calibration on the model. By default 1, or a recording's own.
    tau_cd : float, optional
        The correlation detector's threshold, in nats. By default it is set for 5% false alarms.
    k : int, default 2
        Neighbours in the correlation detector's estimate.
    seed : int, default 0
        Seed of the simulated calibration.
    layout, dtype : str, optional
        What real columns hold, and a raw file's sample type, as for `decode`.
    variable : str, optional
        The variable of a MAT file; "ab,cb" names one for each band.
    design : Design, optional
        The design that Dave looks for. The likelihood-ratio test needs it, and follows its delay
        and its emulation.
    sps : float, optional
        Samples a symbol, from 2; the clock is then recovered blindly. By default, one.
    pulse : {"rrc", "rect"}, default "rrc"
        The pulse shape, with `sps`.
    rolloff : float, default 0.35
        The roll-off of the "rrc" pulse.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    Detection
        Each detector's alarms, and the overall verdict.

    Raises
    ------
    InputError
        If a capture cannot be read, is shorter than a frame, or does not match the other band or
        Dave's antennas, or if arguments conflict.

    Examples
    --------
    >>> import ncfffd
    >>> bits = ncfffd.gold_sequence(c_init=7, count=15_000)
    >>> energies = np.random.default_rng(0).exponential(bits + Scenario().noise)
    >>> found = detect(energies)
    >>> found.ed.alarm_rate < 0.25, found.parity.verdict
    (True, 'caught')
    """
    if design is not None:
        _checks.instance("design", design, Design)
        scenario, dave = scenario or design.scenario, dave or design.dave
    scenario = _checks.or_default("scenario", scenario, Scenario)
    dave = _checks.or_default("dave", dave, Dave)
    design = design and replace(design, scenario=scenario, dave=dave)
    k, seed = _checks.whole("k", k, 1, 1000), checked_seed(seed)
    tau_cd = None if tau_cd is None else _checks.real("tau_cd", tau_cd, 0)
    if tau_cd is not None and cb is None:
        raise InputError("tau_cd needs a capture of Charlie's band")
    calibrated = before_ab is not None or before_cb is not None
    if calibrated and (before_ab is None or (cb is None) != (before_cb is None)):
        wanted = "before_ab alone" if cb is None else "both before_ab and before_cb"
        raise InputError(f"calibration takes a capture for each band watched: {wanted}")
    if calibrated and gain is not None:
        raise InputError("before_ab gives the gain, so gain cannot be stated too")
    options = CaptureOptions(layout, variable, dtype, checked_pulse(sps, pulse, rolloff))
    reports = _as_one(progress, 1 + calibrated)
    bands = _open(ab, cb, options, dave, reports[0])
    usual = None if before_ab is None else _open(before_ab, before_cb, options, dave, reports[1])
    if usual:
        gains, before = _estimated_gains(usual, scenario, dave), partial(_frames, usual, dave.L)
    else:
        stated = checked_gain(bands.recorded_gain if gain is None else gain)
        gains, before = (stated,) * len(bands.names), None
    return _run(Watch(scenario, dave, design, gains, before, k, tau_cd, seed), bands, usual)


def _silence_test(watch: Watch) -> FrameTest:
    """An alarm for each frame in which nothing was sent on the jammed band."""
    noise = watch.dave.noise(watch.scenario)
    can_tell = noise < _SILENCE and watch.dave.L >= _FEWEST_FOR_SILENCE
    limit = watch.gains[0] * (noise + _SILENCE) if can_tell else 0.0
    return FrameTest(limit, lambda frames: frames[0].mean(axis=1) < limit)


def _oddities(watch: Watch, frames: int, silent: int, means: list[float]) -> Iterator[str]:
    """Warnings of what the captures show, and no detector's verdict says."""
    if len(means) == 2 and frames * watch.dave.L >= _FEWEST_FOR_LEVEL:
        on_cb = means[1] / watch.gains[1] / _usual_on_cb(watch.scenario, watch.dave)
        if not 1 / _ODD_LEVEL < on_cb < _ODD_LEVEL:
            yield (
                f"the mean energy on Charlie's band is {on_cb:.3g} times the usual one, which "
                "Dave could see without these detectors; the data may be uneven, or the gain wrong"
            )
    if 0 < silent < frames:
        yield (
            f"the jammed band is silent in {silent:,} of {frames:,} frames. Silence passes every "
            "parity check, and alarms the other detectors too; if the capture starts before the "
            "traffic or ends after it, cut it"
        )


def _run(watch: Watch, bands: Bands, usual: Bands | None) -> Detection:
    dave, prepared = watch.dave, {one.name: one.frame_test(watch) for one in DETECTORS}
    tests = {name: test for name, test in prepared.items() if isinstance(test, FrameTest)}
    frames, alarms, means = _count(tests | {_SILENT: _silence_test(watch)}, _frames(bands, dave.L))
    false = _false_alarms(tests, watch)
    found = {
        name: judge(test, alarms[name], frames, false[name], dave.required)
        for name, test in tests.items()
    }
    verdict = min((one.verdict for one in found.values()), key=list(VERDICTS.values()).index)
    ratio = means[0] / watch.gains[0] / (dave.noise(watch.scenario) + 0.5)
    warnings = [*bands.warnings, *(usual.warnings if usual else ())]
    if not usual and verdict == "caught" and not 1 / _ODD_LEVEL < ratio < _ODD_LEVEL:
        warnings.append(
            f"the mean energy is {ratio:.3g} times the model's, which a wrong gain, SNR or band "
            "would also cause, and so would silence at the capture's ends; a capture from before "
            "the attack rules out the first two"
        )
    warnings += _oddities(watch, frames, alarms[_SILENT], means)
    own: dict[str, Any] = {one.name: found.pop(one.name, None) for one in fields(Detection)}
    own.update(
        frames=frames,
        calibration="capture" if usual else "model",
        gain=watch.gains[0],
        energy_ratio=ratio,
        verdict=verdict,
        warnings=tuple(dict.fromkeys(warnings)),
        skipped={name: lack for name, lack in prepared.items() if isinstance(lack, str)},
        others=found,
    )
    return Detection(**own)
