"""The paper's correlation detector (Section VI-B): mutual information between the two bands."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._threads import Progress, no_progress
from ncfffd.covert.detector import Assessment, Frames, FrameTest, Watch, counted_share
from ncfffd.covert.information import mutual_information_batch
from ncfffd.covert.trials import (
    FEWEST_TRIALS,
    Trials,
    alarm_shares,
    default_trials,
    full_trials,
    held_out_score,
    in_blocks,
    least_over_mismatch,
    part_of,
    quick_trials,
)
from ncfffd.exceptions import InputError
from ncfffd.model.design import Design
from ncfffd.simulator.rates import Interval
from ncfffd.simulator.scramblers import Key
from ncfffd.simulator.traffic import SCHEMES, Traffic

_TAU_CD = np.arange(41) / 100  # where the alarm curves are given, in nats
_FALSE_ALARMS = 0.05  # what tau_CD is set for on captures, unless it is given
_PAIRINGS = 8  # of each drawn frame, in a quick assessment
_SHORTEST_PAIRED = 50  # in shorter frames, estimates that share one band's energies are correlated


@display("mean", "std")
@dataclass(frozen=True)
class Estimates:
    """Dave's estimates of the mutual information in one case, over many simulated frames.

    Parameters
    ----------
    mean, std : float
        Their mean and standard deviation, in nats.
    p_alarm : tuple of float
        The share of them that raise an alarm, at each of `CorrelationDetector.tau_cd`.

    Examples
    --------
    >>> import ncfffd
    >>> report = ncfffd.covertness(ncfffd.design(ncfffd.Scenario()), trials=300)
    >>> round(report.cd_repetition.after.mean, 1)
    0.2
    """

    mean: float
    std: float
    p_alarm: tuple[float, ...]


@display("scheme", "worst_sum", "interval", "verdict")
@dataclass(frozen=True)
class CorrelationDetector:
    r"""How well the paper's correlation detector tells a scheme from the time before the attack.

    Dave estimates the mutual information $\hat I$ between the two bands' energies, and raises an
    alarm if $|\hat I - E[\hat I]| \ge \tau_{CD}$, with the mean taken before the attack. He picks
    his threshold on a third of the simulated frames, and is scored on the rest.

    Parameters
    ----------
    scheme : str
        "gold" for the design's dummy bits, from either scrambler, or "repetition".
    trials : int
        Simulated frames in each case.
    k : int
        Neighbours in the estimate.
    seed : int
        Seed of the simulation.
    p_fa, p_md : float
        The probabilities of a false alarm and of a missed detection, at `worst_tau`.
    worst_sum : float
        min(P_FA + P_MD): their sum, but at most 1, and never under a bound that is known to hold.
    worst_tau : float
        The threshold that he picked, in nats.
    interval : tuple of float
        The 95% interval of `worst_sum`.
    margin : float
        `worst_sum` less the required sum.
    verdict : str
        "hidden", "exposed", or "undecided" if the interval includes the required sum.
    tau_cd : tuple of float
        Thresholds from 0 to 0.4 nats.
    before, after : Estimates
        His estimates before the attack and after it. Their `p_alarm` are P_FA and P_D.

    Examples
    --------
    >>> import ncfffd
    >>> report = ncfffd.covertness(ncfffd.design(ncfffd.Scenario()), trials=300)
    >>> report.cd_repetition.verdict
    'exposed'
    """

    scheme: str
    trials: int
    k: int
    seed: int
    p_fa: float
    p_md: float
    worst_sum: float
    worst_tau: float
    interval: Interval
    margin: float
    verdict: str
    tau_cd: tuple[float, ...]
    before: Estimates
    after: Estimates


def _draw(
    design: Design, scheme: str, seed: int, key: Key | None, start: int, count: int
) -> Frames:
    random = np.random.default_rng([seed, SCHEMES.index(scheme), start])
    traffic = Traffic(design, scheme, random, key=key, seed=seed)
    traffic.position = start * design.dave.L
    return traffic.dave_frames(count)


def simulated_estimates(
    design: Design,
    scheme: str,
    trials: int,
    k: int,
    seed: int,
    threads: int | None = None,
    progress: Progress = no_progress,
    key: Key | None = None,
) -> Floats:
    """Dave's estimate, on unscaled energies, for each of `trials` simulated frames."""

    def simulate(start: int, count: int) -> Floats:
        on_ab, on_cb = _draw(design, scheme, seed, key, start, count)
        return mutual_information_batch(on_ab, on_cb, k, scale="none", threads=1)

    return in_blocks(simulate, trials, design.dave.L, threads, progress)


def paired_estimates(design: Design, scheme: str, trials: int, k: int, seed: int) -> Floats:
    """The same from fewer draws, for a scheme whose two bands are independent.

    Any frame of one band can then stand beside any frame of the other. The estimate's scatter
    comes from the pairing, so each new pairing serves as a new trial.
    """
    count = max(-(-trials // _PAIRINGS), min(trials, _PAIRINGS))
    on_ab, on_cb = _draw(design, scheme, seed, None, 0, count)
    pairings = (
        (on_ab[: trials - done], np.roll(on_cb, done // count, axis=0)[: trials - done])
        for done in range(0, trials, count)
    )
    return np.concatenate(
        [mutual_information_batch(x, y, k, scale="none", threads=1) for x, y in pairings]
    )


def _results(
    task: Assessment, schemes: tuple[str, ...], trials: Trials, progress: Progress
) -> list[CorrelationDetector]:
    design, k, seed, cases = task.design, task.k, task.seed, ("before", *schemes)
    before, *others = (
        paired_estimates(design, case, trials.total, k, seed)
        if task.quick and design.dave.L >= _SHORTEST_PAIRED
        else simulated_estimates(
            design, case, trials.total, k, seed, task.threads,
            part_of(progress, index, len(cases)), task.key,
        )
        for index, case in enumerate(cases)
    )  # fmt: skip
    centre = before[: trials.choosing].mean()

    def summary(case: Floats) -> Estimates:
        p_alarm = alarm_shares(abs(case - before.mean()), _TAU_CD)
        return Estimates(float(case.mean()), float(case.std(ddof=1)), tuple(p_alarm.tolist()))

    return [
        CorrelationDetector(
            scheme, trials.total, k, seed,
            *held_out_score(
                abs(before - centre), abs(after - centre), trials.choosing, design.dave.required
            ),
            tuple(_TAU_CD.tolist()), summary(before), summary(after),
        )
        for scheme, after in zip(schemes, others, strict=True)
    ]  # fmt: skip


def correlation_detectors(
    design: Design,
    schemes: tuple[str, ...],
    trials: int | None = None,
    k: int = 2,
    seed: int = 0,
    threads: int | None = None,
) -> list[CorrelationDetector]:
    """One result for each scheme, all against the same frames from before the attack."""
    task = Assessment(design, k=k, seed=seed, threads=threads)
    return _results(task, schemes, full_trials(design.dave.L, trials), no_progress)


@lru_cache(maxsize=4)  # many captures are usually judged against one model
def _model_estimates(model: Design, k: int, seed: int) -> Floats:
    return simulated_estimates(model, "before", default_trials(model.dave.L), k, seed)


def _captured_estimates(frames: Frames, k: int) -> Floats:
    on_ab, on_cb = frames
    # A silent receiver's constant frame shares nothing with the other band.
    varied = (np.ptp(on_ab, axis=1) > 0) & (np.ptp(on_cb, axis=1) > 0)
    estimates = np.zeros(len(on_ab))
    estimates[varied] = mutual_information_batch(on_ab[varied], on_cb[varied], k, scale="none")
    return estimates


class Correlation:
    """The correlation detector, as a `Detector`."""

    name, label, paper, shortest_frame = "cd", "correlation", True, 3
    titles: Mapping[str, str] = {
        "cd": "Correlation detector",
        "cd_repetition": "against repetition coding",
    }

    def assess(
        self, task: Assessment, progress: Progress = no_progress
    ) -> dict[str, CorrelationDetector]:
        return least_over_mismatch(self._at_one_mismatch, task, progress)

    def _at_one_mismatch(
        self, task: Assessment, progress: Progress
    ) -> dict[str, CorrelationDetector]:
        length = task.design.dave.L
        trials = quick_trials(length) if task.quick else full_trials(length, task.trials)
        if trials is None or length <= task.k:
            return {}
        schemes = ("gold",) if task.quick else ("gold", "repetition")
        return dict(zip(self.titles, _results(task, schemes, trials, progress), strict=False))

    def frame_test(self, watch: Watch) -> FrameTest | str:
        length, k, tau = watch.dave.L, watch.k, watch.tau_cd
        if len(watch.gains) < 2:
            return "it needs a capture of Charlie's band"
        if length <= k:
            return f"it needs frames of more than k = {k} symbols"
        if watch.before:
            usual = np.concatenate([_captured_estimates(block, k) for block in watch.before()])
        else:
            usual = _model_estimates(watch.model, k, watch.seed)
        if len(usual) < FEWEST_TRIALS:
            raise InputError(
                f"calibration needs at least {FEWEST_TRIALS} frames of L = {length} symbols; "
                f"got {len(usual)}"
            )
        centre = usual.mean()
        distance = abs(usual - centre)
        if tau is None:  # set on one half of the frames, and scored on the other
            first, distance = np.split(distance, [len(usual) // 2])
            tau = float(np.quantile(first, 1 - _FALSE_ALARMS))
        return FrameTest(
            tau,
            lambda frames: abs(_captured_estimates(frames, k) - centre) >= tau,
            counted_share(int(np.sum(distance >= tau)), len(distance)),
        )
