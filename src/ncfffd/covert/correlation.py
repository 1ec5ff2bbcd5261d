"""Dave's correlation detector: the mutual information between the two bands' energies."""

from dataclasses import dataclass

import numpy as np

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._threads import Progress, in_order, no_progress, worker_count
from ncfffd.covert.information import mutual_information_batch
from ncfffd.link.rates import Interval, sum_interval, wilson
from ncfffd.link.simulation import checked_seed
from ncfffd.link.traffic import SCHEMES, Traffic
from ncfffd.model.design import Design

FEWEST_TRIALS = 12
_BLOCK = 40_000  # symbols


@dataclass(frozen=True)
class Estimates:
    """Dave's estimates in one case: their mean and standard deviation in nats, and the share of
    them that raise an alarm at each tau_cd."""

    mean: float
    std: float
    p_alarm: tuple[float, ...]


@dataclass(frozen=True)
class CorrelationDetector:
    """How well the correlation detector tells one scheme from the time before the attack.

    Dave picks worst_tau on a third of the trials; p_fa, p_md, worst_sum and its 95% interval come
    from the rest. verdict is "hidden", "exposed", or "undecided" when the interval includes the
    required sum. before.p_alarm is his false-alarm probability against tau_cd, and after.p_alarm
    his detection probability.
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


def verdict_of(interval: Interval, required: float) -> str:
    low, high = interval
    return "hidden" if low >= required else "exposed" if high < required else "undecided"


def simulated_estimates(
    design: Design,
    scheme: str,
    trials: int,
    k: int,
    seed: int,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Floats:
    """Dave's estimate, on unscaled energies, for each of `trials` simulated frames."""
    step = max(_BLOCK // design.dave.L, 1)

    def block(start: int) -> Floats:
        traffic = Traffic(
            design, scheme, np.random.default_rng([seed, SCHEMES.index(scheme), start])
        )
        traffic.position = start * design.dave.L
        frames = traffic.dave_frames(min(step, trials - start))
        return mutual_information_batch(*frames, k, scale="none", threads=1)

    parts = []
    for part in in_order(block, range(0, trials, step), worker_count("threads", threads)):
        parts.append(part)
        progress(min(len(parts) * step / trials, 1))
    return np.concatenate(parts)


def alarm_shares(estimates: Floats, centre: float, taus: Floats) -> Floats:
    """The share of estimates that lie at least each tau from the centre."""
    return 1 - np.searchsorted(np.sort(abs(estimates - centre)), taus) / len(estimates)


def _score(
    before: Floats, after: Floats, required: float, scheme: str, k: int, seed: int
) -> CorrelationDetector:
    split = len(before) // 3
    centre = float(before[:split].mean())
    seen = np.sort(abs(np.concatenate([before[:split], after[:split]]) - centre))
    taus = (seen[1:] + seen[:-1]) / 2
    lead = alarm_shares(after[:split], centre, taus) - alarm_shares(before[:split], centre, taus)
    tau = float(taus[np.argmax(lead)])

    scored = len(before) - split
    alarms = int(np.sum(abs(before[split:] - centre) >= tau))
    misses = int(np.sum(abs(after[split:] - centre) < tau))
    low, high = sum_interval(*((n / scored, wilson(n, scored)) for n in (alarms, misses)))
    # Dave can always reach 1 by never raising an alarm.
    worst, interval = min((alarms + misses) / scored, 1.0), (min(low, 1.0), min(high, 1.0))
    grid = np.arange(41) / 100
    cases = (
        Estimates(
            float(case.mean()),
            float(case.std(ddof=1)),
            tuple(alarm_shares(case, float(before.mean()), grid).tolist()),
        )
        for case in (before, after)
    )
    return CorrelationDetector(
        scheme, len(before), k, seed, alarms / scored, misses / scored, worst, tau, interval,
        worst - required, verdict_of(interval, required), tuple(grid.tolist()), *cases,
    )  # fmt: skip


def default_trials(length: int) -> int:
    return min(max(6_000_000 // length, 48), 12_000)


def correlation_detectors(
    design: Design,
    schemes: tuple[str, ...],
    trials: int | None = None,
    k: int = 2,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> list[CorrelationDetector]:
    """One result for each scheme, all against the same frames from before the attack."""
    count = default_trials(design.dave.L) if trials is None else trials
    count, seed = _checks.whole("trials", count, FEWEST_TRIALS, 10**8), checked_seed(seed)
    cases = ("before", *schemes)

    def run(index: int) -> Floats:
        return simulated_estimates(
            design, cases[index], count, k, seed, threads,
            lambda done: progress((index + done) / len(cases)),
        )  # fmt: skip

    before, *others = map(run, range(len(cases)))
    return [
        _score(before, after, design.dave.required, scheme, k, seed)
        for scheme, after in zip(schemes, others, strict=True)
    ]
