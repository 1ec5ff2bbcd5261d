"""Opening files: errors that name the path, and writes that are all or nothing."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ncfffd.exceptions import InputError

FilePath = str | os.PathLike[str]


@contextmanager
def naming(path: FilePath, action: str) -> Iterator[None]:
    """Turn the system's errors into ones that say which file, and what was being done."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror or error}") from error


def _draft(path: Path) -> Path:
    if path.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if not path.parent.is_dir():
        raise OSError(errno.ENOENT, "its folder does not exist")
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return path.with_name(f".{path.name[:64]}.{secrets.token_hex(4)}.tmp")


def _is_stream(path: FilePath) -> bool:
    """A device or a pipe, such as /dev/stdout. It must be written to, never replaced."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def same_file(one: object, other: object) -> bool:
    """Whether both are paths, and lead to one place."""
    return (
        isinstance(one, str | os.PathLike)
        and isinstance(other, str | os.PathLike)
        and os.path.realpath(one) == os.path.realpath(other)
    )


def check_writable(path: FilePath | None) -> None:
    """Fail now, not after the work whose result goes there."""
    if path is not None and not _is_stream(path):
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
    with naming(path, "create the folder"):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


@contextmanager
def atomic(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    with naming(path, "write"):
        if _is_stream(path):
            with open(path, "wb") as file:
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
    with atomic(path) as file:
        file.write(text.encode())
