"""What one reproduced item consists of, and the curves that several share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ncfffd.exceptions import NoDesignError
from ncfffd.link.simulation import simulate
from ncfffd.model.design import Design
from ncfffd.model.scenario import Scenario
from ncfffd.plot.charts import Panel, Series
from ncfffd.solvers.host import design

SNRS = tuple(2.5 * step for step in range(15))
SNR = "SNR (dB)"
SIMULATED = (
    "Lines are exact. Points are simulated, to 400 errors or 2e7 symbols, with 95% intervals."
)


@dataclass(frozen=True)
class Printed:
    """A number that the paper prints, or implies in words, beside ours."""

    what: str
    paper: float
    ours: float

    @property
    def differs(self) -> bool:
        """By more than 1%."""
        return abs(self.ours / self.paper - 1) > 0.01


@dataclass(frozen=True)
class Figure:
    """choices states what we chose where the paper is silent."""

    place: str
    title: str
    panels: Sequence[Panel]
    choices: str
    printed: Sequence[Printed] = ()


@cache
def designs(solver: str, **scenario: Any) -> tuple[Design | None, ...]:
    """One for each of SNRS, or None where the solver has none."""

    def at(snr_db: float) -> Design | None:
        try:
            return design(Scenario(snr_db=snr_db, **scenario), solver)
        except NoDesignError:
            return None

    return tuple(map(at, SNRS))


def values(found: Sequence[Design | None], of: Callable[[Design], float]) -> list[float]:
    return [of(one) if one else np.nan for one in found]


def error_curve(
    label: str,
    found: Sequence[Design | None],
    style: int,
    *,
    delay: int = 0,
    user: str = "joint",
    shift_db: float = 0.0,
) -> list[Series]:
    """The exact error probability against SNR, with simulated points where they can be had."""
    found = [one and replace(one, delay=delay) for one in found]
    x = np.array(SNRS) + shift_db
    exact = values(found, lambda one: one.errors.sep if user == "joint" else one.errors.alice)
    runs = {
        at: getattr(simulate(one, 2 * 10**7, 100 * style + at, 1, errors=400), user)
        for at, one in enumerate(found)
        if one and at % 2 == 0 and exact[at] > 1e-6
    }
    rates = [run.rate for run in runs.values()]
    low, high = zip(*(run.interval for run in runs.values()), strict=True)
    return [
        Series(label, x, exact, "line", style),
        Series(f"_{label}, simulated", x[list(runs)], rates, "points", style, low, high),
    ]
