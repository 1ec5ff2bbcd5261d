"""MAT files of Level 4 and Level 5 (up to -v7), as MathWorks' "MAT-File Format" lays them out.

Only the headers are parsed, to find where each array's values lie. SciPy's reader would load a
whole variable, and a whole struct to reach one field.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ncfffd.exceptions import InputError
from ncfffd.files.access import reading
from ncfffd.files.captures.matrix import Matrix, Opener, Unpacked, complex_matrix, stored_matrix
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.captures.variables import (
    MOST_VARIABLES,
    NO_SAMPLES,
    OBJECT,
    SPARSE,
    variable_source,
)
from ncfffd.files.text import DEEPEST

_MATRIX, _COMPRESSED = 14, 15  # types of data elements
_STORED = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_CELL, _STRUCT, _OPAQUE = 1, 2, 17  # classes of arrays
_UNREAD = {3: OBJECT, 5: SPARSE}
_NUMERIC = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_LOGICAL, _COMPLEX = 0x200, 0x800  # flags of arrays
_LEVEL_4_STORED = ("f8", "f4", "i4", "i2", "u2", "u1")
_LEVEL_4_SPARSE = 2
_LONGEST_NAMES = 2**20

Contents = tuple[dict[str, Matrix], dict[str, str]]
"""The arrays of a file, and what else could hold samples, as `variable_source` takes them."""


@contextmanager
def _parsing(path: Path) -> Iterator[IO[bytes]]:
    with reading(path) as file:
        try:
            yield file
        except (struct.error, zlib.error, LookupError, EOFError) as error:
            reason = error if isinstance(error, EOFError | zlib.error) else "a header is not valid"
            raise InputError(
                f"{path} is cut off or not a MAT file, near byte offset {file.tell()}: {reason}"
            ) from None


class _Inflater(io.RawIOBase):
    """The zlib stream at a file's position. It can seek only forwards."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._zlib, self._position = file, zlib.decompressobj(), 0

    def read(self, size: int = -1) -> bytes:
        data = bytearray()
        while len(data) < size and not self._zlib.eof:
            packed = self._zlib.unconsumed_tail or self._file.read(2**14)
            if not (piece := self._zlib.decompress(packed, size - len(data))) and not packed:
                raise EOFError("a compressed variable ends early")
            data += piece
        self._position += len(data)
        return bytes(data)

    def seek(self, position: int, whence: int = 0) -> int:
        while self._position < position and self.read(min(position - self._position, 2**16)):
            pass
        return self._position

    def tell(self) -> int:
        return self._position


@contextmanager
def _inflated(path: Path, offset: int) -> Iterator[Any]:
    with _parsing(path) as file:
        file.seek(offset)
        yield _Inflater(file)


class _Walker:
    """Lists the numeric arrays of a Level 5 file, with those inside structs and cells."""

    def __init__(self, path: Path, order: str) -> None:
        self.arrays: dict[str, Matrix] = {}
        self.unread: dict[str, str] = {}
        self._path, self._order, self._visited = path, order, 0

    def tag(self, stream: Any, limit: int) -> tuple[int, int, int]:
        """The next element's type, size and padded end. The stream is left at its data."""
        start = stream.tell()
        (kind,) = struct.unpack(f"{self._order}I", stream.read(4))
        if kind >> 16:  # a small element packs its size beside its type, and takes 8 bytes in all
            kind, size, end = kind & 0xFFFF, min(kind >> 16, 4), start + 8
        else:
            (size,) = struct.unpack(f"{self._order}I", stream.read(4))
            end = start + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if stream.tell() + size > limit:
            raise EOFError("a variable ends early")
        return kind, size, end

    def _data(self, stream: Any, limit: int) -> bytes:
        _, size, end = self.tag(stream, limit)
        data: bytes = stream.read(min(size, _LONGEST_NAMES))
        stream.seek(end)
        return data

    def _integers(self, stream: Any, limit: int) -> tuple[int, ...]:
        data = self._data(stream, limit)[:256]
        return struct.unpack(f"{self._order}{len(data) // 4}I", data)

    def matrix(
        self, stream: Any, limit: int, opener: Opener, name: str = "", depth: int = 0
    ) -> None:
        """Visit the array whose contents run from the stream's position to `limit`."""
        self._visited += 1
        if self._visited > MOST_VARIABLES or depth > DEEPEST:
            raise InputError(
                f"{self._path} has over {MOST_VARIABLES:,} arrays, or nests them over {DEEPEST} "
                "deep; save the samples as one array"
            )
        flags = self._integers(stream, limit)[0] if stream.tell() < limit else 0
        kind = flags & 0xFF
        if kind == _OPAQUE:
            own, _, of_class = (_name(self._data(stream, limit)) for _ in range(3))
            if name + own and of_class not in NO_SAMPLES:
                self.unread[name + own] = OBJECT
        if flags & _LOGICAL or kind not in (_CELL, _STRUCT, *_NUMERIC, *_UNREAD):
            return
        shape = self._integers(stream, limit)
        name += _name(self._data(stream, limit))
        if not name:  # MATLAB's private data on objects
            return
        if kind in _UNREAD:
            self.unread[name] = _UNREAD[kind]
            return
        if kind in _NUMERIC:
            parts = self._parts(stream, limit, opener, shape, kind)
            real = next(parts)
            self.arrays[name] = complex_matrix(real, next(parts)) if flags & _COMPLEX else real
            return
        for member in self._members(stream, limit, kind, math.prod(shape)):
            _, size, end = self.tag(stream, limit)
            self.matrix(stream, stream.tell() + size, opener, name + member, depth + 1)
            stream.seek(end)

    def _members(self, stream: Any, limit: int, kind: int, count: int) -> Iterator[str]:
        """How MATLAB writes each member after its parent's name."""
        if kind == _CELL:
            return (f"{{{at + 1}}}" for at in range(count))
        width, names = self._integers(stream, limit)[0] or 1, self._data(stream, limit)
        fields = [_name(names[at : at + width]) for at in range(0, len(names), width)]
        places = (f"({at + 1})" * (count > 1) for at in range(count if fields else 0))
        return (f"{place}.{field}" for place in places for field in fields)

    def _parts(
        self, stream: Any, limit: int, opener: Opener, shape: tuple[int, ...], kind: int
    ) -> Iterator[Matrix]:
        """The real part, and then the imaginary one."""
        while True:
            code, size, end = self.tag(stream, limit)
            # Whole numbers are stored in the smallest type that holds them, whatever their class.
            stored = np.dtype(self._order + _STORED[code])
            if size != math.prod(shape) * stored.itemsize:
                raise EOFError("an array's size does not match its shape")
            matrix = stored_matrix(opener, stream.tell(), stored, shape, True)
            yield replace(matrix, dtype=np.dtype(_NUMERIC[kind]))
            stream.seek(end)


def _name(data: bytes) -> str:
    return data[:256].partition(b"\0")[0].decode(errors="replace")


def _level_5(path: Path, file: IO[bytes], size: int, order: str, request: Request) -> Contents:
    walker = _Walker(path, order)
    while file.tell() < size:
        kind, length, end = walker.tag(file, size)
        if kind == _COMPRESSED:
            start, stream = file.tell(), _Inflater(file)
            limit = 8 + walker.tag(stream, 2**33)[1]
            opener = Unpacked(partial(_inflated, path, start), limit, request.progress)
            walker.matrix(stream, limit, opener)
        elif kind == _MATRIX:
            walker.matrix(file, file.tell() + length, lambda _: reading(path))
        else:
            raise LookupError(kind)
        file.seek(end)
    return walker.arrays, walker.unread


def _level_4(path: Path, file: IO[bytes], size: int) -> Contents:
    """Each array has five integers, a name, its real parts, and any imaginary ones."""
    arrays, unread = {}, {}
    while file.tell() < size:
        head = file.read(20)
        # The first integer's digits are the byte order, 0, the type, and 0 for a full matrix.
        order = "<" if int.from_bytes(head[:4], "little") < 1000 else ">"
        code, rows, columns, is_complex, length = struct.unpack(f"{order}5I", head)
        stored = np.dtype(order + _LEVEL_4_STORED[code % 1000 // 10])
        start, part = file.tell() + length, rows * columns * stored.itemsize
        end = start + part * (1 + is_complex)
        if code >= 2000 or is_complex > 1 or not length or end > size:
            raise EOFError("a variable ends early")
        name = _name(file.read(min(length, 256)))
        real, imag = (
            stored_matrix(lambda _: reading(path), at, stored, (rows, columns), True)
            for at in (start, start + part)
        )
        if code % 10 == 0:
            arrays[name] = complex_matrix(real, imag) if is_complex else real
        elif code % 10 == _LEVEL_4_SPARSE:
            unread[name] = SPARSE
        file.seek(end)
    return arrays, unread


def mat_source(path: Path, request: Request) -> Source:
    """The rows of one array of a MAT file."""
    with _parsing(path) as file:
        size, head = path.stat().st_size, file.read(128)
        if 0 in head[:4]:
            file.seek(0)
            found = _level_4(path, file, size)
        else:
            found = _level_5(path, file, size, {b"IM": "<", b"MI": ">"}[head[126:]], request)
    return variable_source(path, *found, request)
