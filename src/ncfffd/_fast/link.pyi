from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

class Simulator:
    def __init__(
        self,
        *,
        iq: bool,
        nb: int,
        nc: int,
        noise: float,
        interference: float,
        to_charlie: float,
        to_bob: float,
        charlie_threshold: float,
        energy: Sequence[float],
        edges: Floats,
        key: int,
        delay: int,
    ) -> None: ...
    def run(
        self, seed: NDArray[np.uint64], position: int, count: int
    ) -> tuple[NDArray[np.int64], int, float]: ...

def draw_energies(
    seed: NDArray[np.uint64], iq: bool, antennas: int, powers: Sequence[float], count: int
) -> NDArray[np.float32]: ...
