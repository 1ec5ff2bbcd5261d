"""Read SigMF recordings and archives in blocks, as version 1 of the specification lays them out."""

import hashlib
import lzma
import posixpath
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import naming
from ncfffd.files.captures.source import Block, Source, binary_blocks, whole_rows
from ncfffd.files.text import folded, number, parse_json

META, DATA = ".sigmf-meta", ".sigmf-data"
NAMESPACE = "ncfffd:"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_LARGEST_META = 64 * 2**20
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)


class _Store:
    """A folder or an archive. Members are read where they are, never extracted."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.stack, self.folder = stack, path.parent
        self.archive: zipfile.ZipFile | tarfile.TarFile | None = None
        if not path.name.lower().endswith(ARCHIVES):
            self.meta = path.name if path.suffix.lower() == META else path.stem + META
            return
        if path.suffix.lower() == ".zip":
            self.archive = stack.enter_context(zipfile.ZipFile(path))
            self.sizes = {info.filename: info.file_size for info in self.archive.infolist()}
        else:
            self.archive = stack.enter_context(tarfile.open(path))  # noqa: SIM115
            self.sizes = {info.name: info.size for info in self.archive if info.isfile()}
        # macOS adds a "._" twin of each file to its archives.
        metas = [
            name
            for name in self.sizes
            if name.endswith(META) and not posixpath.basename(name).startswith("._")
        ]
        if len(metas) != 1:
            raise InputError(f"it holds {len(metas)} recordings; unpack it and name one")
        self.meta = metas[0]

    def open(self, name: str) -> tuple[IO[bytes], int]:
        if self.archive is None:
            path = self.folder / name
            with naming(path, "read"):
                return self.stack.enter_context(path.open("rb")), path.stat().st_size
        if name not in self.sizes:
            raise InputError(f"the archive has no {name}")
        file = (
            self.archive.open(name)
            if isinstance(self.archive, zipfile.ZipFile)
            else self.archive.extractfile(name)
        )
        assert file is not None
        return self.stack.enter_context(file), self.sizes[name]


@contextmanager
def _store(path: Path) -> Iterator[_Store]:
    with naming(path, "read"), ExitStack() as stack:
        try:
            yield _Store(path, stack)
        except _DAMAGE as error:
            reason = str(error).splitlines()[0].rstrip(":")
            raise InputError(
                f"{path} is cut off or damaged at byte offset {path.stat().st_size} "
                f"or before: {reason}"
            ) from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _count(section: dict[str, Any], key: str, default: int = 0) -> int:
    value = section.get(f"core:{key.replace('_', '')}", default)
    return _checks.whole(f"core:{key}", number(value), default, 2**62)


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = parent.get(key) or []
    if not isinstance(items, list):
        raise _checks.refuse(key, "a list", items)
    return [folded(item, f"each of {key}") for item in items]


def _datatype(info: dict[str, Any]) -> tuple[np.dtype[Any], bool]:
    """The type of one component, and whether a sample has two."""
    text = info.get("core:datatype")
    found = re.fullmatch(
        r"([cr])(?:(f32|f64|[iu]32|[iu]16)_([lb])e|([iu]8)(?:_[lb]e)?)", str(text).strip().lower()
    )
    if not found:
        raise _checks.refuse("core:datatype", "a SigMF type such as cf32_le, ci16_be or cu8", text)
    code, order = found[2] or found[4], ">" if found[3] == "b" else "<"
    return np.dtype(f"{order}{code[0]}{int(code[1:]) // 8}"), found[1] == "c"


def _segments(
    top: dict[str, Any], info: dict[str, Any], size: int, stride: int
) -> list[tuple[range, int]]:
    """Runs of samples, each with its byte offset. Header bytes may stand between them."""
    captures = _objects(top, "captures")
    headers = [_count(capture, "header_bytes") for capture in captures]
    size -= sum(headers) + _count(info, "trailing_bytes")
    rows = whole_rows("the data", size, stride, str(info["core:datatype"]))
    starts = [_count(capture, "sample_start") for capture in captures]
    # Indices are meant to include core:offset, but writers often count from the file's start.
    base = _count(info, "offset")
    shift = base if starts and min(starts) >= base else 0
    starts = [start - shift for start in starts]
    notes = _objects(top, "annotations")
    ends = [_count(note, "sample_start") + _count(note, "sample_count") - base for note in notes]
    if starts != sorted(starts):
        raise InputError("captures must be in order of core:sample_start")
    if (needed := max([0, *starts, *ends])) > rows:
        raise InputError(
            f"the data is cut off at sample {rows}; the metadata reaches sample {needed}"
        )
    edges, skipped = [0, *starts, rows], np.cumsum([0, *headers]).tolist()
    return [
        (range(edges[i], edges[i + 1]), edges[i] * stride + skip) for i, skip in enumerate(skipped)
    ]


def _dataset_name(meta: str, info: dict[str, Any]) -> str:
    if "core:dataset" not in info:
        if info.get("core:metadataonly"):
            raise InputError("it is metadata only, with no samples")
        return meta[: -len(META)] + DATA
    name = str(info["core:dataset"])
    if re.search(r"[/\\\0]", name):
        raise _checks.refuse("core:dataset", "the name of a file beside the metadata", name)
    return posixpath.join(posixpath.dirname(meta), name)


def sigmf_source(path: Path) -> Source:
    with _store(path) as store:
        file, size = store.open(store.meta)
        if size > _LARGEST_META:
            raise InputError("the metadata may be 64 MB at most")
        top = folded(parse_json(file.read()), "the metadata")
        info = folded(top.get("global"), "global")
        for extension in _objects(info, "core:extensions"):
            if extension.get("optional") is False:
                raise InputError(
                    f"it requires the extension {extension.get('name')!r}, which ncfffd lacks"
                )
        dtype, paired = _datatype(info)
        width = _count(info, "num_channels", 1) * (1 + paired)
        name = _dataset_name(store.meta, info)
        file, size = store.open(name)
        segments = _segments(top, info, size, width * dtype.itemsize)
        if digest := info.get("core:sha512"):
            actual = hashlib.sha512()
            while piece := file.read(2**22):
                actual.update(piece)
            if actual.hexdigest() != str(digest).strip().lower():
                raise InputError(
                    f"the data, which ends at byte offset {size}, does not match "
                    "core:sha512: it is cut off or altered"
                )

    def blocks() -> Iterator[Block]:
        full_scale = 2.0 ** (8 * dtype.itemsize - 1)
        with _store(path) as store:
            file, _ = store.open(name)
            for rows, offset in segments:
                for where, values in binary_blocks(file, dtype, width, rows, offset):
                    if dtype.kind != "f":
                        values = values / full_scale - (dtype.kind == "u")
                    yield where, values

    ours = {
        k.removeprefix(NAMESPACE): v for k, v in top["global"].items() if k.startswith(NAMESPACE)
    }
    return Source(blocks, segments[-1][0].stop, "iq" if paired else None, metadata=ours)
