import numpy as np
from numpy.typing import NDArray

TAP_MULTIPLE: int

def filter_at(
    x: NDArray[np.float32], starts: NDArray[np.float64], origin: int, bank: NDArray[np.float32]
) -> NDArray[np.complex64]: ...
def energy_at(
    x: NDArray[np.float32],
    starts: NDArray[np.float64],
    origin: int,
    bank: NDArray[np.float32],
    group: int,
) -> NDArray[np.float64]: ...
def spectral_line(
    u: NDArray[np.float64], starts: NDArray[np.float64], step: float, length: float
) -> NDArray[np.float64]: ...
