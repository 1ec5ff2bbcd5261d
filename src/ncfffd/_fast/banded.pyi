import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.sep import Link

def add_jd_hessian(link: Link, row: NDArray[np.intp], log_sep: float, band: Floats) -> None: ...
def solve_banded(band: Floats, sides: Floats) -> bool: ...
