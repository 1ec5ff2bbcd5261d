import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats

def log_gain(factors: Floats, nodes: NDArray[np.intp], delay: int) -> Floats: ...
def draw_nodes(
    cumulative: Floats, guide: NDArray[np.intp], uniform: Floats, delay: int
) -> NDArray[np.intp]: ...
