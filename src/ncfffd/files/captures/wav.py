"""WAV files of I and Q, as SDR++, SDR# and hackrf_transfer save them, with RF64 for long ones.

The reader is our own because libsndfile returns no samples for an unfinished header, and refuses
KiwiSDR's files.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ncfffd.exceptions import InputError
from ncfffd.files.access import reading
from ncfffd.files.captures.sample_types import sample_type
from ncfffd.files.captures.source import Block, Request, Source, whole_rows

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "u8",
    (_PCM, 2): "s16",
    (_PCM, 3): "s32",
    (_PCM, 4): "s32",
    (_FLOAT, 4): "f32",
    (_FLOAT, 8): "f64",
}
_UNKNOWN_SIZES = (0, 0x7FFFFFFF, 0xFFFFFFFF)  # left by a recorder that never finished its header
_MOST_CHUNKS = 1000


def _header(file: IO[bytes]) -> tuple[str, int, int, int, int]:
    """The byte order, format code, tracks, bytes in a frame, and the stated bytes of the data."""
    magic, form = struct.unpack("4s4x4s", file.read(12))
    order, long_size, fields = ">" if magic == b"RIFX" else "<", None, None
    for _ in range(_MOST_CHUNKS if form == b"WAVE" else 0):
        name, size = struct.unpack(f"{order}4sI", file.read(8))
        if name == b"data" and fields:
            return order, *fields, size if long_size is None or size != 0xFFFFFFFF else long_size
        start, body = file.tell(), file.read(min(size, 40))
        if name == b"ds64":
            (long_size,) = struct.unpack_from("<Q", body, 8)
        elif name == b"fmt ":
            code, tracks, frame = struct.unpack_from(f"{order}HH8xH", body)
            if code == _EXTENSIBLE:
                (code,) = struct.unpack_from(f"{order}I", body, 24)
            fields = code, tracks, frame
        file.seek(start + size + size % 2)
    raise struct.error


def _data_size(path: Path, file: IO[bytes], stated: int, frame: int) -> tuple[int, tuple[str, ...]]:
    """The bytes of samples from the file's position on, and a warning if its header is wrong."""
    start, end = file.tell(), path.stat().st_size
    if stated > end - start and stated not in _UNKNOWN_SIZES:
        raise InputError(
            f"{path} is cut off: it ends at byte offset {end}, and its header says {start + stated}"
        )
    if stated <= end - start:
        file.seek(start + stated + stated % 2)
        after = file.read(8)
        if len(after) < 8 or re.match(rb"[A-Za-z_][\w ]{3}|ID3|TAG", after):
            return stated, ()
    # More samples follow: the recorder was killed, or passed the 4 GiB that RIFF can count.
    size = (end - start) // frame * frame
    return size, (f"its header was not finished, so all {size // frame:,} samples are read",)


def wav_source(path: Path, request: Request) -> Source:
    """The samples of a WAV file. Its tracks are I and Q in turn, unless the layout says not."""
    with reading(path) as file:
        try:
            order, code, tracks, frame, stated = _header(file)
        except struct.error:
            raise InputError(
                f"{path} is cut off or not a WAV file, near byte offset {file.tell()}"
            ) from None
        name = _TYPES.get((code, frame // tracks)) if tracks and not frame % tracks else None
        if name is None:
            raise InputError(
                f"{path} must hold PCM of 8 to 32 bits, or floats; got format {code} with "
                f"{tracks} track(s) in {frame} bytes"
            )
        start = file.tell()
        size, warnings = _data_size(path, file, stated, frame)
    paired = request.layout in (None, "iq")
    if paired and tracks % 2:
        raise InputError(
            f"{path} has {tracks} track(s), and I and Q take two. It may be demodulated audio; "
            "for real samples, state the layout amplitude"
        )
    kind = sample_type(f"{'c' if paired else 'r'}{name}_{'be' if order == '>' else 'le'}")
    assert kind is not None
    kind = replace(kind, packed=frame == 3 * tracks)
    rows, channels = whole_rows(path, size, frame, f"{tracks} track(s)"), tracks // (1 + paired)

    def blocks() -> Iterator[Block]:
        with reading(path) as file:
            yield from kind.blocks(file, channels, range(rows), start)

    first = next(blocks(), (None, np.zeros(0)))[1]
    if paired and len(first) > 16 and first.any() and (first.real == first.imag).all():
        warnings += ("I equals Q, so it may be demodulated audio",)
    return Source(blocks, rows, full_scale=kind.full_scale, stored=str(kind), warnings=warnings)
