"""Two ways to work on a long signal in constant memory: a sliding window, and a temporary file."""

import os
import tempfile
import weakref
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ncfffd._checks import Floats
from ncfffd.files.access import naming

SPOOL_ROWS = 2**14  # read at a time
_IN_MEMORY = 2**18  # bytes that a spool holds before it moves to the disk


class Window:
    """Rows of a stream of blocks, by their numbers. It is zero before and after the stream.

    Parameters
    ----------
    blocks : iterable of ndarray, shape (rows, columns)
        At least one block. The stream is read only as far as `take` needs it.

    Attributes
    ----------
    rows_read : int
        The rows read so far: the stream's length, once `take` has gone past its end.
    columns : int
    """

    def __init__(self, blocks: Iterable[NDArray[Any]]) -> None:
        self._blocks = iter(blocks)
        first = next(self._blocks)
        self._held = deque([(0, first)])  # each block, after the number of its first row
        self.rows_read, self.columns = len(first), int(first.shape[1])

    def take(self, start: int, stop: int) -> NDArray[Any]:
        """Rows start to stop - 1. From call to call, start must not decrease."""
        while self.rows_read < stop and (block := next(self._blocks, None)) is not None:
            self._held.append((self.rows_read, block))
            self.rows_read += len(block)
        while len(self._held) > 1 and self._held[1][0] <= start:
            self._held.popleft()
        parts = [block[max(start - first, 0) : max(stop - first, 0)] for first, block in self._held]
        if len(parts[0]) == stop - start:
            return parts[0]
        rows, before = np.concatenate(parts), min(max(-start, 0), stop - start)
        after = stop - start - before - len(rows)
        return np.pad(rows, ((before, after), (0, 0))) if before or after else rows


class Backlog:
    """Rows that are appended as they come, and taken by their numbers.

    Attributes
    ----------
    stop : int
        The number of rows that were ever appended.
    columns : int
    """

    def __init__(self, columns: int, dtype: DTypeLike) -> None:
        self.columns, self.stop = columns, 0
        self._rows = np.zeros((0, columns), dtype)
        self._first = self._kept = 0  # the number of _rows[0], and of the first row not dropped

    def append(self, rows: NDArray[Any]) -> None:
        """Add a copy of these rows, of shape (rows, columns)."""
        if self.stop + len(rows) > self._first + len(self._rows):
            # The spare room keeps a long backlog from being copied for each short block.
            kept = self.take(self._kept, self.stop)
            self._rows = np.empty((2 * len(kept) + len(rows), self.columns), kept.dtype)
            self._rows[: len(kept)], self._first = kept, self._kept
        self._rows[self.stop - self._first :][: len(rows)] = rows
        self.stop += len(rows)

    def drop(self, before: int) -> None:
        """Forget the rows before this one."""
        self._kept = min(max(before, self._kept), self.stop)

    def take(self, start: int, stop: int) -> NDArray[Any]:
        """Rows start to stop - 1, with zeros for any that are not held."""
        first, last = (min(max(row, self._kept), self.stop) for row in (start, stop))
        held = self._rows[first - self._first : last - self._first]
        if len(held) == stop - start:
            return held
        rows = np.zeros((stop - start, self.columns), held.dtype)
        rows[max(first - start, 0) :][: len(held)] = held
        return rows


class Spool:
    """A table of two columns of numbers that grows at its end, kept in a temporary file."""

    _ROW_BYTES = 16

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._rows = 0

    def __len__(self) -> int:
        return self._rows

    def append(self, first: Floats, second: Floats) -> None:
        """Add rows, given as their two columns."""
        with naming("a temporary file (TMPDIR sets its folder)", "write"):
            self._file.seek(0, os.SEEK_END)
            self._file.write(np.column_stack([first, second]).astype(float, copy=False).tobytes())
        self._rows += len(first)

    def read(self, start: int, stop: int) -> Floats:
        """Rows start to stop - 1, or as many of them as exist, of shape (2, rows)."""
        self._file.seek(start * self._ROW_BYTES)
        return np.frombuffer(self._file.read((stop - start) * self._ROW_BYTES)).reshape(-1, 2).T

    def blocks(self, rows: range, overlap: int = 0) -> Iterator[tuple[int, Floats]]:
        """Some rows in blocks, each with its first row's number and `overlap` rows of the next."""
        for start in rows[::SPOOL_ROWS]:
            yield start, self.read(start, min(start + SPOOL_ROWS + overlap, rows.stop))
