from ncfffd._checks import Floats
from ncfffd._fast.law import Law
from ncfffd._fast.sep import Link

class LawLink(Link):
    def __init__(
        self,
        pairs: int,
        bob: tuple[Law, Law],
        charlie: tuple[Law, Law],
        noise: float,
        relay: tuple[int, float, float, float],
        use_map: bool,
        delayed: bool,
    ) -> None: ...

def relay_slopes(
    nominal: Law, law: Law, noise: float, self_interference: float, gain: float, beta: float
) -> Floats: ...
