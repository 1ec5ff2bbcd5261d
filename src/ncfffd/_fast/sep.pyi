from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

class ErrorModel:
    @property
    def densities(self) -> int: ...

class PythonLink(ErrorModel):
    def __init__(self, link: object, pairs: int) -> None: ...

class Link(ErrorModel):
    def __init__(
        self,
        pairs: int,
        nb: float,
        noise: float,
        relay: tuple[int, float, float, float] | None = None,
        use_map: bool = False,
        delayed: bool = False,
        most_edges: int = 0,
    ) -> None: ...
    def load(self, beta: float, energy: Sequence[float] | Floats) -> None: ...
    def log_probability(self, user: int) -> float: ...
    def gradient(self) -> tuple[float, Floats]: ...
    def intervals(self) -> tuple[Floats, NDArray[np.intp]]: ...

def relay_errors(
    antennas: float, noise: float, self_interference: float, gain: float, beta: float
) -> tuple[float, float, float]: ...
def cut_between(n: float, a: float, b: float) -> float: ...
