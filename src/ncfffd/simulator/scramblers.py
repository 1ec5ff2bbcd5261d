"""The sources of the dummy bits that Alice and Charlie send on the jammed band."""

import hashlib
import os
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.simulator.gold import gold_sequence

Key = str | bytes
Scrambler = Callable[[int, int], NDArray[np.uint8]]
"""A function of (count, start) that gives `count` dummy bits from position `start`."""

BLOCK_BITS = 2**15  # of the keystream, for each value of the counter


class Keystream:
    """Dummy bits that cannot be predicted without the key, with random access.

    Block n is the first 4,096 bytes of SHAKE256("ncfffd keystream" || c_init || n || key), with
    c_init and n as big-endian integers of 8 bytes. Each byte gives its highest bit first.

    Parameters
    ----------
    key : str or bytes
        The secret that Alice and Charlie share. Text is encoded as UTF-8.
    c_init : int
        Chooses among the key's streams. It need not be secret.

    Examples
    --------
    >>> stream = Keystream("an example", 1)
    >>> stream(8, 40_000).tolist() == stream(40_008, 0)[40_000:].tolist()
    True
    """

    def __init__(self, key: Key, c_init: int) -> None:
        self._key = key.encode(errors="surrogateescape") if isinstance(key, str) else key
        self._prefix = b"ncfffd keystream" + c_init.to_bytes(8, "big")

    def __call__(self, count: int, start: int) -> NDArray[np.uint8]:
        first, skipped = divmod(start, BLOCK_BITS)
        blocks = b"".join(
            hashlib.shake_256(self._prefix + n.to_bytes(8, "big") + self._key).digest(
                BLOCK_BITS // 8
            )
            for n in range(first, (start + count - 1) // BLOCK_BITS + 1)
        )
        return np.unpackbits(np.frombuffer(blocks, np.uint8))[skipped : skipped + count]


def check_key(name: str, key: Key | None) -> None:
    """Refuse a key that the named scrambler cannot use. No message shows the key."""
    if key is None:
        return
    if name == "gold":
        raise InputError(
            "a key is for the keystream, but the scrambler is gold; "
            "leave the key out, or choose the keystream (--scrambler keystream)"
        )
    if not isinstance(key, str | bytes) or not key:
        raise InputError("key must be text or bytes, and not empty")


def shared_scrambler(name: str, c_init: int, key: Key | None) -> Scrambler:
    """The dummy bits of a transmitter that runs alone, and so cannot draw a key for itself."""
    if name == "keystream" and key is None:
        raise InputError(
            "Charlie's dummy bits must be the same as Alice's, so the jammed band needs the "
            "keystream's key (--key)"
        )
    return scrambler(name, c_init, key)


def scrambler(name: str, c_init: int, key: Key | None = None, seed: int | None = None) -> Scrambler:
    """A design's source of dummy bits.

    Parameters
    ----------
    name : {"gold", "keystream"}
        The design's scrambler.
    c_init : int
        The Gold sequence's initial state, or the number of the keystream.
    key : str or bytes, optional
        The keystream's key. Without one, a fresh secret key is drawn.
    seed : int, optional
        Without a key, derive one from this, so that a simulation repeats. It is no secret.

    Raises
    ------
    InputError
        If the key is empty, or is given for the Gold sequence, which would ignore it.
    """
    c_init = _checks.whole("c_init", c_init, 0, 2**31 - 1)
    check_key(name, key)
    if name == "gold":
        return partial(gold_sequence, c_init)
    if key is None:
        key = os.urandom(32) if seed is None else f"simulation with seed {seed}"
    return Keystream(key, c_init)
