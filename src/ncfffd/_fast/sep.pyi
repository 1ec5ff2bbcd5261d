from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

class Link:
    def __init__(
        self,
        pairs: int,
        nb: float,
        noise: float,
        helper: tuple[int, float, float, float] | None = None,
        use_map: bool = False,
        delayed: bool = False,
    ) -> None: ...
    def load(self, beta: float, energy: Sequence[float]) -> None: ...
    def log_probability(self, user: int) -> float: ...
    @property
    def densities(self) -> int: ...
    def gradient(self) -> tuple[float, Floats]: ...
    def intervals(self) -> tuple[Floats, NDArray[np.intp]]: ...

def relay_errors(
    antennas: float, noise: float, leak: float, gain: float, beta: float
) -> tuple[float, float, float]: ...
def cut_between(n: float, a: float, b: float) -> float: ...
