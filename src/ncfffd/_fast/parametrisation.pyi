from collections.abc import Sequence

from ncfffd._checks import Floats
from ncfffd._fast.bfgs import Differentiable
from ncfffd._fast.sep import ErrorModel

class Parametrisation:
    def __init__(self, order: Sequence[int], symbols: int, noise: float) -> None: ...
    @property
    def first_one(self) -> int: ...
    def constellation(self, z: Floats) -> tuple[float, list[float]]: ...
    def coordinates(self, beta: float, levels: Floats, least_gap: float = ...) -> Floats: ...
    def geometric(self, height: float = 0) -> Floats: ...

class Lagrangian(Differentiable):
    penalty: float
    most_densities: float
    def __init__(
        self,
        parametrisation: Parametrisation,
        link: ErrorModel,
        caps: Floats | None = None,
        multipliers: Floats | None = None,
    ) -> None: ...
    def __call__(self, z: Floats) -> tuple[float, Floats]: ...
