from ncfffd._checks import Floats
from ncfffd._fast.law import Law

class Correlated(Law):
    def __init__(self, correlation: float, eigenvalues: Floats) -> None: ...
