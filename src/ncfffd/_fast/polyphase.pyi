import numpy as np
from numpy.typing import NDArray

TAP_MULTIPLE: int

def filter_at(
    x: NDArray[np.float32], starts: NDArray[np.float64], bank: NDArray[np.float32]
) -> NDArray[np.complex64]: ...
def total_energy(y: NDArray[np.float32]) -> NDArray[np.float64]: ...
def spectral_line(
    u: NDArray[np.float64], start: float, step: float, length: int, segments: int
) -> NDArray[np.float64]: ...
