"""The paper's results for EB and DT-EB, and on delay."""

import math

import numpy as np

from ncfffd.model.evaluation import relay
from ncfffd.model.scenario import Scenario
from ncfffd.plot.charts import Panel, Series
from ncfffd.plot.panels import SEP
from ncfffd.studies.paper.figure import (
    SIMULATED,
    SNR,
    SNRS,
    Figure,
    Printed,
    designs,
    error_curve,
    values,
)

_ANTENNAS = (2, 4, 8, 16)
_GAPS = "A curve has no point where the solver has no design, as when the lowest levels merge."


def errors(solver: str, symbols: int, place: str) -> Figure:
    tolerant, name = solver == "dt-eb", solver.upper()
    shift = -10 * math.log10(1.1) if tolerant else 0
    series = []
    for style, nb in enumerate(_ANTENNAS):
        series += error_curve(
            f"$N_B$ = {nb}", designs(solver, M=symbols, nb=nb), style, shift_db=shift
        )
    choices = "The effective SNR is SNR - 10 log10(1.1)." if tolerant else "N_B of 2, 4, 8 and 16."
    if symbols == 2 and not tolerant:
        for style, nb in enumerate((2, 8), len(_ANTENNAS)):
            series += error_curve(
                f"Point-to-point levels, $N_B$ = {nb}", designs("ranjan", nb=nb), style
            )
        choices += (
            " The paper does not define its baseline; ours is the ranjan solver with N_C = 1."
        )
    panel = Panel(
        f"{name}, $M$ = {symbols}, $N_C$ as needed",
        "Effective SNR (dB)" if tolerant else SNR,
        SEP,
        series,
    )
    return Figure(place, f"{name} at M = {symbols}", [panel], f"{choices} {_GAPS} {SIMULATED}")


def antennas(solver: str, place: str) -> Figure:
    cases = [(symbols, nb) for symbols in (2, 4) for nb in (4, 8, 16)]
    series = [
        Series(
            f"$M$ = {symbols}, $N_B$ = {nb}",
            SNRS,
            values(designs(solver, M=symbols, nb=nb), lambda one: one.scenario.nc),
            "marked",
            style,
        )
        for style, (symbols, nb) in enumerate(cases)
    ]
    panel = Panel(
        rf"{solver.upper()}, $\Delta_{{RE}}$ = 0.01",
        SNR,
        "Antennas needed at Charlie, $N_C$",
        series,
    )
    return Figure(
        place, f"The antennas that {solver.upper()} needs", [panel], f"N_B of 4, 8 and 16. {_GAPS}"
    )


def delay(solvers: tuple[str, ...], place: str) -> Figure:
    cases = [(solver, lag) for solver in solvers for lag in (0, 1)]
    series = [
        curve
        for style, (solver, lag) in enumerate(cases)
        for curve in error_curve(
            f"{solver.upper()}, delay {lag}", designs(solver, M=2, nb=8), style, delay=lag
        )
    ]
    panel = Panel("$M$ = 2, $N_B$ = 8, $N_C$ as needed", SNR, SEP, series)
    title = "One symbol of delay, under " + " and ".join(map(str.upper, solvers))
    return Figure(
        place, title, [panel], f"M = 2 and N_B = 8. Bob keeps his undelayed thresholds. {SIMULATED}"
    )


def _misheard(alpha: float, nc: int) -> float:
    return sum(map(math.exp, relay(Scenario(nc=nc), alpha)[1:])) / 2


def relay_error() -> Figure:
    x = np.linspace(0.8, 0.999, 200)
    series = [
        Series(f"$N_C$ = {nc}", x, [_misheard(alpha, nc) for alpha in x], "line", style)
        for style, nc in enumerate((1, 2, 4, 8))
    ]
    quoted = {0.9003: 1, 0.9733: 4}
    series.append(Series("As printed, for $N_C$ = 1 and 4", list(quoted), [9.79e-3] * 2, "mark", 4))
    printed = [
        Printed(f"Relay error at alpha = {alpha}, N_C = {nc}", 9.79e-3, _misheard(alpha, nc))
        for alpha, nc in quoted.items()
    ]
    panel = Panel(
        "25 dB",
        r"Energy split $\alpha$",
        "Relay error, $(P_{01} + P_{10}) / 2$",
        series,
        y_range=(1e-8, 1),
    )
    choices = (
        "N_C of 1, 2, 4 and 8. The printed value does not follow from the paper's own Theorem 1."
    )
    return Figure("Fig. 13", "Charlie's error against alpha", [panel], choices, printed)
