"""The least whole number that is enough."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator


def doubling(limit: int) -> Iterator[int]:
    """1, 2, 4 and so on, ending at the limit."""
    for power in range((limit - 1).bit_length() + 1):
        yield min(2**power, limit)


def least_enough(enough: Callable[[int], bool], probes: Iterable[int]) -> int | None:
    """Try rising probes until one is enough, then bisect back towards the one before."""
    failed = None
    for probe in probes:
        if enough(probe):
            between = range(probe if failed is None else failed + 1, probe)
            return between.start + bisect_left(between, True, key=enough)
        failed = probe
    return None
