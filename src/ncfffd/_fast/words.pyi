import numpy as np
from numpy.typing import NDArray

def word_correlation(
    energies: NDArray[np.float64], floor: float, ones: NDArray[np.intp], stride: int
) -> NDArray[np.float32]: ...
