"""Find the files of a capture, and the reader for each."""

import atexit
import glob
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import naming, reading
from ncfffd.files.captures import arrays, hdf5, matlab, pipes, raw, sigmf, wav
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.captures.spreadsheet import csv_source
from ncfffd.files.text import is_text

Item = Path | NDArray[Any]
Reader = Callable[[Path, Request], Source]

_SIGNATURES: dict[bytes, Reader] = {
    rb"\x93NUMPY": arrays.npy_source,
    rb"PK\x03\x04": arrays.npz_source,
    rb"(.{512})?\x89HDF\r\n": hdf5.hdf5_source,
    rb"MATLAB 7\.3": hdf5.hdf5_source,
    rb"MATLAB 5\.0": matlab.mat_source,
    rb"(RIFF|RIFX|RF64|BW64)....WAVE": wav.wav_source,
}
_SUFFIXES: dict[str, Reader] = {
    ".npy": arrays.npy_source,
    ".npz": arrays.npz_source,
    ".mat": matlab.mat_source,
    ".h5": hdf5.hdf5_source,
    ".hdf5": hdf5.hdf5_source,
    ".wav": wav.wav_source,
    ".csv": csv_source,
    ".tsv": csv_source,
    ".txt": csv_source,
}
_UNREADABLE = {
    rb"\x1f\x8b\x08|\xfd7zXZ|BZh.1AY&SY|\x28\xb5\x2f\xfd|7z\xbc\xaf": "compressed; unpack it first",
    rb"\x09\x07\x02\x00.(version|rx_rate|rx_time|size|type|cplx|strt|bytes)": (
        "from GNU Radio's File Meta Sink, with headers among the samples; record with a detached "
        "header, or with the File Sink"
    ),
    rb"Octave-1-[LB]": "in Octave's own binary format; save it again with -v7",
}
_HEAD_BYTES = 4096  # that tell a file's format
_WITH_VARIABLES = (arrays.npz_source, matlab.mat_source, hdf5.hdf5_source)
_SIGMF = (sigmf.META, sigmf.DATA, sigmf.COLLECTION, *sigmf.ARCHIVES)
_USUAL = (sigmf.META, ".sigmf", *_SUFFIXES, *raw.UNTYPED)


def _natural_order(name: str) -> list[str | int]:
    """rx2 comes before rx10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name))]


def _expanded(name: str) -> list[Path]:
    """The files that a name stands for. A file of that very name comes first."""
    for literal in (name, name + sigmf.META):
        if os.path.exists(literal):
            return [Path(literal)]
    if "," in name:
        pieces = filter(None, map(str.strip, name.split(",")))
        paths = [path for piece in pieces for path in _expanded(piece)]
        return paths if any(map(os.path.exists, paths)) else [Path(name)]
    if not re.search(r"[*?\[]", name):
        return [Path(name)]
    matches = set(glob.glob(os.path.expanduser(name)))
    if not matches:
        raise InputError(f"cannot read {name}: No such file, and none matches it as a pattern")
    # A pattern such as rx* matches the metadata of a SigMF recording as well as its data.
    data = [match for match in matches if not match.endswith(sigmf.META)]
    matches -= {stem + sigmf.META for match in data for stem in (match, os.path.splitext(match)[0])}
    return [Path(match) for match in sorted(matches, key=_natural_order)]


def antenna_files(samples: object) -> tuple[str, list[Item]]:
    """A name for a capture, and its files or arrays in the order of the antennas."""
    items: list[Item] = []
    for one in samples if isinstance(samples, list | tuple) and samples else [samples]:
        if isinstance(one, np.ndarray):
            items.append(one)
        elif isinstance(one, str | os.PathLike) and "\0" not in str(one):
            items += _expanded(os.fsdecode(one))
        else:
            raise _checks.refuse("a capture", "a path, a NumPy array, or a list of them", samples)
    seen = set()
    for item in items:
        if isinstance(item, Path):
            if (place := os.path.realpath(item)) in seen:
                raise InputError(f"{item} is listed twice; each antenna needs its own file")
            seen.add(place)
    first = pipes.name_of(items[0]) if isinstance(items[0], Path) else "the array"
    return f"{first} and {len(items) - 1} more" if len(items) > 1 else first, items


def open_sources(items: list[Item], request: Request) -> list[tuple[str, Source]]:
    """Each recording among the files and arrays, with its name."""
    if request.dtype is not None:
        raw.stated_type(request.dtype)
    each = replace(request, channels=request.channels_of_one(len(items)))
    sources = []
    for number, item in enumerate(items, 1):
        if isinstance(item, np.ndarray):
            name = f"array {number}" if len(items) > 1 else "the array"
            sources.append((name, arrays.array_source(name, item, each.channels)))
        elif request.pipe and pipes.is_pipe(item):
            sources.append((pipes.name_of(item), _pipe_source(item, each)))
        else:
            with naming(item, "read"):
                sources += _open(item, each)
    return sources


def _pipe_source(path: Path, request: Request) -> Source:
    """Raw samples are read as they come. Any other format is first saved to a temporary file."""
    head, pieces = pipes.open_pipe(path)
    reader, suffix = _reader_by_content(pipes.name_of(path), head), path.suffix.lower()
    if reader is None and request.dtype is None and is_text(head[:_HEAD_BYTES]):
        reader = csv_source
    if not (reader := reader or _SUFFIXES.get(suffix)):
        return pipes.RawPipe(path, pieces, request).source()
    folder = tempfile.mkdtemp(prefix="ncfffd-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copy = Path(folder, Path(pipes.name_of(path)).name)
    with naming("a temporary file (TMPDIR sets its folder)", "write"), open(copy, "wb") as file:
        file.writelines(pieces)
    return reader(copy, request)


def _reader_by_content(path: Path | str, head: bytes) -> Reader | None:
    """A format that announces itself is read as that, whatever the file is called."""
    for pattern, reader in _SIGNATURES.items():
        if re.match(pattern, head, re.S):
            return reader
    for pattern, what in _UNREADABLE.items():
        if re.match(pattern, head, re.S):
            raise InputError(f"{path} is {what}")
    return None


def _has_lines(head: bytes) -> bool:
    return is_text(head) and (b"\n" in head or b"\r" in head)


def _reader_by_name(path: Path, head: bytes, request: Request) -> Reader | None:
    """The reader for a file with no signature, or None for raw samples."""
    usual = _SUFFIXES.get(path.suffix.lower())
    if request.dtype is not None:
        # Only text and MAT files of Level 4 have no signature.
        fits = is_text(head) if usual is csv_source else usual is matlab.mat_source
        return usual if fits else None
    # Small integers with a DC offset are all digits and punctuation, but they have no lines.
    looks_like_text = _has_lines(head) if raw.type_by_name(path) else is_text(head)
    return csv_source if looks_like_text else usual


def _source(path: Path, request: Request) -> tuple[Reader | None, Source]:
    with reading(path) as file:
        head = file.read(_HEAD_BYTES)
    suffix = path.suffix.lower()
    could_be_raw = request.dtype or raw.type_by_name(path) or suffix in raw.UNTYPED
    reader = _reader_by_content(path, head)
    if reader is None and (could_be_raw or suffix in _SUFFIXES):
        reader = _reader_by_name(path, head, request)
    if reader is arrays.npz_source and suffix != ".npz":
        raise InputError(f"{path} is a zip file or a workbook; unpack it, or save it as CSV")
    if reader:
        return reader, reader(path, request)
    if source := sigmf.sidecar_source(path, request):
        return None, source
    if could_be_raw:
        source = raw.raw_source(path, request)
        if _has_lines(head):
            doubt = f"it looks like text, but is read as {source.stored}, as stated"
            source = replace(source, warnings=(*source.warnings, doubt))
        return None, source
    raise InputError(
        f"{path}: the extension must be one of {', '.join(_USUAL)}, or a sample type such as .cu8 "
        "or .cs16; for any other raw file, state --dtype"
    )


def _open(path: Path, request: Request) -> list[tuple[str, Source]]:
    """The recordings in a file, with a warning for each option that does not apply to them."""
    name = path.name.lower()
    bare = name.endswith(sigmf.DATA) and not path.with_suffix(sigmf.META).exists()
    if name.endswith(_SIGMF) and not (bare and request.dtype):
        with reading(path):
            sources = sigmf.sigmf_sources(path, request)
        has_names = not name.endswith((sigmf.META, sigmf.DATA))
    else:
        reader, source = _source(path, request)
        sources, has_names = [(str(path), source)], reader in _WITH_VARIABLES
    dtype = None if request.dtype is None else str(raw.stated_type(request.dtype))
    for at, (label, source) in enumerate(sources):
        unused = []
        if dtype not in (None, source.stored):
            states = f"that it holds {source.stored}" if source.stored else "its own type"
            unused.append(f"the dtype {dtype} is ignored, as the file states {states}")
        if request.variable is not None and not has_names:
            unused.append("the variable is ignored, as the file holds one array")
        sources[at] = label, replace(source, warnings=(*source.warnings, *unused))
    return sources
