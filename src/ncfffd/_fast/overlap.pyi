from ncfffd._checks import Floats

def log_mixture(offsets: Floats, rates: Floats, x: Floats) -> tuple[Floats, Floats]: ...
def tilt(log_p: Floats, ratio: Floats, sigma: float) -> tuple[float, Floats, float, float]: ...
def octave_sum(
    ratio: Floats,
    weights: Floats,
    split: int,
    sigma: float,
    length: float,
    first: float,
    last: float,
    slopes: Floats,
) -> float: ...
