"""Dave's energy detector on the jammed band, exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ncfffd import _checks
from ncfffd._bisect import doubling, least_enough
from ncfffd._checks import MOST_SAMPLES, Floats
from ncfffd._fast.frames import alarm_probability
from ncfffd.model.scenario import Dave, Scenario

ED_MODELS = ("exact", "paper")


@dataclass(frozen=True)
class EnergyDetector:
    """p_fa and p_md are at Dave's own tau. worst_sum is the least P_FA + P_MD over every tau,
    which he reaches at worst_tau. margin is worst_sum - required, and verdict is "hidden" or
    "exposed"."""

    model: str
    p_fa: float
    p_md: float
    worst_sum: float
    worst_tau: float
    margin: float
    verdict: str


def alarm_curve(scenario: Scenario, dave: Dave, on: float, model: str) -> Callable[[float], float]:
    """The probability of an alarm against tau, when a 1 on the jammed band brings energy `on`."""
    noise = dave.noise(scenario)
    floor = noise if _checks.one_of("ed_model", model, ED_MODELS) == "exact" else 0.0
    return lambda tau: alarm_probability(dave.L, floor, floor + on, noise + 0.5, tau)


def _thresholds(scenario: Scenario, dave: Dave, on: float, model: str, count: int) -> Floats:
    """Values of tau that cover the fall of both alarm curves."""
    noise = dave.noise(scenario)
    floor, offset = (noise, 0.0) if model == "exact" else (0.0, -noise)
    spans = []
    for energy in (1.0, on):
        spread = math.sqrt(((floor + energy / 2) ** 2 + energy**2 / 2) / dave.L)
        shift = abs(offset + (energy - 1) / 2)
        spans.append(np.linspace(max(shift - 7 * spread, 0), shift + 7 * spread, count // 2))
    return np.unique(np.concatenate([[0], *spans]))


def energy_detector(
    scenario: Scenario, alpha: float, dave: Dave | None = None, ed_model: str = "exact"
) -> EnergyDetector:
    """Dave alarms when the mean of L energies is further than tau from its usual value.

    ed_model: "exact", or "paper", which leaves his noise out of the distribution.

    >>> round(energy_detector(Scenario(snr_db=25), 0.9195, Dave(L=50)).p_fa, 4)
    0.4144
    """
    _checks.instance("scenario", scenario, Scenario)
    dave = _checks.or_default("dave", dave, Dave)
    model = _checks.one_of("ed_model", ed_model, ED_MODELS)
    on = dave.dummy_energy(_checks.fraction("alpha", alpha))
    false_alarm, detection = (alarm_curve(scenario, dave, energy, model) for energy in (1.0, on))
    # Zoom in on the best of a scan. SciPy's line search would cost more to import than this to run.
    taus, worst, worst_tau = _thresholds(scenario, dave, on, model, 40), 1.0, 0.0
    for _ in range(1 if on == 1 else 11):
        sums = [1 + (false_alarm(tau) - detection(tau)) for tau in taus]
        at = int(np.argmin(sums))
        if sums[at] < worst:
            worst, worst_tau = max(sums[at], 0.0), float(taus[at])
        taus = np.linspace(taus[max(at - 1, 0)], taus[min(at + 1, len(taus) - 1)], 7)
    margin = worst - dave.required
    verdict = "hidden" if margin >= 0 else "exposed"
    p_fa, p_md = false_alarm(dave.tau), 1 - detection(dave.tau)
    return EnergyDetector(model, p_fa, p_md, worst, worst_tau, margin, verdict)


def energy_roc(scenario: Scenario, alpha: float, dave: Dave, model: str) -> tuple[Floats, Floats]:
    """P_FA and P_D as tau runs."""
    on = dave.dummy_energy(alpha)
    taus = _thresholds(scenario, dave, on, model, 200)
    before, after = (alarm_curve(scenario, dave, energy, model) for energy in (1.0, on))
    return np.array([before(tau) for tau in taus]), np.array([after(tau) for tau in taus])


def longest_frame(
    scenario: Scenario, alpha: float, dave: Dave | None = None, model: str = "exact"
) -> int:
    """The longest L at which the energy detector's margin holds: 0 if none, 1,000,000 if all."""
    watcher = dave or Dave()
    exposed = least_enough(
        lambda length: (
            energy_detector(scenario, alpha, replace(watcher, L=length), model).margin < 0
        ),
        doubling(MOST_SAMPLES),
    )
    return MOST_SAMPLES if exposed is None else exposed - 1


def least_covert_alpha(scenario: Scenario, dave: Dave, low: float, high: float) -> float | None:
    """The least alpha from low to high whose margin holds, or None if none does."""
    from scipy.optimize import brentq

    def margin(log_beta: float) -> float:
        return energy_detector(scenario, 1 - math.exp(log_beta), dave).margin

    loud, quiet = math.log1p(-low), math.log1p(-high)
    if margin(loud) >= 0:
        return low
    # Aim a little inside, so that rounding cannot leave the margin under zero.
    spare = min(1e-9, margin(quiet) / 2)
    if spare < 0:
        return None
    return 1 - math.exp(brentq(lambda x: margin(x) - spare, quiet, loud, xtol=1e-11))
