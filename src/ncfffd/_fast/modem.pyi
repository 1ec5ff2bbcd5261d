from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

def row_energies(parts: NDArray[np.floating[Any]], energy: Floats) -> bool: ...
def decide(
    thresholds: Floats, labels: NDArray[np.intp], energy: Floats, decisions: NDArray[np.intp]
) -> None: ...
