"""The users' data on its way to a transmitter: from an iterable, from a file, or at random."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Samples
from ncfffd.files.symbols import read_pairs
from ncfffd.model.modem import whole_numbers

_DRAWN_AT_A_TIME = 4096


class Feed:
    """Whole numbers from `low` to `high`, taken in blocks from an iterable that may be endless.

    Attributes
    ----------
    taken : int
        How many have been taken.
    """

    def __init__(self, name: str, values: Iterable[int], low: int, high: int) -> None:
        self._name, self._range, self.taken = name, (low, high), 0
        try:
            self._iterator = iter(values)
        except TypeError:
            raise _checks.refuse(name, "an iterable of whole numbers", values) from None
        # An array is checked at once, and slicing it is much quicker than iterating over it.
        self._array = self._checked(values) if isinstance(values, np.ndarray) else None

    def take(self, count: int) -> NDArray[np.intp]:
        """The next `count` values, or as many as are left."""
        if self._array is None:
            block = self._checked(list(islice(self._iterator, count)))
        else:
            block = self._array[self.taken : self.taken + count]
        self.taken += len(block)
        return block

    def _checked(self, values: NDArray[np.generic] | list[int]) -> NDArray[np.intp]:
        block = whole_numbers(self._name, values, *self._range)
        if block.ndim != 1:
            raise InputError(f"{self._name} must be single numbers; got shape {block.shape}")
        return block


def random_data(random: np.random.Generator, low: int, high: int) -> Iterator[int]:
    """Endless, equally likely whole numbers from `low` to `high`."""
    while True:
        yield from random.integers(low, high + 1, _DRAWN_AT_A_TIME).tolist()


class UserData:
    """The users' own bits and symbols, from a file or an array like a recording's truth.csv.

    Parameters
    ----------
    source : path or ndarray
        Rows of Alice's bit and Charlie's symbol. All are checked at once.
    alphabet : int
        The number of Charlie's symbols.

    Attributes
    ----------
    length : int
    uneven : bool
        Whether some pairs are more frequent than chance would make them.
    """

    def __init__(self, source: Samples, alphabet: int) -> None:
        self._source, self._alphabet = source, alphabet
        counts = np.zeros(2 * alphabet)
        for block in read_pairs(source, alphabet):
            counts += np.bincount(block, minlength=len(counts))
        self.length, mean = int(counts.sum()), counts.mean()
        # Pearson's statistic, against a level that even data passes all but once in a million.
        limit = len(counts) + 7 * math.sqrt(len(counts)) + 16
        self.uneven = bool(((counts - mean) ** 2).sum() > limit * mean)
        self._pairs = self.pairs()

    def pairs(self) -> Iterator[int]:
        """One pass over the rows, each as its bit times `alphabet`, plus its symbol less 1."""
        blocks = read_pairs(self._source, self._alphabet)
        return chain.from_iterable(block.tolist() for block in blocks)

    def bits(self) -> Iterator[int]:
        """One pass over Alice's column."""
        return (pair // self._alphabet for pair in self.pairs())

    def symbols(self) -> Iterator[int]:
        """One pass over Charlie's column."""
        return (pair % self._alphabet + 1 for pair in self.pairs())

    def __call__(self, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The next bits and symbols, as `Traffic` takes them. Zeros follow their end."""
        pairs = np.fromiter(islice(self._pairs, count), np.intp)
        bits, symbols = np.divmod(np.pad(pairs, (0, count - len(pairs))), self._alphabet)
        return bits, symbols + 1
