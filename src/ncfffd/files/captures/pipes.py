"""Samples from standard input or a named pipe, which can be read only once."""

import io
import os
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import cast

from ncfffd.exceptions import InputError
from ncfffd.files.access import naming
from ncfffd.files.captures import raw
from ncfffd.files.captures.source import PIECE_BYTES, Block, Request, Source

STANDARD_INPUT = "-"
_HEAD_BYTES = 16  # show a format's signature; waiting for more would hold up a slow stream


def is_pipe(path: object) -> bool:
    """Whether this is the path of standard input, a named pipe or a device."""
    if not isinstance(path, str | os.PathLike):
        return False
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or os.fspath(path) == STANDARD_INPUT


def name_of(path: Path) -> str:
    """What messages call a path."""
    return "standard input" if str(path) == STANDARD_INPUT else str(path)


def _arrivals(path: Path) -> Iterator[bytes]:
    with naming(name_of(path), "read"):
        if str(path) != STANDARD_INPUT:
            with open(path, "rb") as file:
                yield from iter(lambda: file.read1(PIECE_BYTES), b"")
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped into standard input")
        else:
            stdin = cast(io.BufferedReader, sys.stdin.buffer)
            yield from iter(lambda: stdin.read1(PIECE_BYTES), b"")


def open_pipe(path: Path) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes of a pipe, and all its bytes in pieces as they arrive."""
    head, pieces = b"", _arrivals(path)
    while len(head) < _HEAD_BYTES and (piece := next(pieces, b"")):
        head += piece
    return head, chain([head], pieces)


class RawPipe:
    """Raw samples as they arrive. Their type is the stated one, that of the name, or cf32."""

    def __init__(self, path: Path, pieces: Iterator[bytes], request: Request) -> None:
        self._path, self._request = path, request
        self._kind = raw.named_type(path, request) or raw.stated_type(
            "cf32" if request.layout in (None, "iq") else "f32"
        )
        self._warnings: list[str] = []
        self._width = raw.row_width(self._kind, request)
        self._rest = self._kind.streamed(self._checked(pieces), self._width)
        self._first, self._begun = next(self._rest, None), False

    def source(self) -> Source:
        """The samples. Only the first block can be read again."""
        return Source(
            self._one_pass,
            full_scale=self._kind.full_scale,
            position=lambda: 0.0,
            stored=str(self._kind),
            late_warnings=self._warnings.copy,
        )

    def _one_pass(self) -> Iterator[Block]:
        if self._first:
            yield self._first
        if self._begun:
            raise InputError(f"{name_of(self._path)} cannot be read twice; save it to a file")
        self._begun = True
        yield from self._rest

    def _checked(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """The same pieces. The type is tested as a file's is, once enough bytes have come."""
        probe, size = b"", 0
        for piece in pieces:
            size += len(piece)
            if len(probe) < raw.PROBE_BYTES:
                probe = (probe + piece)[: raw.PROBE_BYTES]
                if len(probe) == raw.PROBE_BYTES:
                    self._check_type(probe)
            yield piece
        if len(probe) < raw.PROBE_BYTES:
            self._check_type(probe)
        rows, rest = divmod(size, self._width * self._kind.size)
        if rest:
            self._warnings.append(
                f"it ended {rest} byte(s) into sample {rows:,}, which is left out"
            )

    def _check_type(self, probe: bytes) -> None:
        name = Path(name_of(self._path))
        self._warnings += raw.checked_type(name, probe, self._request)[1]
