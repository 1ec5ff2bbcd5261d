"""The chart of a sweep."""

from collections.abc import Iterable
from typing import Any

from ncfffd.files.tables import Row
from ncfffd.plot import curves
from ncfffd.plot.charts import Panel
from ncfffd.solvers.goals import SIZES


def sweep_chart(plan: Any, rows: Iterable[Row]) -> list[Panel]:
    return curves.sweep_chart(rows, sized=SIZES.get(plan.settings.goals.size))
