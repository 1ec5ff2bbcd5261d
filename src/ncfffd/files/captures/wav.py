"""WAV files of I and Q, as SDR++, KiwiSDR and hackrf_transfer save them, with RF64 for long ones.

The reader is our own because libsndfile returns no samples for an unfinished header, and refuses
KiwiSDR's files.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ncfffd.exceptions import InputError
from ncfffd.files.access import reading
from ncfffd.files.captures.sample_types import sample_type
from ncfffd.files.captures.source import Block, Request, Source, block_rows, whole_rows

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "u8",
    (_PCM, 2): "s16",
    (_PCM, 3): "s32",
    (_PCM, 4): "s32",
    (_FLOAT, 4): "f32",
    (_FLOAT, 8): "f64",
}
_WRAP = 2**32  # of a chunk's size
_HEAD = 8  # bytes of a chunk's name and size
_MOST_CHUNKS = 1000  # between one data chunk and the next
_SHORT_TAG = 128  # the bytes of an ID3v1 tag
_LONGEST_STUB = 64  # bytes of a chunk that a killed recorder may leave between its data chunks


class _Format(NamedTuple):
    code: int
    tracks: int
    frame: int  # the bytes of one instant


class _Riff:
    """The chunks of an open file. Its first data chunk is found at once."""

    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self._path, self._file, self._end = path, file, file.seek(0, 2)
        self.format: _Format | None = None
        self._long_size: int | None = None
        self.doubts: list[str] = []
        head = self._read(0, 12)
        self.order = ">" if head.startswith(b"RIFX") else "<"
        first = self._next_data(12)[1] if head.endswith(b"WAVE") else None
        if first is None or self.format is None:
            raise InputError(f"{path} is cut off or not a WAV file, near byte offset {file.tell()}")
        self._first: range = first

    def _read(self, position: int, size: int) -> bytes:
        self._file.seek(min(position, self._end))
        return self._file.read(size)

    def _next_data(self, position: int) -> tuple[bool, range | None]:
        """Follow the chunks from a position. Gives whether they lead to a data chunk or exactly to
        the file's end, and that chunk's bytes as it states them."""
        for _ in range(_MOST_CHUNKS):
            if position % 2 and self._read(position, 1) == b"\0":  # some writers leave this out
                position += 1
            head = self._read(position, _HEAD + 40)
            if len(head) < _HEAD or _is_tag(head, self._end - position):
                return position <= self._end, None
            name, size = struct.unpack_from(f"{self.order}4sI", head)
            if not re.fullmatch(rb"[ -~]{4}", name):
                break
            position += _HEAD
            if name == b"data":
                size = self._long_size if size == _WRAP - 1 and self._long_size else size
                return True, range(position, position + size)
            self._note(name, head[_HEAD:][:size])
            position += 4 if name == b"RIFF" else size  # files that were joined end to end
        return False, None

    def _note(self, name: bytes, body: bytes) -> None:
        if name == b"ds64" and len(body) >= 16:
            (self._long_size,) = struct.unpack_from("<Q", body, 8)
        elif name == b"fmt " and len(body) >= 14:
            code, tracks, frame = struct.unpack_from(f"{self.order}HH8xH", body)
            if code == _EXTENSIBLE and len(body) >= 28:
                (code,) = struct.unpack_from(f"{self.order}I", body, 24)
            if self.format not in (None, (code, tracks, frame)):
                raise InputError(f"{self._path} joins recordings of different formats; split it")
            self.format = _Format(code, tracks, frame)

    def runs(self) -> Iterator[range]:
        """The bytes of samples in each data chunk. A stated size counts only if chunks follow it
        up to the next data or the file's end, since samples can look like a chunk's name."""
        stated: range | None = self._first
        while stated is not None:
            for stop in reversed(range(stated.stop, self._end + 1, _WRAP)):
                fits, following = self._next_data(stop)
                if fits:
                    break
            else:
                yield self._unfinished(stated)
                return
            if stop != stated.stop:
                self.doubts.append("it is longer than the 4 GiB that its header can count")
            yield range(stated.start, stop)
            stated = following

    def _unfinished(self, stated: range) -> range:
        """The samples of a data chunk whose size is wrong."""
        self.doubts.append("its header was not finished, or it is cut off")
        if stated is self._first or not stated or stated.stop > self._end:
            return range(stated.start, self._end)
        if self._end - stated.stop > _LONGEST_STUB:
            raise InputError(f"{self._path} is damaged after byte offset {stated.stop}")
        return stated

    def pieces(self, size: int) -> Iterator[bytes]:
        """The samples' bytes, in pieces of about this size, however short the chunks are."""
        held = bytearray()
        for run in self.runs():
            for start in run[::size]:
                held += self._read(start, min(size, run.stop - start))
                if len(held) >= size:
                    yield bytes(held)
                    held.clear()
        yield bytes(held)


def _is_tag(head: bytes, remaining: int) -> bool:
    """Whether the rest of the file is ID3 tags, which taggers append outside the chunks."""
    if head.startswith(b"ID3"):
        size = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10])))
        return remaining - size in (0, _SHORT_TAG)
    return head.startswith(b"TAG") and remaining == _SHORT_TAG


def wav_source(path: Path, request: Request) -> Source:
    """The samples of a WAV file. Its tracks are I and Q in turn, unless the layout says not."""
    with reading(path) as file:
        riff = _Riff(path, file)
        size = sum(map(len, riff.runs()))
    assert riff.format is not None
    code, tracks, frame = riff.format
    name = _TYPES.get((code, frame // tracks)) if tracks and not frame % tracks else None
    if name is None:
        raise InputError(
            f"{path} must hold PCM of 8 to 32 bits, or floats; got format {code} with "
            f"{tracks} track(s) in {frame} bytes"
        )
    paired = request.layout in (None, "iq")
    if paired and tracks % 2:
        raise InputError(
            f"{path} has {tracks} track(s), and I and Q take two. It may be demodulated audio; "
            "for real samples, state the layout amplitude"
        )
    kind = sample_type(f"{'c' if paired else 'r'}{name}_{'be' if riff.order == '>' else 'le'}")
    assert kind is not None
    kind, channels = replace(kind, packed=frame == 3 * tracks), tracks // 2 if paired else tracks
    rows = size // frame if riff.doubts else whole_rows(path, size, frame, f"{tracks} track(s)")
    warnings = [f"{doubt}, so all {rows:,} samples are read" for doubt in riff.doubts]

    def blocks() -> Iterator[Block]:
        with reading(path) as file:
            yield from kind.streamed(_Riff(path, file).pieces(block_rows(tracks) * frame), channels)

    first = next(blocks(), (None, np.zeros(0)))[1]
    if paired and len(first) > 16 and first.any() and (first.real == first.imag).all():
        warnings.append("I equals Q, so it may be demodulated audio")
    return Source(
        blocks, rows, full_scale=kind.full_scale, stored=str(kind), warnings=tuple(warnings)
    )
