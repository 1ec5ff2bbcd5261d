"""The fields of SigMF metadata that say where the samples lie, by version 1 of the specification.

As it asks, every other field is ignored.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.captures.sample_types import SampleType, sample_type
from ncfffd.files.captures.source import whole_rows
from ncfffd.files.text import folded, number, parse_json, plain_key

NAMESPACE = "ncfffd:"
# Ours, and the specification's own extensions. None of them changes how samples are stored.
_DESCRIPTIVE = (
    "ncfffd",
    "adsb",
    "antenna",
    "capture_details",
    "signal",
    "spatial",
    "traceability",
    "wifi",
)
# A host's time stamps are good to about so many seconds, and its clock to this part.
_TIME_RESOLUTION, _CLOCK_ERROR = 0.01, 1e-4


def _fields(section: object, name: str, *keys: str) -> dict[str, Any]:
    """Some fields of an object, None where missing. The exact spelling of a key comes first."""
    if not isinstance(section, dict):
        return folded(section, name)  # which refuses it
    loose = {plain_key(key) for key in keys if key not in section}
    found = folded({key: item for key, item in section.items() if plain_key(key) in loose}, name)
    return {key.removeprefix("core:"): section.get(key, found.get(plain_key(key))) for key in keys}


def _objects(items: object, name: str, *keys: str) -> list[dict[str, Any]]:
    """MATLAB's jsonencode writes a list of one object as the object."""
    items = [items] if isinstance(items, dict) else items or []
    if not isinstance(items, list):
        raise _checks.refuse(name, "a list", items)
    return [_fields(item, f"each of {name}", *keys) for item in items]


def _count(section: dict[str, Any], key: str, low: int = 0, high: int = 2**62) -> int:
    value = section[key]
    return low if value is None else _checks.whole(f"core:{key}", number(value), low, high)


def _file_name(field: str, name: object) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"(\./)?[^/\\\0-\x1f]{1,255}", name):
        raise _checks.refuse(field, "the name of a file beside the metadata", name)
    return name.removeprefix("./")


def _check_extensions(listed: object) -> None:
    """Before version 1 they were a mapping of names to versions, which is not checked."""
    listed = [listed] if isinstance(listed, dict) else listed
    objects = (
        [item for item in listed if isinstance(item, dict)] if isinstance(listed, list) else []
    )
    for extension in _objects(objects, "core:extensions", "name", "optional"):
        if extension["optional"] is False and extension["name"] not in _DESCRIPTIVE:
            name = str(extension["name"])[:80]
            raise InputError(f"it requires the extension {name!r}, which ncfffd lacks")


@dataclass(frozen=True)
class Metadata:
    """One recording's metadata.

    Parameters
    ----------
    kind : SampleType
    channels : int
    dataset : str or None
        The name of the data file, if it is not the usual one.
    sha512 : str or None
    headers : list of (int, int)
        For each capture segment in order, its first sample and the header bytes before that.
    trailing_bytes : int
    annotated : int
        The end of the last annotation, in samples.
    ours : dict
        The global fields of the `ncfffd` namespace, without the prefix.
    sample_rate : float or None
    breaks : list of str
        Where one capture segment does not continue the one before it.
    """

    kind: SampleType
    channels: int
    dataset: str | None
    sha512: str | None
    headers: list[tuple[int, int]]
    trailing_bytes: int
    annotated: int
    ours: dict[str, Any]
    sample_rate: float | None
    breaks: list[str]

    def runs(self, size: int) -> tuple[list[tuple[range, int]], bool]:
        """The unbroken runs of samples in `size` bytes of data, each with its byte offset.

        Also gives whether a capture segment lies past the end, and so is ignored.
        """
        stride, size = self.channels * self.kind.size, size - self.trailing_bytes
        starts, skipped, beyond = [(0, 0)], 0, False
        for start, header in self.headers:
            if beyond := start * stride + skipped + header > size:
                break
            if header:
                skipped += header
                starts.append((start, start * stride + skipped))
        rows = whole_rows("the data", size - skipped, stride, str(self.kind))
        if self.annotated > rows:
            raise InputError(
                f"the data is cut off at sample {rows}; an annotation reaches {self.annotated}"
            )
        ends = [start for start, _ in starts[1:]] + [rows]
        return [(range(at, end), to) for (at, to), end in zip(starts, ends, strict=True)], beyond


def _lead(segment: dict[str, Any]) -> int:
    """The samples of the original stream that are missing before a segment. As the specification
    says, a missing core:global_index is its core:sample_start."""
    if segment["global_index"] is None:
        return 0
    return _count(segment, "global_index") - _count(segment, "sample_start")


def _pause(before: dict[str, Any], after: dict[str, Any], rate: float | None) -> float:
    """The seconds between two segments that their samples do not fill; 0 if that is not known."""
    try:
        start, stop = (datetime.fromisoformat(one["datetime"]) for one in (before, after))
        elapsed = (stop - start).total_seconds()
    except (TypeError, ValueError):
        return 0
    if rate is None:
        return 0
    pause = elapsed - (_count(after, "sample_start") - _count(before, "sample_start")) / rate
    resolution = _TIME_RESOLUTION if start.microsecond or stop.microsecond else 1
    return pause if abs(pause) >= resolution + _CLOCK_ERROR * abs(elapsed) + 1 / rate else 0


def _breaks(captures: list[dict[str, Any]], rate: float | None) -> Iterator[str]:
    pairs = list(pairwise(sorted(captures, key=lambda one: _count(one, "sample_start"))))
    if lost := sum(abs(_lead(after) - _lead(before)) for before, after in pairs):
        yield f"core:global_index shows that {lost:,} samples were dropped or repeated"
    elif seconds := sum(abs(_pause(before, after, rate)) for before, after in pairs):
        yield f"core:datetime shows a break of {seconds:.3g} s"
    if len({one["frequency"] for one in captures if isinstance(one["frequency"], int | float)}) > 1:
        yield "core:frequency changes"


def parse_metadata(data: bytes) -> Metadata:
    """The contents of a .sigmf-meta file."""
    top = _fields(parse_json(data), "the metadata", "global", "captures", "annotations")
    names = "datatype num_channels dataset metadata_only sha512 offset trailing_bytes extensions"
    wanted = (f"core:{name}" for name in (*names.split(), "sample_rate"))
    info = _fields(top["global"], "global", *wanted)
    rate = info["sample_rate"]
    rate = rate if isinstance(rate, int | float) and 0 < rate < 1e300 else None
    _check_extensions(info["extensions"])
    kind = sample_type(info["datatype"]) if isinstance(info["datatype"], str) else None
    if kind is None:
        rule = "a SigMF type such as cf32_le, ci16_be or cu8"
        raise _checks.refuse("core:datatype", rule, info["datatype"])
    if info["dataset"] is None and info["metadata_only"]:
        raise InputError("it is metadata only, with no samples")
    keys: tuple[str, ...] = "core:sample_start", "core:header_bytes", "core:global_index"
    keys += "core:datetime", "core:frequency"
    captures = _objects(top["captures"], "captures", *keys)
    headers = [(_count(one, "sample_start"), _count(one, "header_bytes")) for one in captures]
    # Indices are meant to include core:offset, but writers often count from the file's start.
    base = _count(info, "offset")
    shift = base if headers and min(headers)[0] >= base else 0
    notes = _objects(top["annotations"], "annotations", "core:sample_start", "core:sample_count")
    ends = (_count(note, "sample_start") + _count(note, "sample_count") for note in notes)
    ours = {key: value for key, value in top["global"].items() if key.startswith(NAMESPACE)}
    return Metadata(
        kind,
        _count(info, "num_channels", 1, _checks.MOST_SAMPLES),
        None if info["dataset"] is None else _file_name("core:dataset", info["dataset"]),
        str(info["sha512"]).strip().lower() if info["sha512"] else None,
        sorted((start - shift, header) for start, header in headers),
        _count(info, "trailing_bytes"),
        max(ends, default=0) - base,
        {key.removeprefix(NAMESPACE): value for key, value in ours.items()},
        rate,
        list(_breaks(captures, rate)),
    )


def parse_collection(data: bytes) -> list[tuple[str, str | None]]:
    """The recordings of a .sigmf-collection file: each one's name, and its metadata's SHA-512."""
    top = _fields(parse_json(data), "the collection", "collection")
    streams = _fields(top["collection"], "collection", "core:streams")["streams"]
    if not streams or not isinstance(streams, list):
        raise _checks.refuse("core:streams", "a list of recordings", streams)
    recordings = []
    for stream in streams:
        if isinstance(stream, dict):
            stream = list(_fields(stream, "each of core:streams", "name", "hash").values())
        name, digest, *_ = [*stream, None, None] if isinstance(stream, list) else [stream, None]
        if not isinstance(name, str) or not re.fullmatch(r"[^\0-\x1f]{1,1024}", name):
            raise _checks.refuse("each name in core:streams", "the name of a recording", name)
        recordings.append((name, str(digest).strip().lower() if digest else None))
    return recordings
