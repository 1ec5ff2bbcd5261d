"""A sweep's checkpoint: format "ncfffd-journal", versions 1 and 2.

The first line describes the sweep, and each later one is [index, row, checksum]. The checksum is
the CRC-32 of the first line followed by this line up to the end of its row. A line that is
unfinished or damaged is passed over, so that its point is computed again. Version 1 has no
checksums and fewer columns; such a file is rewritten as version 2 when it is opened.
"""

import fcntl
import json
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np

from ncfffd.exceptions import InputError, NcfffdError
from ncfffd.files.access import FilePath, atomic, naming
from ncfffd.files.designs import heading
from ncfffd.files.tables import Row
from ncfffd.files.text import to_json

JOURNAL_VERSION = 2
LONGEST_HEADER = 2**25  # bytes; an axis of a million 17-digit values takes 26 MB
LONGEST_LINE = 2**20  # bytes; a row at M = 256 takes 14 kB
PENDING = "pending"  # the sim_stopped_by of a point that is designed and not yet simulated

_CHECKSUM = b', "%08x"]\n'
_CHECKSUM_LENGTH = len(_CHECKSUM % 0)
_MALFORMED = (ValueError, TypeError, KeyError, RecursionError)

Upgrade = Callable[[int, Row], Row | None]
"""From an index and its version 1 row to the present row, or to None if it cannot be trusted."""


def _is_flat(row: Row) -> bool:
    """Whether each cell is a plain value or a list of numbers."""
    return all(
        all(isinstance(item, float) for item in cell)
        for cell in row.values()
        if isinstance(cell, list | dict)
    )


class Journal:
    """The rows of a sweep, stored as they come. Iterating gives them in the order of the grid.

    Memory holds only where each row starts. The file is locked while it is open, and deleted when
    the `with` block ends without an error.

    Parameters
    ----------
    path : path
        The checkpoint, which is created if it does not exist.
    sweep : dict
        What determines the rows. A file with another description is refused.
    size : int
        The number of points.
    columns : sequence of str
        The keys of every row, in order.
    upgrade : callable
        Converts the rows of a version 1 file.

    Attributes
    ----------
    damaged : int
        The whole lines that were passed over on opening.
    upgraded : bool
        Whether the file had version 1.
    """

    def __init__(
        self,
        path: FilePath,
        sweep: dict[str, Any],
        size: int,
        columns: Sequence[str],
        upgrade: Upgrade,
    ) -> None:
        self.path, self.columns = Path(path), list(columns)
        self.offsets, self.finished = np.zeros(size, np.int64), np.zeros(size, bool)
        self.damaged, self.upgraded = 0, False
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"a checkpoint must be an ordinary file; {path} is not")
        header = heading("journal", JOURNAL_VERSION) | {"sweep": sweep}
        with naming(path, "write"):
            self.file = self._locked()
            try:
                self._resume(to_json(header, None).encode() + b"\n", upgrade)
            except BaseException:
                self.file.close()
                raise

    def _locked(self) -> BinaryIO:
        file = open(self.path, "a+b")  # noqa: SIM115 (closed by __exit__)
        # A POSIX lock is not inherited, so workers that outlive a killed sweep do not hold it.
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            file.close()
            raise InputError(f"{self.path} is in use by a sweep that is still running") from None
        except OSError:
            pass  # some network file systems have no locks
        return file

    def _resume(self, own: bytes, upgrade: Upgrade) -> None:
        self.file.seek(0)
        first = self.file.readline(max(LONGEST_HEADER, len(own)))
        if not first.endswith(b"\n") and own.startswith(first):
            self.file.truncate(0)
            self.file.write(first := own)
            self.file.flush()
        elif self._version(first, json.loads(own)) == 1:
            self._rewrite(first := own, upgrade)
        self.header_crc = zlib.crc32(first)
        self.file.seek(len(first))
        for offset, line in self._lines():
            if entry := self._entry(line):
                self._note(offset, *entry)
            else:
                self.damaged += 1

    def _version(self, line: bytes, own: dict[str, Any]) -> int:
        """The file's version, once its first line is known to describe this sweep."""
        try:
            found = json.loads(line)
            version, stored = found["version"], dict(found["sweep"])
            ours = found["format"] == own["format"] and type(version) is int and version > 0
        except _MALFORMED:
            ours = False
        if not (ours and line.endswith(b"\n")):
            raise InputError(f"{self.path} is not a sweep's checkpoint; move it, or name another")
        if version > JOURNAL_VERSION:
            raise InputError(f"{self.path} has version {version}; upgrade ncfffd to resume it")
        sweep = own["sweep"]
        if changed := [key for key in sweep | stored if stored.get(key) != sweep.get(key)]:
            raise InputError(
                f"{self.path} holds the results of a different sweep ({', '.join(changed):.200} "
                "changed). Finish that one, delete the file, or write somewhere else."
            )
        return int(version)

    def _lines(self) -> Iterator[tuple[int, bytes]]:
        """Each whole line from here on, with its offset; one over the limit comes as empty. What
        follows the last line is cut off."""
        start = end = self.file.tell()
        while piece := self.file.readline(LONGEST_LINE):
            end += len(piece)
            if piece.endswith(b"\n"):
                yield start, piece if end - start == len(piece) else b""
                start = end
        self.file.truncate(start)

    def _parsed(self, text: bytes) -> tuple[int, Row] | None:
        try:
            index, row = json.loads(text)
        except _MALFORMED:
            return None
        placed = type(index) is int and 0 <= index < len(self.offsets)
        return (index, row) if placed and isinstance(row, dict) and _is_flat(row) else None

    def _entry(self, line: bytes) -> tuple[int, Row] | None:
        """The index and the row of a sound line."""
        body = line[:-_CHECKSUM_LENGTH]
        entry = self._parsed(body + b"]") if line == self._signed(body) else None
        return entry if entry and list(entry[1]) == self.columns else None

    def _signed(self, body: bytes) -> bytes:
        return body + _CHECKSUM % zlib.crc32(body, self.header_crc)

    def _line(self, index: int, row: Row) -> bytes:
        if list(row) != self.columns:
            raise NcfffdError(f"the row of point {index} does not have this sweep's columns")
        return self._signed(to_json([index, row], None).encode()[:-1])

    def _rewrite(self, header: bytes, upgrade: Upgrade) -> None:
        """Version 1 to version 2. The old file stands until the new one is whole."""
        self.header_crc, self.upgraded = zlib.crc32(header), True
        with atomic(self.path) as new:
            new.write(header)
            for _, line in self._lines():
                if not (entry := self._parsed(line)):
                    self.damaged += 1
                elif row := upgrade(*entry):
                    new.write(self._line(entry[0], row))
        old, self.file = self.file, self._locked()
        old.close()

    def _note(self, offset: int, index: int, row: Row) -> None:
        self.offsets[index], self.finished[index] = offset, row.get("sim_stopped_by") != PENDING

    def missing(self) -> Iterator[int]:
        """The indices of the points that have no row."""
        return map(int, np.flatnonzero(self.offsets == 0))

    def pending(self) -> Iterator[int]:
        """The indices of the points that are designed and not yet simulated."""
        return map(int, np.flatnonzero((self.offsets > 0) & ~self.finished))

    def add(self, rows: Iterable[tuple[int, Row]]) -> None:
        """Store rows by index. A later row of a point takes the place of an earlier one."""
        with naming(self.path, "write"):
            end = self.file.seek(0, os.SEEK_END)
            for index, row in rows:
                length = self.file.write(self._line(index, row))
                self._note(end, index, row)
                end += length
            self.file.flush()

    def __getitem__(self, index: int) -> Row:
        self.file.seek(self.offsets[index])
        line = self.file.readline()
        if line != self._signed(line[:-_CHECKSUM_LENGTH]) or not line.startswith(b"[%d," % index):
            raise InputError(f"{self.path} was changed during the sweep; run it again to resume")
        row: Row = json.loads(line)[1]
        return row

    @property
    def stored(self) -> int:
        """The points that have a row. `len` counts only those that are not pending."""
        return int(np.count_nonzero(self.offsets))

    def __len__(self) -> int:
        return int(np.count_nonzero(self.finished))

    def __iter__(self) -> Iterator[Row]:
        return (self[int(index)] for index in np.flatnonzero(self.offsets))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """The file is kept only while it holds work that has not reached its destination."""
        if failure is None or not self.stored:
            self.path.unlink(missing_ok=True)
        with naming(self.path, "write"):
            self.file.close()
