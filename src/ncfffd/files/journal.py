"""A sweep's checkpoint: format "ncfffd-journal", versions 1 to 3.

The first line describes the sweep, and each later one is [index, row, checksum]. The checksum is
the CRC-32 of the first line followed by this line up to the end of its row. A line that is
unfinished or damaged is passed over, so that its point is computed again. Version 1 has no
checksums, and before version 3 the first line does not list the columns. A file of another release
is rewritten when it is opened, with its rows marked as unchecked.
"""

import json
import math
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, Self

import filelock
import numpy as np

from ncfffd.exceptions import InputError, NcfffdError
from ncfffd.files.access import FilePath, atomic, naming
from ncfffd.files.heading import heading
from ncfffd.files.tables import Row
from ncfffd.files.text import to_json

JOURNAL_VERSION = 3
LONGEST_HEADER = 2**25  # bytes; an axis of a million 17-digit values takes 26 MB
LONGEST_LINE = 2**20  # bytes; a row at M = 256 takes 14 kB
PENDING = "pending"  # the sim_stopped_by of a point that is designed and not yet simulated
UNCHECKED = "unchecked"  # the status of another release's row, until this one has confirmed it

_CHECKSUM = b', "%08x"]\n'
_CHECKSUM_LENGTH = len(_CHECKSUM % 0)
_MALFORMED = (ValueError, TypeError, KeyError, RecursionError)

Upgrade = Callable[[int, int, Row], Row | None]
"""From a file's version, an index and its row there, to a row for this file, or to None."""


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _signed(body: bytes, header_crc: int) -> bytes:
    return body + _CHECKSUM % zlib.crc32(body, header_crc)


def _is_flat(row: Row) -> bool:
    """Whether each cell is a plain value or a list of numbers."""
    return all(
        all(isinstance(item, float) for item in cell)
        for cell in row.values()
        if isinstance(cell, list | dict)
    )


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Keep other sweeps away. The system frees the lock when its holder is killed."""
    lock = filelock.FileLock(f"{os.path.realpath(path)}.lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"{path} is in use by a sweep that is still running") from None
    except (OSError, NotImplementedError):
        pass  # some network file systems have no locks
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):
                os.unlink(lock.lock_file)
            lock.release()


class Journal:
    """The rows of a sweep, stored as they come. Iterating gives them in the order of the grid.

    Memory holds only where each row starts. The file is locked while it is open, and deleted when
    the `with` block ends without an error.

    Parameters
    ----------
    path : path
        The checkpoint, which is created if it does not exist.
    describe : callable
        From a version to its description of what determines the rows. A file with another
        description is refused.
    size : int
        The number of points.
    columns : sequence of str
        The keys of every row, in order.
    upgrade : callable
        Converts the rows of another release's file.

    Attributes
    ----------
    damaged : int
        The whole lines that were passed over on opening.
    """

    def __init__(
        self,
        path: FilePath,
        describe: Callable[[int], dict[str, Any]],
        size: int,
        columns: Sequence[str],
        upgrade: Upgrade,
    ) -> None:
        self.path, self.columns = Path(path), list(columns)
        self.offsets, self.finished = np.zeros(size, np.int64), np.zeros(size, bool)
        self.confirmed, self.damaged = np.zeros(size, bool), 0
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"a checkpoint must be an ordinary file; {path} is not")
        with naming(path, "write"), ExitStack() as stack:
            self.file: BinaryIO = stack.enter_context(open(path, "a+b"))
            stack.enter_context(_locked(self.path))
            self._resume(describe, upgrade, stack)
            self._held = stack.pop_all()

    def _resume(
        self, describe: Callable[[int], dict[str, Any]], upgrade: Upgrade, stack: ExitStack
    ) -> None:
        header = heading("journal", JOURNAL_VERSION)
        header |= {"sweep": describe(JOURNAL_VERSION), "columns": self.columns}
        own = to_json(header, None).encode() + b"\n"
        self.file.seek(0)
        first = self.file.readline(max(LONGEST_HEADER, len(own)))
        if not first.endswith(b"\n") and own.startswith(first):
            self.file.truncate(0)
            self.file.write(own)
            self.file.flush()
        elif first != own:
            self._rewrite(first, self._version(first, describe), own, upgrade)
            self.file = stack.enter_context(open(self.path, "a+b"))  # noqa: SIM115
        self.header_crc = zlib.crc32(own)
        self.file.seek(len(own))
        for offset, line in self._lines():
            entry = self._entry(line, self.header_crc)
            if entry and list(entry[1]) == self.columns:
                self._note(offset, *entry)
            else:
                self.damaged += 1

    def _version(self, line: bytes, describe: Callable[[int], dict[str, Any]]) -> int:
        """The file's version, once its first line is known to describe this sweep."""
        try:
            found = json.loads(line)
            version, stored = found["version"], dict(found["sweep"])
            ours = found["format"] == "ncfffd-journal" and type(version) is int and version > 0
        except _MALFORMED:
            ours = False
        if not (ours and line.endswith(b"\n")):
            raise InputError(f"{self.path} is not a sweep's checkpoint; move it, or name another")
        if version > JOURNAL_VERSION:
            raise InputError(f"{self.path} has version {version}; upgrade ncfffd to resume it")
        sweep = json.loads(to_json(describe(version), None))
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
            index, row = json.loads(text, parse_float=_finite, parse_constant=_finite)
        except _MALFORMED:
            return None
        placed = type(index) is int and 0 <= index < len(self.offsets)
        return (index, row) if placed and isinstance(row, dict) and _is_flat(row) else None

    def _entry(self, line: bytes, header_crc: int) -> tuple[int, Row] | None:
        """The index and the row of a line whose checksum holds."""
        body = line[:-_CHECKSUM_LENGTH]
        return self._parsed(body + b"]") if line == _signed(body, header_crc) else None

    def _line(self, index: int, row: Row) -> bytes:
        if list(row) != self.columns:
            raise NcfffdError(f"the row of point {index} does not have this sweep's columns")
        return _signed(to_json([index, row], None).encode()[:-1], self.header_crc)

    def _rewrite(self, old_header: bytes, version: int, header: bytes, upgrade: Upgrade) -> None:
        """Bring another release's file up to date. It stands until the new one is whole."""
        old_crc, self.header_crc = zlib.crc32(old_header), zlib.crc32(header)
        with atomic(self.path) as new:
            new.write(header)
            for _, line in self._lines():
                entry = self._parsed(line) if version == 1 else self._entry(line, old_crc)
                if not entry:
                    self.damaged += 1
                elif row := upgrade(version, *entry):
                    new.write(self._line(entry[0], row))
            self.file.close()

    def _note(self, offset: int, index: int, row: Row) -> None:
        self.offsets[index], self.confirmed[index] = offset, row["status"] != UNCHECKED
        self.finished[index] = self.confirmed[index] and row.get("sim_stopped_by") != PENDING

    def undesigned(self) -> Iterator[tuple[int, Row | None]]:
        """The points that this release has not designed, each with another's row if it has one."""
        for index in map(int, np.flatnonzero(~self.confirmed)):
            yield index, self.unchecked_row(index)

    def unchecked_row(self, index: int) -> Row | None:
        """Another release's row of a point, until this release has stored its own."""
        return self[index] if self.offsets[index] and not self.confirmed[index] else None

    def pending(self) -> Iterator[tuple[int, Row]]:
        """The points that are designed and not yet simulated, with their rows."""
        for index in map(int, np.flatnonzero(self.confirmed & ~self.finished)):
            yield index, self[index]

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
        sound = line == _signed(line[:-_CHECKSUM_LENGTH], self.header_crc)
        if not (sound and line.startswith(b"[%d," % index)):
            raise InputError(f"{self.path} was changed during the sweep; run it again to resume")
        row: Row = json.loads(line)[1]
        return row

    @property
    def stored(self) -> int:
        """The points that have a row. `len` counts only those that are finished."""
        return int(np.count_nonzero(self.offsets))

    @property
    def designed(self) -> int:
        """The points that have a row of this release, whether simulated or not."""
        return int(np.count_nonzero(self.confirmed))

    def __len__(self) -> int:
        return int(np.count_nonzero(self.finished))

    def __iter__(self) -> Iterator[Row]:
        return (self[int(index)] for index in np.flatnonzero(self.offsets))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """The file is kept only while it holds work that has not reached its destination."""
        with naming(self.path, "write"), self._held:
            self.file.close()
            if failure is None or not self.stored:
                self.path.unlink(missing_ok=True)
