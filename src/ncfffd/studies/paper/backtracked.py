"""The paper's results for Energy Backtracking (EB, Algorithm 2), DT-EB, and delay."""

import math
from itertools import product

import numpy as np

from ncfffd.model.evaluation import relay
from ncfffd.model.scenario import Scenario
from ncfffd.plot.labels import SEP
from ncfffd.plot.panels import Panel, Series
from ncfffd.studies.paper.figure import (
    SIMULATED,
    SNR,
    SNRS,
    Figure,
    designs,
    error_curve,
    values,
)
from ncfffd.studies.paper.printed import Printed

_ANTENNAS = (2, 4, 8, 16)
_DELTA_DT = 0.1
_GAPS = "A curve has no point where the solver has no design, as when the lowest levels merge."


def errors(solver: str, size: int) -> Figure:
    """Figs. 9, 10, 14 and 15: the SEP at constellation size M, with the N_C that it needs."""
    tolerant, name = solver == "dt-eb", solver.upper()
    baseline = size == 2 and not tolerant
    shift = -10 * math.log10(1 + _DELTA_DT) if tolerant else 0
    series = []
    for colour, nb in enumerate(_ANTENNAS):
        found, dashes = designs(solver, M=size, nb=nb), 0 if baseline else None
        series += error_curve(f"$N_B$ = {nb}", found, colour, dashes=dashes, shift_db=shift)
    choices = "The effective SNR is SNR - 10 log10(1.1)." if tolerant else "N_B of 2, 4, 8 and 16."
    if baseline:
        for seed, nb in enumerate((2, 8), len(_ANTENNAS)):
            label, found = f"Point-to-point levels, $N_B$ = {nb}", designs("ranjan", nb=nb)
            series += error_curve(label, found, _ANTENNAS.index(nb), dashes=1, seed=seed)
        choices += (
            " The paper does not define its baseline; ours is the ranjan solver with N_C = 1."
        )
    x_label = "Effective SNR (dB)" if tolerant else SNR
    panel = Panel(f"{name}, $M$ = {size}, $N_C$ as needed", x_label, SEP, series)
    return Figure(f"{name} at M = {size}", [panel], f"{choices} {_GAPS} {SIMULATED}")


def antennas(solver: str) -> Figure:
    """Figs. 11 and 16: the least N_C that brings the SEP within 1% of a perfect relay's."""
    series = [
        Series(
            f"$M$ = {size}, $N_B$ = {nb}",
            SNRS,
            values(designs(solver, M=size, nb=nb), lambda one: one.scenario.nc),
            "marked",
            _ANTENNAS.index(nb),
            dashes=dashes,
        )
        for (dashes, size), nb in product(enumerate((2, 4)), _ANTENNAS[1:])
    ]
    name, dagger = solver.upper(), r"\ddag" if solver == "dt-eb" else r"\dag"
    y_label = f"Antennas needed at Charlie, $N_C^{dagger}$"
    panel = Panel(rf"{name}, $\Delta_{{RE}}$ = 0.01", SNR, y_label, series, "y" * (name == "EB"))
    return Figure(f"The antennas that {name} needs", [panel], f"N_B of 4, 8 and 16. {_GAPS}")


def delay(*solvers: str) -> Figure:
    """Figs. 12 and 17: the SEP when the relayed path is on time, and one symbol late."""
    series = []
    for seed, (solver, lag) in enumerate(product(solvers, (0, 1))):
        label, found = f"{solver.upper()}, delay {lag}", designs(solver)
        series += error_curve(label, found, solvers.index(solver), dashes=lag, seed=seed, delay=lag)
    panel = Panel("$M$ = 2, $N_B$ = 8, $N_C$ as needed", SNR, SEP, series)
    title = "One symbol of delay, under " + " and ".join(map(str.upper, solvers))
    choices = f"M = 2 and N_B = 8. Bob keeps his undelayed thresholds. {SIMULATED}"
    return Figure(title, [panel], choices)


def _relay_error(alpha: float, nc: int, snr_db: float = 25) -> float:
    """(P01 + P10) / 2, by Theorem 1."""
    return sum(map(math.exp, relay(Scenario(snr_db=snr_db, nc=nc), alpha)[1:])) / 2


def relay_error() -> Figure:
    """Fig. 13: the relay's error probability against alpha."""
    x, counts = np.linspace(0.8, 0.999, 200), (1, 2, 4, 8)
    series = [
        Series(f"$N_C$ = {nc}", x, [_relay_error(alpha, nc) for alpha in x], "line", colour)
        for colour, nc in enumerate(counts)
    ]
    quoted, paper, printed = {1: 0.9003, 4: 0.9733}, 9.79e-3, []
    cause = (
        "The printed value does not follow from Theorem 1 at 25 dB. It probably belongs to 20 dB "
        f"and N_C = 2 and 4, where that theorem gives {_relay_error(quoted[1], 2, 20):.5f} and "
        f"{_relay_error(quoted[4], 4, 20):.5f}."
    )
    for nc, alpha in quoted.items():
        series.append(
            Series(f"As printed, $N_C$ = {nc}", [alpha], [paper], "mark", counts.index(nc))
        )
        what = f"Relay error at alpha = {alpha}, N_C = {nc}"
        printed.append(Printed(what, paper, _relay_error(alpha, nc), cause))
    y_label = "Relay error probability, $(P_{01} + P_{10}) / 2$"
    panel = Panel("25 dB", r"Energy-splitting factor, $\alpha$", y_label, series, y_range=(1e-8, 1))
    choices = "N_C of 1, 2, 4 and 8."
    return Figure("The relay's error probability against alpha", [panel], choices, printed)
