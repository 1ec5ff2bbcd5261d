"""The model's numbers for people to read: no probability shows as 0, and no alpha as 1."""

import math


def probability_text(log10_value: float, digits: int = 3) -> str:
    if log10_value > -2:
        return f"{10**log10_value:#.{digits + 1}g}"
    exponent = math.floor(log10_value)
    mantissa, carry = f"{10 ** (log10_value - exponent):.{digits}e}".split("e")
    return f"{mantissa}e{exponent + int(carry)}"


def alpha_text(alpha: float) -> str:
    if alpha < 1e-3:
        return f"{alpha:.3g}"
    if alpha > 1 - 1e-5:
        return f"1-{1 - alpha:.1e}".replace("e-0", "e-")
    return f"{alpha:.{max(4, 1 - math.floor(math.log10(1 - alpha)))}f}"


def factor_text(log10_value: float) -> str:
    if log10_value >= 5:
        return f"10^{log10_value:.1f}"
    decimals = 3 if log10_value < 0.1 else 2 if log10_value < 1 else 0
    return f"{10**log10_value:.{decimals}f}"
