import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.law import Law

def map_regions(
    law: Law, signal: Floats, log_weight: Floats, noise: float
) -> tuple[Floats, NDArray[np.intp]]: ...
