"""Two ways to work on a long signal in constant memory: a sliding window, and a temporary file."""

import os
import tempfile
import weakref
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
