"""Opening files: errors that name the path, and writes that are all or nothing."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ncfffd.exceptions import InputError

FilePath = str | os.PathLike[str]

_MOST_LINKS = 40  # as many symbolic links as Linux follows


@contextmanager
def naming(path: FilePath, action: str) -> Iterator[None]:
    """Turn the system's errors into ones that say which file, and what was being done."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror or error}") from error


@contextmanager
def reading(path: FilePath) -> Iterator[BinaryIO]:
    """A file that is read more than once, and so cannot be a pipe."""
    with naming(path, "read"):
        if os.path.exists(path) and not os.path.isfile(path):
            kind = "a folder" if os.path.isdir(path) else "a pipe or a device; save it to a file"
            raise OSError(errno.EINVAL, f"it is {kind}")
        with open(path, "rb") as file:
            yield file


def _draft(path: Path) -> Path:
    if path.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if not path.parent.is_dir():
        raise OSError(errno.ENOENT, "its folder does not exist")
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return path.with_name(f".{path.name[:64]}.{secrets.token_hex(4)}.tmp")


def _descriptor(path: FilePath) -> int | None:
    """The number of the open descriptor that a path such as /dev/stdout stands for, if any."""
    folders = {os.path.realpath(folder) for folder in ("/dev/fd", "/proc/thread-self/fd")}
    place = os.path.join(".", path)
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(place)
        if name.isdecimal() and len(name) < 10 and os.path.realpath(folder) in folders:
            return int(name)
        if not os.path.islink(place):
            break
        place = os.path.join(folder, os.readlink(place))
    return None


def is_stream(path: FilePath) -> bool:
    """A device, a pipe or an open descriptor. It must be written to, never replaced."""
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or _descriptor(path) is not None


def _open_stream(path: FilePath) -> BinaryIO:
    """Opening /dev/stdout by name would empty a file that the shell opened for appending."""
    descriptor = _descriptor(path)
    if descriptor is None:
        return open(path, "wb")
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    return open(descriptor, "wb", closefd=False)


def same_file(one: object, other: object) -> bool:
    """Whether both are paths, and lead to one place."""
    return (
        isinstance(one, str | os.PathLike)
        and isinstance(other, str | os.PathLike)
        and os.path.realpath(one) == os.path.realpath(other)
    )


def check_writable(path: FilePath | None) -> None:
    """Fail now, not after the work whose result goes there."""
    if path is not None and not is_stream(path):
        with naming(path, "write"):
            draft = _draft(Path(os.path.realpath(path)))
            draft.touch(exist_ok=False)
            draft.unlink()


def check_space(folder: FilePath, size: int) -> None:
    """Refuse to start writing `size` bytes into a folder whose disk cannot hold them."""
    with naming(folder, "write to"):
        place = Path(os.path.realpath(folder))
        free = shutil.disk_usage(next(p for p in (place, *place.parents) if p.exists())).free
    if size > free:
        raise InputError(
            f"the output would take {in_bytes(size)}, but {folder} has {in_bytes(free)} free"
        )


def in_bytes(size: float) -> str:
    """A size for a message, such as "800 GB"."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def make_folder(path: FilePath) -> Path:
    """Create a folder and its parents, unless it exists."""
    with naming(path, "create the folder"):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


@contextmanager
def atomic(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    with naming(path, "write"):
        if is_stream(path):
            with _open_stream(path) as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = _draft(target)
        try:
            with open(draft, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: FilePath, text: str) -> None:
    """Write UTF-8 text, all or nothing."""
    with atomic(path) as file:
        file.write(text.encode())
