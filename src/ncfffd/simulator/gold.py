"""The length-31 Gold sequence of 3GPP TS 38.211, section 5.2.1, that scrambles the dummy bits."""

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks

_DEGREE = 31
_WARM_UP = 1600
_TAPS = ((0, 3), (0, 1, 2, 3))  # x(n + 31) is the sum of x(n + tap)


def _power(exponent: int, taps: tuple[int, ...]) -> int:
    """D^exponent modulo the register's polynomial, with coefficients as bits."""
    modulus, result = sum(1 << tap for tap in (*taps, _DEGREE)), 1
    for digit in f"{exponent:b}":
        result = int("0".join(f"{result:b}"), 2) << int(digit)  # squaring spreads the bits
        while result >> _DEGREE:
            result ^= modulus << (result.bit_length() - 1 - _DEGREE)
    return result


def _extend(state: list[int], taps: tuple[int, ...], count: int) -> NDArray[np.uint8]:
    """Over GF(2) the recurrence also holds with its taps spread by any power of two, so the
    stretch that one array operation yields keeps doubling."""
    bits = np.zeros(max(count, _DEGREE), np.uint8)
    bits[:_DEGREE], known = state, _DEGREE
    while known < count:
        spread = 1 << ((known // _DEGREE).bit_length() - 1)
        length = min((_DEGREE - taps[-1]) * spread, count - known)
        for tap in taps:
            source = known - (_DEGREE - tap) * spread
            bits[known : known + length] ^= bits[source : source + length]
        known += length
    return bits[:count]


def gold_sequence(c_init: int, count: int, start: int = 0) -> NDArray[np.uint8]:
    r"""The Gold sequence of 3GPP TS 38.211, the paper's source of dummy bits.

    $$c(n) = x_1(n + 1600) + x_2(n + 1600) \pmod 2$$

    The registers obey $x_1(n + 31) = x_1(n + 3) + x_1(n)$ and
    $x_2(n + 31) = x_2(n + 3) + x_2(n + 2) + x_2(n + 1) + x_2(n)$. The sequence is linear, so Dave
    can recognise it without knowing `c_init`; see `ParityDetector`.

    Parameters
    ----------
    c_init : int
        The initial state of $x_2$, from 0 to 2^31 - 1, with its lowest bit first.
    count : int
        The number of bits.
    start : int, default 0
        The position n of the first bit. Any position is reached directly.

    Returns
    -------
    ndarray of uint8, shape (count,)
        The bits, as 0 and 1.

    Raises
    ------
    InputError
        If an argument is not a whole number in its range.

    Examples
    --------
    >>> gold_sequence(162, 4).tolist()
    [1, 0, 1, 1]
    """
    seeds = 1, _checks.whole("c_init", c_init, 0, 2**_DEGREE - 1)
    count = _checks.whole("count", count, 0, 2**40)
    position = _WARM_UP + _checks.whole("start", start, 0, 2**63)
    bits = np.zeros(count, np.uint8)
    for seed, taps in zip(seeds, _TAPS, strict=True):
        head = _extend([seed >> i & 1 for i in range(_DEGREE)], taps, 2 * _DEGREE)
        jump = _power(position, taps)
        windows = [head[i : i + _DEGREE] for i in range(_DEGREE) if jump >> i & 1]
        bits ^= _extend(np.bitwise_xor.reduce(windows).tolist(), taps, count)
    return bits
