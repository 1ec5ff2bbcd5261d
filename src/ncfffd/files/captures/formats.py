"""Find the files of a capture, and the reader for each."""

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import naming
from ncfffd.files.captures import arrays, raw, sigmf
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.captures.spreadsheet import csv_source

Item = Path | NDArray[Any]
_TEXT = (".csv", ".tsv", ".txt")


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
        raise InputError(f"no file matches {name}")
    # A pattern such as rx* matches both files of a SigMF recording.
    matches -= {os.path.splitext(m)[0] + sigmf.META for m in matches if not m.endswith(sigmf.META)}
    return [Path(match) for match in sorted(matches, key=_natural_order)]


def antenna_files(samples: object) -> tuple[str, list[Item]]:
    """A name for a capture, and its files or arrays in the order of the antennas."""
    listed = isinstance(samples, Sequence) and not isinstance(samples, str | bytes) and len(samples)
    items: list[Item] = []
    for one in samples if listed and isinstance(samples, Sequence) else [samples]:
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
    first = str(items[0]) if isinstance(items[0], Path) else "the array"
    return first + f" and {len(items) - 1} more" * (len(items) > 1), items


def open_sources(items: list[Item], request: Request) -> list[tuple[str, Source]]:
    """Each recording among the files and arrays, with its name."""
    if request.dtype is not None:
        raw.stated_type(request.dtype)
    each = replace(request, channels=request.channels_of_one(len(items)))
    sources = []
    for number, item in enumerate(items, 1):
        if isinstance(item, Path):
            with naming(item, "read"):
                sources += _open(item, each)
        else:
            name = f"array {number}" if len(items) > 1 else "the array"
            sources.append((name, arrays.array_source(name, item, each.channels)))
    return sources


def _open(path: Path, request: Request) -> list[tuple[str, Source]]:
    name = path.name.lower()
    path.open("rb").close()
    if name.endswith((sigmf.META, sigmf.DATA, *sigmf.ARCHIVES)):
        source = sigmf.sigmf_source(path)
    elif name.endswith(".npy"):
        source = arrays.npy_source(path, request.channels)
    elif name.endswith(".mat"):
        source = arrays.mat_source(path, request.channels, request.variable)
    elif name.endswith(_TEXT):
        source = csv_source(path, request.channels or 1, request.layout)
    elif request.dtype or raw.type_by_name(path) or name.endswith(raw.UNTYPED):
        source = raw.raw_source(path, request)
    else:
        raise InputError(f"{path}: the extension is not known; for a raw file, state --dtype")
    return [(str(path), source)]
