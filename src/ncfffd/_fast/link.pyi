from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

class AntennaArray:
    def __init__(
        self,
        draw: str,
        antennas: int,
        noise: float,
        *,
        fading_paths: int = 2,
        noise_error_db: float = 0,
        gain_error_db: float = 0,
        correlation: float = 0,
        rician_k: float = 0,
        eigenvalues: Floats = ...,
    ) -> None: ...

class Simulator:
    def __init__(
        self,
        *,
        charlie: AntennaArray,
        bob: AntennaArray,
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
    seed: NDArray[np.uint64], array: AntennaArray, powers: Sequence[float], count: int
) -> NDArray[np.float32]: ...
