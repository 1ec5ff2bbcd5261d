"""The paper's energy detector on the jammed band (Section VI-A), computed exactly."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ncfffd import _checks
from ncfffd._bisect import doubling, least_enough
from ncfffd._checks import MOST_SAMPLES, Floats
from ncfffd._display import display
from ncfffd._fast.frames import alarm_probability
from ncfffd._line import least_on
from ncfffd._threads import Progress, no_progress
from ncfffd.covert import mismatch
from ncfffd.covert.detector import Assessment, FrameTest, Watch
from ncfffd.model.scenario import Dave, Scenario

ED_MODELS = ("exact", "paper")
_TAU_TOLERANCE = 1e-5  # of the scan's step, which leaves the sum within about 1e-11 of its least


@display("p_fa", "p_md", "worst_sum", "verdict")
@dataclass(frozen=True)
class EnergyDetector:
    """How well the paper's energy detector tells a design from the time before the attack.

    Parameters
    ----------
    model : str
        The distribution that was used: "exact" or "paper".
    p_fa, p_md : float
        The probabilities of a false alarm and of a missed detection, at Dave's own `tau`.
    worst_sum : float
        min(P_FA + P_MD), over all thresholds.
    worst_tau : float
        The threshold at which he reaches it, as an energy.
    margin : float
        `worst_sum` less the required sum.
    verdict : str
        "hidden" from this detector or "exposed", by the margin's sign.

    Examples
    --------
    >>> energy_detector(Scenario(), alpha=0.9195)
    EnergyDetector(p_fa=0.1567, p_md=0.8402, worst_sum=0.9969, verdict='hidden')
    """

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
    return partial(alarm_probability, dave.L, dave.antennas, floor, floor + on, noise + 0.5)


def _thresholds(scenario: Scenario, dave: Dave, on: float, model: str, count: int) -> Floats:
    """Values of tau that cover the fall of both alarm curves."""
    noise = dave.noise(scenario)
    floor, offset = (noise, 0.0) if model == "exact" else (0.0, -noise)
    if dave.antennas >= dave.L:  # each count of ones then makes a step of its own in the curves
        count = max(count, round(20 * math.sqrt(dave.antennas)))
    spans = []
    for energy in (1.0, on):
        fading = ((floor + energy / 2) ** 2 + energy**2 / 4) / dave.antennas
        spread = math.sqrt((fading + energy**2 / 4) / dave.L)
        shift = abs(offset + (energy - 1) / 2)
        spans.append(np.linspace(max(shift - 7 * spread, 0), shift + 7 * spread, count // 2))
    return np.unique(np.concatenate([[0.0], *spans]))


def _least_sum(scenario: Scenario, dave: Dave, on: float, model: str) -> tuple[float, float]:
    """The least P_FA + P_MD over tau, and that tau, when a dummy 1 brings the energy `on`."""
    if on == 1:
        return 1.0, 0.0
    false_alarm, detection = (alarm_curve(scenario, dave, energy, model) for energy in (1.0, on))
    taus = _thresholds(scenario, dave, on, model, 40)
    tau, least = least_on(
        lambda tau: 1 + (false_alarm(tau) - detection(tau)),
        taus.tolist(),
        _TAU_TOLERANCE * taus[-1] / len(taus),
    )
    return (max(least, 0.0), tau) if least < 1 else (1.0, 0.0)


def _worst_case(scenario: Scenario, alpha: float, dave: Dave, model: str) -> tuple[float, ...]:
    """The least sum over his range of mismatch, with its tau and the energy of a dummy 1.

    The sum falls as that energy moves away from 1, so only the two ends are tried.
    """
    energies = {mismatch.at(dave, end).dummy_energy(alpha) for end in mismatch.ends(dave)}
    return min((*_least_sum(scenario, dave, on, model), on) for on in energies)


def energy_detector(
    scenario: Scenario, alpha: float, dave: Dave | None = None, ed_model: str = "exact"
) -> EnergyDetector:
    r"""The errors of the paper's energy detector, which watches the jammed band.

    Dave averages the energies $x_n$ of a frame, and raises an alarm if

    $$\left| \frac{1}{L} \sum_{n = 1}^{L} x_n - \tilde N_o - \frac{1}{2} \right| > \tau,$$

    where $\tilde N_o$ is his noise. A 1 brings the mean energy 1 before the attack, and
    $1 + (1 - \alpha) \cdot$ `mismatch` after it. P_FA and P_MD are those of Definitions 1 and 2.

    Parameters
    ----------
    scenario : Scenario
        The link. Only its SNR matters here.
    alpha : float
        The share of Alice's energy that stays on the jammed band, strictly between 0 and 1.
    dave : Dave, optional
        His frame length, threshold, antennas and gain mismatch. By default, `Dave()`.
    ed_model : {"exact", "paper"}, default "exact"
        "paper" leaves his noise out of the distribution, as Eq. (23) and Eq. (25) do.

    Returns
    -------
    EnergyDetector
        The errors at his own threshold, and their least sum over all thresholds. Under a
        `mismatch_error`, all are for the mismatch at which that sum is least.

    Raises
    ------
    InputError
        If an argument is of the wrong type or out of range.

    Examples
    --------
    >>> round(energy_detector(Scenario(snr_db=25), 0.9195, Dave(L=50)).p_fa, 4)
    0.4144
    """
    _checks.instance("scenario", scenario, Scenario)
    dave = _checks.or_default("dave", dave, Dave)
    model = _checks.one_of("ed_model", ed_model, ED_MODELS)
    worst, worst_tau, on = _worst_case(scenario, _checks.fraction("alpha", alpha), dave, model)
    false_alarm, detection = (alarm_curve(scenario, dave, energy, model) for energy in (1.0, on))
    margin = worst - dave.required
    verdict = "hidden" if margin >= 0 else "exposed"
    p_fa, p_md = false_alarm(dave.tau), 1 - detection(dave.tau)
    return EnergyDetector(model, p_fa, p_md, worst, worst_tau, margin, verdict)


def energy_roc(scenario: Scenario, alpha: float, dave: Dave, model: str) -> tuple[Floats, Floats]:
    """P_FA and P_D as tau runs."""
    on = _worst_case(scenario, alpha, dave, model)[2]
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


class Energy:
    """The energy detector, as a `Detector`."""

    name, label, paper, shortest_frame = "ed", "energy", True, 1
    titles: Mapping[str, str] = {"ed": "Energy detector"}

    def assess(
        self, task: Assessment, progress: Progress = no_progress
    ) -> dict[str, EnergyDetector]:
        design, alpha = task.design, task.design.constellation.alpha
        return {"ed": energy_detector(design.scenario, alpha, design.dave, task.ed_model)}

    def frame_test(self, watch: Watch) -> FrameTest:
        dave, usual = watch.dave, watch.dave.noise(watch.scenario) + 0.5
        p_fa = alarm_curve(watch.scenario, dave, 1.0, "exact")(dave.tau)
        return FrameTest(
            dave.tau,
            lambda frames: abs(frames[0].mean(axis=1) / watch.gains[0] - usual) > dave.tau,
            None if watch.before else (p_fa, (p_fa, p_fa)),
        )
