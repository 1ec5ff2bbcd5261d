"""A sweep's finished points, stored as they come: format "ncfffd-journal", version 1.

The first line describes the sweep, and each later one is [index, row]. A line that a crash left
unfinished is dropped when the file is opened again.
"""

import fcntl
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, naming
from ncfffd.files.designs import VERSION, heading
from ncfffd.files.tables import Row
from ncfffd.files.text import to_json


class Journal:
    """Iterating gives the stored rows in order. Memory holds only where each one starts."""

    def __init__(self, path: FilePath, sweep: dict[str, Any], size: int) -> None:
        self.path = Path(path)
        self.offsets = np.zeros(size, np.int64)
        with naming(path, "write"):
            self.file = open(path, "a+b")  # noqa: SIM115 (closed by __exit__)
            try:
                self._lock()
                self._resume(heading("journal") | {"sweep": json.loads(to_json(sweep, None))})
            except BaseException:
                self.file.close()
                raise

    def _lock(self) -> None:
        # A POSIX lock is not inherited, so workers that outlive a killed sweep do not hold it.
        try:
            fcntl.lockf(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{self.path} is in use by a sweep that is still running") from None
        except OSError:
            pass  # some network file systems have no locks

    def _resume(self, header: dict[str, Any]) -> None:
        self.file.seek(0)
        first, own = self.file.readline(), to_json(header, None).encode() + b"\n"
        if not first.endswith(b"\n") and own.startswith(first):
            self.file.truncate(0)
            self.file.write(own)
            self.file.flush()
            return
        self._check(first, header)
        end = len(first)
        for line in self.file:
            try:
                index, _ = json.loads(line)
                self.offsets[index] = end if line.endswith(b"\n") else 0
            except (ValueError, TypeError, IndexError):
                break
            end += len(line) if line.endswith(b"\n") else 0
        self.file.truncate(end)

    def _check(self, line: bytes, header: dict[str, Any]) -> None:
        try:
            found = json.loads(line)
            ours, newer = found["format"] == header["format"], found["version"] > VERSION
            stored = dict(found["sweep"])
        except (ValueError, TypeError, KeyError):
            ours = False
        if not ours:
            raise InputError(f"{self.path} is not a sweep's checkpoint; move it, or name another")
        if newer:
            raise InputError(
                f"{self.path} has version {found['version']}; upgrade ncfffd to resume it"
            )
        changed = ", ".join(key for key, own in header["sweep"].items() if stored.get(key) != own)
        if changed:
            raise InputError(
                f"{self.path} holds the results of a different sweep ({changed} changed). "
                "Finish that one, delete the file, or write somewhere else."
            )

    def missing(self) -> Iterator[int]:
        return map(int, np.flatnonzero(self.offsets == 0))

    def add(self, rows: Iterable[tuple[int, Row]]) -> None:
        with naming(self.path, "write"):
            end = self.file.seek(0, 2)
            for index, row in rows:
                self.offsets[index] = end
                end += self.file.write(to_json([index, row], None).encode() + b"\n")
            self.file.flush()

    def __len__(self) -> int:
        return int(np.count_nonzero(self.offsets))

    def __iter__(self) -> Iterator[Row]:
        for offset in self.offsets[self.offsets > 0]:
            self.file.seek(offset)
            yield json.loads(self.file.readline())[1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """The file is kept only while it holds work that has not reached its destination."""
        if failure is None or not len(self):
            self.path.unlink(missing_ok=True)
        with naming(self.path, "write"):
            self.file.close()
