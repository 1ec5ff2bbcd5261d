"""The charts that the commands draw."""

from typing import Any

from ncfffd.plot import tradeoff
from ncfffd.plot.charts import Panel
from ncfffd.plot.densities import constellation_chart
from ncfffd.plot.detectors import CASES, covert_chart, scatter_panels
from ncfffd.plot.labels import SEP

__all__ = ["CASES", "SEP", "constellation_chart", "covert_chart", "scatter_panels"]


def frontier_chart(rows: Any, *_: object) -> list[Panel]:
    return tradeoff.frontier_chart(rows)
