"""Write complex samples as SigMF, NPY, cf32, cs16 or MAT, a block at a time."""

import hashlib
import struct
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._version import __version__
from ncfffd.exceptions import InputError
from ncfffd.files.access import atomic, in_bytes, write_text
from ncfffd.files.captures.arrays import write_npy_header
from ncfffd.files.captures.sigmf import DATA, META
from ncfffd.files.captures.sigmf_metadata import NAMESPACE

SUFFIXES = {"sigmf": META, "npy": ".npy", "cf32": ".cf32", "cs16": ".cs16", "mat": ".mat"}

_LARGEST_MAT = 2**31 - 2**10  # MATLAB's limit for a variable of a Level 5 file, less its header
_OVERHEAD = 2**10  # more than any of the headers, or than SigMF's metadata

_Store = Callable[[int, NDArray[np.complex64]], object]
"""Stores a contiguous block, given the number of its first row."""


def capture_bytes(format: str, length: int, channels: int) -> int:
    """The bytes that a capture will take, rounded up by a kilobyte for its header.

    Parameters
    ----------
    format : {"sigmf", "npy", "cf32", "cs16", "mat"}
    length, channels : int
        The shape of the capture.

    Raises
    ------
    InputError
        If the format cannot hold that many samples.
    """
    size = length * channels * (4 if format == "cs16" else 8)
    if format == "mat" and size > _LARGEST_MAT:
        raise InputError(
            f"a MAT variable holds 2 GiB at most, and this capture takes {in_bytes(size)}; "
            "choose another format"
        )
    return size + _OVERHEAD


def _cs16_store(file: BinaryIO, full_scale: float) -> _Store:
    def store(first: int, samples: NDArray[np.complex64]) -> None:
        counts = np.rint(samples.view("<f4") * (2**15 / full_scale))
        if not abs(counts).max(initial=0) < 2**15:
            raise InputError(f"a sample exceeds the full scale of cs16, {full_scale:g}")
        file.write(counts.astype("<i2").data)

    return store


def _mat_store(file: BinaryIO, length: int, channels: int, description: str) -> _Store:
    """A Level 5 MAT file with one variable, `samples`, in single precision.

    It holds all the real parts column by column and then the imaginary ones, so each block goes to
    its places by seeking. SciPy's writer would need the whole array in memory.
    """
    size = 4 * length * channels
    padded = size + -size % 8
    # Tags are (type, bytes): 14 a matrix, 6 its flags, 5 its shape, 1 its name, 7 single floats.
    fields = struct.pack("<4I", 6, 8, 0x800 | 7, 0)  # complex, of class single
    fields += struct.pack("<4I2I8s", 5, 8, length, channels, 1, 7, b"samples")
    title = f"MATLAB 5.0 MAT-file, ncfffd {__version__}: {description}".encode("ascii", "replace")
    file.write(title[:116].ljust(116) + bytes(8) + b"\0\1IM")
    file.write(struct.pack("<2I", 14, len(fields) + 2 * (8 + padded)) + fields)
    starts = [file.tell() + 8, file.tell() + 16 + padded]
    for start in starts:
        file.seek(start - 8)
        file.write(struct.pack("<2I", 7, size))
    file.truncate(starts[1] + padded)

    def store(first: int, samples: NDArray[np.complex64]) -> None:
        for start, part in zip(starts, (samples.real, samples.imag), strict=True):
            for channel, column in enumerate(part.T):
                file.seek(start + 4 * (channel * length + first))
                file.write(column.tobytes())

    return store


def _sigmf_text(info: dict[str, Any], metadata: Mapping[str, Any]) -> str:
    metadata = dict(metadata)
    segment = {key: metadata.pop(key) for key in ["core:frequency"] if key in metadata}
    info |= {key if ":" in key else NAMESPACE + key: value for key, value in metadata.items()}
    if any(key.startswith(NAMESPACE) for key in info):
        info["core:extensions"] = [{"name": NAMESPACE[:-1], "version": "1.0.0", "optional": True}]
    recording = _checks.optional_module("sigmf", "sdr", "writing SigMF").SigMFFile(global_info=info)
    recording.add_capture(0, segment)
    recording.validate()
    return f"{recording.dumps(pretty=True)}\n"


@contextmanager
def capture_writer(
    path: Path,
    length: int,
    channels: int,
    description: str,
    *,
    full_scale: float = 1.0,
    metadata: Mapping[str, Any] | None = None,
) -> Iterator[Callable[[NDArray[Any]], None]]:
    """Open a capture for writing. The file appears only once it is whole.

    Parameters
    ----------
    path : Path
        Its extension, one of `SUFFIXES`, gives the format.
    length, channels : int
        The shape of the capture. Exactly `length` rows must be written.
    description : str
        A line for the formats that have room for one: SigMF and MAT.
    full_scale : float, default 1.0
        For cs16, the amplitude that is stored as 32768. The file reads back with a power gain of
        `1 / full_scale**2`. A sample that would be clipped is an error.
    metadata : mapping, optional
        For SigMF, `core:frequency` and more global fields. A key with no namespace goes into
        `ncfffd:`.

    Yields
    ------
    callable
        Writes the next block of samples, of shape (rows, channels).
    """
    formats = {suffix: name for name, suffix in SUFFIXES.items()}
    format = formats[_checks.one_of(f"the extension of {path}", path.suffix, formats)]
    capture_bytes(format, length, channels)
    digest, done = hashlib.sha512(), 0
    with atomic(path.with_suffix(DATA) if format == "sigmf" else path) as file:

        def store_cf32(first: int, samples: NDArray[np.complex64]) -> None:
            if format == "sigmf":
                digest.update(samples.data)
            file.write(samples.data)

        store: _Store = store_cf32
        if format == "npy":
            write_npy_header(file, "<c8", (length, channels))
        elif format == "cs16":
            store = _cs16_store(file, full_scale)
        elif format == "mat":
            store = _mat_store(file, length, channels, description)

        def write(samples: NDArray[Any]) -> None:
            nonlocal done
            block = np.ascontiguousarray(samples, "<c8").reshape(len(samples), channels)
            store(done, block)
            done += len(block)

        yield write
        if done != length:
            raise ValueError(f"{path} was opened for {length} rows, and given {done}")
        if format != "sigmf":
            return
        info = {
            "core:datatype": "cf32_le",
            "core:num_channels": channels,
            "core:sha512": digest.hexdigest(),
            "core:description": description,
            "core:recorder": f"ncfffd {__version__}",
        }
        text = _sigmf_text(info, metadata or {})
    write_text(path, text)
