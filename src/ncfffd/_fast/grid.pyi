import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.sep import Link

class Grid:
    def __init__(self, link: Link, order: NDArray[np.intp], axes: Floats) -> None: ...
    def search(self, start: int, stop: int) -> tuple[float, int, int, float, list[float]]: ...
