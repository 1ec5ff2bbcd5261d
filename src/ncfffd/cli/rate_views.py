"""How measured error rates look on a screen."""

import math
from collections.abc import Mapping

from ncfffd._number_text import probability_text
from ncfffd.cli.terminal import table, verdict
from ncfffd.simulator.rates import Rate


def share_text(value: float) -> str:
    return probability_text(math.log10(value)) if value else "0"


def rate_text(rate: float, high: float) -> str:
    """With no errors, only an upper bound is known."""
    return share_text(rate) if rate else f"< {share_text(high)}"


def _cells(rate: Rate) -> list[object]:
    count = rate.errors if rate.effective_errors is None else round(rate.effective_errors)
    if rate.log10_rate is None or rate.log10_interval is None:
        measured, *ends = rate_text(rate.rate, rate.interval[1]), *map(share_text, rate.interval)
    else:
        measured, *ends = map(probability_text, [rate.log10_rate, *rate.log10_interval])
    agrees = [] if rate.agrees is None else [verdict("yes" if rate.agrees else "NO")]
    return [count, measured, " to ".join(ends), probability_text(rate.log10_exact), *agrees]


def rate_table(rates: Mapping[str, Rate | None]) -> None:
    """A row for each rate. They come from one run, so the first decides the headings."""
    shown = {name: rate for name, rate in rates.items() if rate}
    first = next(iter(shown.values()))
    count = "errors" if first.effective_errors is None else "effective\nerrors"
    model = ["Rayleigh\n(reference)"] if first.agrees is None else ["exact", "agrees"]
    rows = [[name, *_cells(rate)] for name, rate in shown.items()]
    table(["", count, "rate", "95% interval", *model], rows, left=1)
