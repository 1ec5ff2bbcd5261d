"""Ways to work on a long signal in constant memory: sliding windows, and a temporary file."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ncfffd._checks import Floats
from ncfffd.files.access import check_space, naming

SPOOL_ROWS = 2**15  # read at a time
_MOST_THINNED = 2**17  # rows that stand for a longer spool in an estimate
_IN_MEMORY = 2**18  # bytes that a spool holds before it moves to the disk
_BACKLOG_IN_MEMORY = 2**26  # the same for a backlog, which is that long at a high sample rate
_TEMPORARY = "a temporary file (TMPDIR sets its folder)"


class Backlog:
    """The latest rows of a stream, by their numbers. It is zero outside those that it holds.

    Parameters
    ----------
    columns : int
    dtype : data type

    Attributes
    ----------
    stop : int
        The number of rows that have come.
    columns : int
    """

    def __init__(self, columns: int, dtype: DTypeLike) -> None:
        self.stop, self.columns = 0, columns
        self._rows: NDArray[Any] = np.empty((0, columns), dtype)
        self._first = self._needed = 0  # the numbers of _rows[0], and of the first row not dropped

    def append(self, rows: NDArray[Any]) -> None:
        """Copy in the next rows, of shape (rows, columns)."""
        if self.stop + len(rows) > self._first + len(self._rows):
            kept = self._rows[self._needed - self._first : self.stop - self._first]
            # With room for twice the rows, each is moved once at most on average.
            if 2 * (len(kept) + len(rows)) > len(self._rows):
                self._rows = self._allocated(2 * (len(kept) + len(rows)))
            self._rows[: len(kept)], self._first = kept, self._needed
        self._rows[self.stop - self._first :][: len(rows)] = rows
        self.stop += len(rows)

    def _allocated(self, rows: int) -> NDArray[Any]:
        shape, size = (rows, self.columns), rows * self.columns * self._rows.itemsize
        if size <= _BACKLOG_IN_MEMORY:
            return np.empty(shape, self._rows.dtype)
        check_space(tempfile.gettempdir(), size)
        with naming(_TEMPORARY, "write"), tempfile.TemporaryFile() as file:
            return np.asarray(np.memmap(file, self._rows.dtype, "w+", shape=shape))

    def drop(self, before: int) -> None:
        """Give up the rows before this one."""
        self._needed = max(self._needed, min(before, self.stop))

    def take(self, start: int, stop: int) -> NDArray[Any]:
        """Rows start to stop - 1. They are valid until the next `append`."""
        low, high = max(start, self._needed), min(stop, self.stop)
        if (low, high) == (start, stop):
            return self._rows[low - self._first : high - self._first]
        rows = np.zeros((stop - start, self.columns), self._rows.dtype)
        if low < high:
            rows[low - start : high - start] = self._rows[low - self._first : high - self._first]
        return rows


class Window(Backlog):
    """A backlog that fills itself from a stream of blocks, as far as `take` needs it.

    Parameters
    ----------
    blocks : iterable of ndarray, shape (rows, columns)
        At least one block.
    """

    def __init__(self, blocks: Iterable[NDArray[Any]]) -> None:
        self._blocks = iter(blocks)
        first = next(self._blocks)
        super().__init__(first.shape[1], first.dtype)
        self.append(first)

    def take(self, start: int, stop: int) -> NDArray[Any]:
        """Rows start to stop - 1. From call to call, start must not decrease."""
        self.drop(start)
        while self.stop < stop and (block := next(self._blocks, None)) is not None:
            self.append(block)
            self.drop(start)
        return super().take(start, stop)


class Spool:
    """A row of numbers that grows at its end, kept in a temporary file."""

    _BYTES = 8

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, values: Floats) -> None:
        """Add values at the end."""
        with naming(_TEMPORARY, "write"):
            self._file.seek(0, os.SEEK_END)
            self._file.write(np.ascontiguousarray(values, float).data)
        self._length += len(values)

    def read(self, start: int, stop: int) -> Floats:
        """Values start to stop - 1, or as many of them as exist."""
        self._file.seek(start * self._BYTES)
        return np.frombuffer(self._file.read((stop - start) * self._BYTES))

    def thinned(self, rows: range) -> Floats:
        """Evenly spaced ones of some values. The step is odd, to avoid the period of data that
        comes in bytes."""
        step = len(rows) // _MOST_THINNED | 1
        parts = [block[(rows.start - at) % step :: step].copy() for at, block in self.blocks(rows)]
        return np.concatenate([np.zeros(0), *parts])

    def blocks(self, rows: range, overlap: int = 0) -> Iterator[tuple[int, Floats]]:
        """Some values in blocks, each after its first one's number, with `overlap` of the next."""
        for start in rows[::SPOOL_ROWS]:
            yield start, self.read(start, min(start + SPOOL_ROWS + overlap, rows.stop))
