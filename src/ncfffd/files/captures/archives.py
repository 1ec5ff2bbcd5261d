"""Folders, zip files and tar files behind one interface. Members are read in place."""

import bz2
import gzip
import io
import lzma
import os
import posixpath
import tarfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Protocol

from ncfffd._threads import Progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import in_bytes, reading
from ncfffd.files.captures.source import PIECE_BYTES

COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    b"BZh": bz2.open,
}
LARGEST_TEXT = 64 * 2**20
"""The limit on metadata, which is read whole."""
_MOST_MEMBERS = 10_000
# Noise does not compress, so a member that is this many times its archive holds no received signal.
_ABSURD_EXPANSION = 1000
_LONG_MEMBER = 2**28  # bytes, which take about a second to decompress
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, OSError, zlib.error, lzma.LZMAError)
# What the archive modules raise, beyond their own errors, on a header that makes no sense.
_NONSENSE = (NotImplementedError, ValueError, OverflowError, RecursionError, IndexError)


class Store(Protocol):
    """Files by name."""

    def has(self, name: str) -> bool:
        """Whether there is such a file."""

    def size(self, name: str) -> int:
        """The bytes in a file. It is an error if there is none."""

    def open(self, name: str) -> AbstractContextManager[IO[bytes]]:
        """A file for reading. Its errors become InputError."""


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, *_NONSENSE) as error:
        reason = str(error).partition("\n")[0].rstrip(":")[:200]
        raise InputError(f"{path} is cut off or damaged: {reason}") from None


class Folder:
    """The files beside one another in a folder."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def has(self, name: str) -> bool:
        return os.path.isfile(self.path / name)

    def size(self, name: str) -> int:
        with reading(self.path / name) as file:
            return file.seek(0, 2)

    def open(self, name: str) -> AbstractContextManager[IO[bytes]]:
        return reading(self.path / name)


class Archive:
    """What zip and tar files share: `sizes` lists the members."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sizes: dict[str, int] = {}

    def _add(self, name: str, size: int) -> bool:
        """List a member, unless it is the "._" twin that macOS adds for each file."""
        if wanted := not posixpath.basename(name).startswith("._"):
            self.sizes[name] = size
        return wanted

    def has(self, name: str) -> bool:
        return name in self.sizes

    def size(self, name: str) -> int:
        if name not in self.sizes:
            raise InputError(f"the archive has no {name!r}")
        return self.sizes[name]


class ZipStore(Archive):
    """A zip file. A member's checksum is tested when it is read to its end."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with _unpacking(path):
            self._zip = zipfile.ZipFile(path)
        weakref.finalize(self, self._zip.close)
        for info in self._zip.infolist():
            self._add(info.filename, info.file_size)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        info = self._zip.getinfo(name)
        if info.flag_bits & 1:
            raise InputError(f"{self.path} is encrypted; unpack it first")
        if info.compress_type not in _ZIP_METHODS:
            method = "Deflate64" if info.compress_type == 9 else f"method {info.compress_type}"
            raise InputError(f"{self.path} is compressed with {method}; unpack it first")
        with _unpacking(self.path), self._zip.open(info) as file:
            yield file


class _Bounded:
    """A stream that refuses a huge read, which tarfile would make for a damaged header."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell
        self.seekable = stream.seekable

    def read(self, size: int) -> bytes:
        if not 0 <= size <= LARGEST_TEXT:
            raise tarfile.ReadError(f"a header claims {size} bytes")
        return self._stream.read(size)


class TarStore(Archive):
    """A tar file, compressed or not.

    A compressed one has no index, so it is read through once, which also tests its checksum.

    Parameters
    ----------
    path : Path
    keep : tuple of str
        The endings of the small members to hold in memory.
    preview : callable
        Called with the members held so far, before a long wait. It may raise an error.
    progress : callable
    """

    def __init__(
        self,
        path: Path,
        keep: tuple[str, ...],
        preview: Callable[[dict[str, bytes]], None],
        progress: Progress,
    ) -> None:
        super().__init__(path)
        self._members: dict[str, tarfile.TarInfo] = {}
        self._held: dict[str, bytes] = {}
        room, packed = LARGEST_TEXT, path.stat().st_size
        with self._tar() as (raw, stream, tar):

            def skip(end: float) -> None:
                while stream is not raw and (left := end - stream.tell()) > 0:
                    if not stream.read(int(min(left, PIECE_BYTES))):
                        return
                    progress(raw.tell() / packed)

            for count, info in enumerate(tar):
                if count == _MOST_MEMBERS:
                    raise InputError(f"{path} holds over {_MOST_MEMBERS:,} files; unpack it first")
                name = posixpath.normpath(info.name)
                if info.isfile() and self._add(name, info.size):
                    self._members[name] = info
                    if name.lower().endswith(keep) and 0 <= info.size <= room:
                        self._held[name], room = stream.read(info.size), room - info.size
                if stream is not raw and info.size > _LONG_MEMBER:
                    preview(self._held)
                    if not self._held and info.size > _ABSURD_EXPANSION * packed:
                        raise InputError(
                            f"{path} expands from {in_bytes(packed)} to {in_bytes(info.size)} "
                            "before any metadata, which no received signal does; unpack it first"
                        )
                skip(tar.offset - 1)
            skip(float("inf"))

    @contextmanager
    def _tar(self) -> Iterator[tuple[IO[bytes], IO[bytes], tarfile.TarFile]]:
        with reading(self.path) as raw, _unpacking(self.path), ExitStack() as stack:
            stream, head = raw, raw.read(6)
            raw.seek(0)
            for magic, decompressed in COMPRESSIONS.items():
                if head.startswith(magic):
                    stream = stack.enter_context(decompressed(raw))
            bounded: Any = _Bounded(stream)
            yield raw, stream, stack.enter_context(tarfile.open(fileobj=bounded, mode="r:"))

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        if name in self._held:
            yield io.BytesIO(self._held[name])
            return
        with self._tar() as (_, _, tar):
            file = tar.extractfile(self._members[name])
            assert file is not None
            with file:
                yield file
