"""The paper's results for M = 2: its table, the bound, and TLGD."""

import numpy as np

from ncfffd.model.constellation import Constellation
from ncfffd.model.evaluation import evaluate
from ncfffd.model.scenario import Scenario
from ncfffd.plot.labels import SEP
from ncfffd.plot.panels import Kind, Panel, Series
from ncfffd.solvers.algorithms.tlgd import Axis, Point
from ncfffd.special import gamma_p, gamma_q, threshold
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

# By (N_B, N_C): SNR, eta2, eps2 and alpha, then the printed JMAP rate, JD rate and relative error.
_TABLE = {
    (8, 1): (
        (5, 0.3052, 2.6421, 0.4736, 3.06e-1, 3.23e-1, 5.55e-2),
        (14, 0.5554, 3.0750, 0.8152, 8.32e-2, 8.42e-2, 1.20e-2),
        (25, 0.4382, 3.4008, 0.9195, 1.88e-2, 1.90e-2, 1.06e-2),
    ),
    (4, 2): (
        (5, 0.4334, 2.7135, 0.5734, 3.735e-1, 3.782e-1, 1.25e-2),
        (14, 0.5353, 3.1645, 0.8499, 1.32e-1, 1.33e-1, 7.57e-4),
        (25, 0.3228, 3.6082, 0.9655, 2.43e-2, 2.47e-2, 1.64e-2),
    ),
}
_SCATTER = (
    "Probably sampling error in the paper, which does not give its method: each printed rate is "
    "within three standard errors of a simulation of 10,000 symbols."
)
_RATIO = "It is the small gap between the two rates above, so their scatter makes up most of it."
_CROSSING = (
    "TLGD steps to where the rising and falling terms of its bound cross, which is not the "
    "bound's minimum. The option step=minimum steps there instead."
)


def table() -> Figure:
    """Table II: the SEP of the JMAP decoder, Eq. (9), and of the JD decoder, Eq. (11)."""
    exact, excess, printed = [], [], []
    for colour, ((nb, nc), rows) in enumerate(_TABLE.items()):
        compared = []
        for snr_db, eta2, eps2, alpha, *paper in rows:
            scenario = Scenario(2, snr_db, nb, nc)
            levels = Constellation(alpha, [0, eps2], [1e-6, eta2])
            jmap, jd = (evaluate(scenario, levels, decoder).sep for decoder in ("map", "jd"))
            where = f"at {snr_db} dB, N_B = {nb}, N_C = {nc}"
            compared += [
                Printed(f"JMAP {where}", paper[0], jmap, _SCATTER),
                Printed(f"JD {where}", paper[1], jd, _SCATTER),
                Printed(f"Relative error {where}", paper[2], jd / jmap - 1, _RATIO, derived=True),
            ]
        for column, name in enumerate(("JMAP", "JD")):
            label, x = f"{name}, $N_B$ = {nb}, $N_C$ = {nc}", [row[0] for row in rows]
            rates = compared[column::3]
            percent = [100 * (one.paper / one.ours - 1) for one in rates]
            # JD is all but equal to JMAP, so its open markers stand around JMAP's.
            kind: Kind = "mark" if column else "marked"
            exact.append(Series(label, x, [one.ours for one in rates], kind, colour, dashes=column))
            excess.append(Series(label, x, percent, "mark", colour, dashes=column))
        printed += compared
    panels = [
        Panel("Exact, at the printed levels", SNR, SEP, exact, y_range=(1e-2, 1)),
        Panel("The printed rates against ours", SNR, "Printed rate above exact (%)", excess, ""),
    ]
    choices = (
        "The printed levels are read as eps1, eta1, eta2, eps2, alpha; in the header's order they "
        "are not the paper's own constellation. Ours are computed, not simulated."
    )
    return Figure("The JMAP and JD decoders", panels, choices, printed)


def _terms(axis: Axis, symbol: str, held: str) -> Figure:
    """The bound of Eq. (19), and the two parts of it whose crossing TLGD finds."""
    point = Point(Scenario(2, 25, 8, 1), 0.0, 0.44, 0.92)
    x = np.linspace(*point.span(axis), 402)[1:-1]
    along = [point.at(axis, value) for value in x]
    rising, falling = np.array([one.terms(axis) for one in along]).T
    series = [
        Series(r"The bound $P_e^\prime$", x, [one.bound for one in along], "line", 0),
        Series("Increasing terms", x, rising, "line", 1),
        Series("Decreasing terms", x, falling, "line", 2),
    ]
    panel = Panel(
        f"25 dB, $N_B$ = 8, $N_C$ = 1, $\\eta_1$ = 0, {held}",
        symbol,
        "Probability",
        series,
        y_range=(1e-5, 1),
    )
    return Figure(
        f"The increasing and decreasing terms of Eq. (19) against {axis}",
        [panel],
        "The paper does not give the scenario or the fixed values. Ours are near the optimum.",
    )


def terms_eta2() -> Figure:
    """Fig. 4, which illustrates Theorem 2."""
    return _terms("eta2", r"Charlie's energy level, $\eta_2$", r"$\alpha$ = 0.92")


def terms_alpha() -> Figure:
    """Fig. 5, which illustrates Theorem 3."""
    return _terms("alpha", r"Energy-splitting factor, $\alpha$", r"$\eta_2$ = 0.44")


def tlgd() -> Figure:
    """Fig. 6: Two-Layer Greedy Descent, Algorithm 1, beside an exhaustive search."""
    series, exhaustive, printed = [], [], []
    for colour, nb in enumerate((2, 4, 8)):
        best, greedy = (designs(solver, nb=nb) for solver in ("grid", "tlgd"))
        series += error_curve(f"TLGD, $N_B$ = {nb}", greedy, colour, dashes=0)
        least, reached = (
            np.array(values(found, lambda one: one.errors.sep)) for found in (best, greedy)
        )
        exhaustive.append(
            Series(f"Exhaustive, $N_B$ = {nb}", SNRS, least, "line", colour, dashes=1)
        )
        printed.append(
            Printed(
                f"TLGD over exhaustive search at worst, N_B = {nb} (said to overlap)",
                1,
                max(reached / least),
                _CROSSING,
            )
        )
    panel = Panel("$M$ = 2, $N_C$ = 1", SNR, SEP, series + exhaustive)
    choices = (
        f"N_B of 2, 4 and 8; TLGD takes the paper's own step, from eta2 = alpha = 0.5. {SIMULATED}"
    )
    return Figure("TLGD against exhaustive search", [panel], choices, printed)


def relay_antennas() -> Figure:
    """Fig. 7: the SEP as Charlie gets more antennas."""
    panels = []
    for solver, name in (("tlgd", "TLGD"), ("joint", "The optimum")):
        series = [
            curve
            for colour, nc in enumerate((1, 2, 4, 8))
            for curve in error_curve(f"$N_C$ = {nc}", designs(solver, nc=nc), colour)
        ]
        panels.append(Panel(f"{name}, $M$ = 2, $N_B$ = 8", SNR, SEP, series, y_range=(1e-5, 1)))
    choices = (
        "N_C of 1, 2, 4 and 8. TLGD's step ends further from the optimum as N_C grows, so the "
        f"optimum stands beside it. {SIMULATED}"
    )
    return Figure("More antennas at Charlie", panels, choices)


def _on_off_error(floor: float) -> float:
    """The error probability of on-off keying with energy 1 over this noise, on 8 antennas."""
    cut = threshold(8, floor, floor + 1)
    return float(gamma_q(8, cut / floor) + gamma_p(8, cut / (floor + 1))) / 2


def alice() -> Figure:
    """Fig. 8: Alice's bit error probability, with Charlie's help and without."""
    series = error_curve("With Charlie's help (TLGD)", designs("tlgd", nc=1), 0, user="alice")
    jammed = [_on_off_error(10 + 10 ** (-snr_db / 10)) for snr_db in SNRS]
    series.append(Series("Alone on the jammed band", SNRS, jammed, "line", 1))
    y_label = "Alice's bit error probability"
    panel = Panel("$M$ = 2, $N_B$ = 8, $N_C$ = 1", SNR, y_label, series, y_range=(1e-3, 1))
    choices = (
        f"Without help, the jamming reaches Bob as noise, 10 dB above Alice's on level. {SIMULATED}"
    )
    return Figure("Alice's own error rate", [panel], choices)
