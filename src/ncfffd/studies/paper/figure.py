"""What one reproduced figure consists of, and the curves that several share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ncfffd.exceptions import NoDesignError
from ncfffd.model.design import Design
from ncfffd.model.scenario import Scenario
from ncfffd.plot.labels import axis_label
from ncfffd.plot.panels import Panel, Series
from ncfffd.simulator.simulation import simulate
from ncfffd.solvers.host import design
from ncfffd.studies.paper.printed import Printed

SNRS = tuple(2.5 * step for step in range(15))
SNR = axis_label("snr_db")
SIMULATED = (
    "Lines are exact. Points are simulated, to 400 errors or 2e7 symbols, with 95% intervals."
)
_ERRORS, _SYMBOLS = 400, 2 * 10**7  # 400 errors give an interval of 10% on either side
_LEAST_SIMULATED = 1e-6  # 20 errors are then expected


@dataclass(frozen=True)
class Figure:
    """A figure's panels, what we chose where the paper is silent, and the numbers to compare."""

    title: str
    panels: Sequence[Panel]
    choices: str
    printed: Sequence[Printed] = ()


@cache
def _design(solver: str, scenario: Scenario) -> Design | None:
    """Several figures share designs."""
    try:
        return design(scenario, solver)
    except NoDesignError:
        return None


def designs(solver: str, **conditions: Any) -> list[Design | None]:
    """A design for each of SNRS, or None where the solver has none."""
    scenarios = (Scenario(snr_db=snr_db, **conditions) for snr_db in SNRS)
    return [_design(solver, scenario) for scenario in scenarios]


def values(found: Sequence[Design | None], of: Callable[[Design], float]) -> list[float]:
    """A quantity of each design, with NaN where there is none."""
    return [of(one) if one else np.nan for one in found]


def error_curve(
    label: str,
    found: Sequence[Design | None],
    colour: int,
    *,
    dashes: int | None = None,
    seed: int | None = None,
    delay: int = 0,
    user: str = "joint",
    shift_db: float = 0.0,
) -> list[Series]:
    """The exact error probability against SNR, and simulated points at every second SNR.

    Curves of one colour need a `seed` of their own, so that their draws are independent.
    """
    found = [one and replace(one, delay=delay) for one in found]
    x, first_seed = np.array(SNRS) + shift_db, 100 * (colour if seed is None else seed)
    exact = values(found, lambda one: one.errors.sep if user == "joint" else one.errors.alice)
    runs = {
        at: getattr(simulate(one, _SYMBOLS, first_seed + at, 1, errors=_ERRORS), user)
        for at, one in enumerate(found)
        if one and at % 2 == 0 and exact[at] > _LEAST_SIMULATED
    }
    rates = [run.rate for run in runs.values()]
    low, high = zip(*(run.interval for run in runs.values()), strict=True)
    return [
        Series(label, x, exact, "line", colour, dashes=dashes),
        Series(f"_{label}, simulated", x[list(runs)], rates, "points", colour, low, high),
    ]
