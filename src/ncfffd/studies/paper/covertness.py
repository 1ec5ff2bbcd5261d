"""The paper's results on covertness, at M = 2, 25 dB and N_B = 8."""

from dataclasses import replace

import numpy as np

from ncfffd.covert.correlation import correlation_detectors, simulated_estimates
from ncfffd.covert.energy import energy_detector
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.plot.detectors import CASES, scatter_panels
from ncfffd.plot.labels import axis_label
from ncfffd.plot.panels import Panel, Series
from ncfffd.simulator.rates import Z95, wilson
from ncfffd.solvers.host import design
from ncfffd.studies.paper.figure import Figure
from ncfffd.studies.paper.printed import Printed

_LENGTH = axis_label("L")
_EB = "The EB design at M = 2; a mismatch of 0.1; KSG algorithm 1 on unscaled energies."


def energy() -> Figure:
    """Fig. 18: P_FA + P_MD of the energy detector, Eqs. (23) and (25) with Dave's noise kept."""
    lengths, scenario = range(10, 201, 10), Scenario()
    panels, printed = [], []
    for mismatch in (0.1, 0.4):
        series = []
        for colour, solver in enumerate(("tlgd", "eb", "dt-eb")):
            alpha = design(scenario, solver).constellation.alpha
            detectors = [
                energy_detector(scenario, alpha, Dave(L=n, mismatch=mismatch)) for n in lengths
            ]
            sums = [detector.p_fa + detector.p_md for detector in detectors]
            series.append(
                Series(
                    rf"{solver.upper()}, $\alpha$ = {alpha:.4f}", lengths, sums, "marked", colour
                )
            )
            what = f"Least sum, {solver.upper()}, mismatch {mismatch}"
            cause = (
                f"Charlie sends {1 - alpha:.0%} of each dummy bit's energy here, so the mismatch "
                f"raises that energy at Dave by {(1 - alpha) * mismatch:.1%}."
            )
            printed.append(Printed(f"{what} (said to be about 1)", 1, min(sums), cause))
        title = rf"$\partial$ = {mismatch}, $\tau$ = 0.1"
        panels.append(Panel(title, _LENGTH, "$P_{FA} + P_{MD}$", series, "", (0.92, 1.003)))
    choices = "tau = 0.1, L up to 200, and the exact distribution, which keeps Dave's noise."
    return Figure("The energy detector", panels, choices, printed)


def scatter() -> Figure:
    """Fig. 19a-c: the pairs of energies in one frame of 50 symbols."""
    panels = scatter_panels(design(Scenario(), "eb"), 50, 0)
    return Figure(
        "The energies that Dave sees",
        panels,
        "The EB design at M = 2, and logarithmic axes.",
    )


def information() -> Figure:
    """Fig. 19d: the KSG estimate of the mutual information between the two bands."""
    base, lengths, trials = design(Scenario(), "eb"), (10, 25, 50, 75, 100, 150, 200), 1000
    series = []
    for colour, (scheme, name) in enumerate(CASES.items()):
        estimates = np.array(
            [
                simulated_estimates(replace(base, dave=Dave(L=n)), scheme, trials, 2, n)
                for n in lengths
            ]
        )
        mean, half = estimates.mean(axis=1), Z95 * estimates.std(axis=1, ddof=1) / trials**0.5
        series.append(Series(name, lengths, mean, "points", colour, mean - half, mean + half))
    panel = Panel("$k$ = 2", _LENGTH, "Mean KSG estimate (nats)", series, "")
    choices = f"{_EB} Each point is the mean of {trials} frames, with its 95% interval."
    return Figure("Dave's estimate of mutual information", [panel], choices)


def detection() -> Figure:
    """Fig. 19e: the alarms of the correlation detector against its threshold."""
    gold, repetition = correlation_detectors(design(Scenario(), "eb"), ("gold", "repetition"), 4000)
    taus, series = gold.tau_cd[:21], []
    for colour, (name, case) in enumerate(
        zip(CASES.values(), (gold.before, gold.after, repetition.after), strict=True)
    ):
        shares = case.p_alarm[: len(taus)]
        low, high = zip(
            *(wilson(round(share * gold.trials), gold.trials) for share in shares), strict=True
        )
        series.append(Series(name, taus, shares, "points", colour, low, high))
    panel = Panel(
        "$L$ = 150, $k$ = 2",
        r"Threshold, $\tau_{CD}$ (nats)",
        "Probability of an alarm",
        series,
        "",
    )
    printed = [
        Printed(
            f"P_D of repetition, tau_CD = {taus[at]} (said to be close to 1)",
            1,
            repetition.after.p_alarm[at],
            "Under repetition coding, Dave's estimates from 150 symbols scatter round "
            f"{repetition.after.mean:.2f} nats, so more of them miss a higher threshold.",
        )
        for at in (5, 10, 20)
    ]
    choices = f"{_EB} {gold.trials} frames, with 95% intervals. We add the false alarms."
    return Figure("The correlation detector", [panel], choices, printed)
