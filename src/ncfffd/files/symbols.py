"""Files of Alice's bits and Charlie's symbols: a row for each symbol, as CSV or NPY."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, atomic, is_stream, naming
from ncfffd.files.captures.arrays import array_source, npy_source, write_npy_header
from ncfffd.files.captures.capture import Samples
from ncfffd.files.captures.source import Request
from ncfffd.files.delimited import Table
from ncfffd.files.tables import table_suffix
from ncfffd.files.text import listing

Pairs = NDArray[np.intp]
"""Pair i * M + j - 1 is Alice's bit i with Charlie's symbol j."""


class SymbolFile(ExitStack):
    """A file of symbols that grows a burst at a time, and holds only whole bursts.

    An earlier file of that name stays until the first burst is whole. The extension gives the
    format, and a stream such as /dev/stdout gets CSV.

    Parameters
    ----------
    path : path
    symbols : int
        M.
    numbered : bool
        Whether the first column is the number of the burst.
    """

    def __init__(self, path: FilePath, symbols: int, numbered: bool = False) -> None:
        super().__init__()
        suffix = _checks.one_of(f"the extension of {path}", table_suffix(path), (".csv", ".npy"))
        self._path, self._is_text, self._numbered = path, suffix == ".csv", numbered
        self._rows = [(bit, j) for bit in (0, 1) for j in range(1, symbols + 1)]
        self._stream: IO[bytes] | None = None
        self._begun, self._written = False, 0

    @contextmanager
    def burst(self, number: int = 1) -> Iterator[Callable[[Pairs], object]]:
        """Yield a function that writes a block of the pairs of one more burst."""
        rows = [(number, *row) for row in self._rows] if self._numbered else self._rows
        lines = np.array([",".join(map(str, row)).encode() + b"\n" for row in rows])
        table, count = np.array(rows, "<i4" if self._numbered else "<i2"), self._written

        def write(pairs: Pairs) -> None:
            nonlocal count
            count += len(pairs)
            if self._is_text:
                file.write(lines[pairs].tobytes().replace(b"\0", b""))
            else:
                file.write(table[pairs].tobytes())

        with self._opened() as file:
            if not self._is_text and not self._begun:
                write_npy_header(file, table.dtype.str, (0, table.shape[1]))
            elif not self._begun:
                file.write(b"burst,alice,charlie\n" if self._numbered else b"alice,charlie\n")
            yield write
            if not self._is_text:
                file.seek(0)
                write_npy_header(file, table.dtype.str, (count, table.shape[1]))
        self._begun, self._written = True, count

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        if is_stream(self._path):
            self._stream = self._stream or self.enter_context(atomic(self._path))
            yield self._stream
            self._stream.flush()
        elif not self._begun:
            with atomic(self._path) as file:
                yield file
        else:
            with naming(self._path, "write"):
                size = os.path.getsize(self._path)
                try:
                    with open(self._path, "r+b") as file:
                        file.seek(size)
                        yield file
                except BaseException:
                    os.truncate(self._path, size)
                    raise


@contextmanager
def symbol_writer(path: FilePath, symbols: int) -> Iterator[Callable[[Pairs], object]]:
    """Open a `SymbolFile` for one burst, and yield a function that writes a block of pairs."""
    with SymbolFile(path, symbols) as file, file.burst() as write:
        yield write


def _columns(path: Samples) -> Iterator[tuple[Callable[[int], str], NDArray[Any]]]:
    """Blocks with Alice's and Charlie's columns, each with a way to name a row."""
    if isinstance(path, np.ndarray):
        yield from array_source("the truth", path, 2).blocks()
        return
    if not isinstance(path, str | os.PathLike):
        raise _checks.refuse("the truth", "a path or a NumPy array", path)
    if Path(path).suffix.lower() == ".mat":
        raise InputError(f"{path}: a file of symbols must be CSV or NPY")
    if Path(path).suffix.lower() == ".npy":
        yield from npy_source(Path(path), Request(channels=2)).blocks()
        return
    table = Table(path, one_column=False)
    names = [name.lower() for name in table.names or ()]
    for name in table.omitted:
        if name.lower() in ("alice", "charlie"):
            raise InputError(f"{path}: column {name!r} is empty, or holds no numbers")
    picks = [[at for at, name in enumerate(names) if user in name] for user in ("alice", "charlie")]
    if names and any(len(found) != 1 for found in picks):
        raise InputError(
            f"{path} needs one column named alice and one named charlie; got {listing(names)}"
        )
    for where, values in table.blocks():
        yield where, values[:, [at for (at,) in picks]] if names else values


def read_pairs(path: Samples, symbols: int) -> Iterator[Pairs]:
    """The pairs in a file or array of symbols, in blocks. `symbols` is M."""
    name = "the truth" if isinstance(path, np.ndarray) else path
    for where, values in _columns(path):
        if values.shape[1] != 2:
            raise InputError(
                f"{name} must have two columns, alice and charlie; got {values.shape[1]}"
            )
        good = np.isin(values[:, 0], (0, 1)) & np.isin(values[:, 1], range(1, symbols + 1))
        if not good.all():
            at = int(np.argmin(good))
            raise InputError(
                f"{name}, {where(at)}: alice must be 0 or 1, and charlie from 1 to M = {symbols}; "
                f"got {values[at, 0]:g} and {values[at, 1]:g}"
            )
        whole = values.real.astype(np.intp)
        yield whole[:, 0] * symbols + whole[:, 1] - 1
