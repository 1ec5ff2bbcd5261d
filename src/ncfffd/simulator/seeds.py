"""The seed of a run of random draws."""

import os

from ncfffd import _checks

LARGEST_SEED = 2**64 - 1


def checked_seed(seed: int | None) -> int:
    """The seed given, or else a new one that is short enough to type again."""
    if seed is None:
        return int.from_bytes(os.urandom(4))
    return _checks.whole("seed", seed, 0, LARGEST_SEED)
