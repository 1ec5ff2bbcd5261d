"""Arrays that are read a slab at a time, wherever they are stored and in either orientation."""

import math
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ncfffd._threads import Progress
from ncfffd.exceptions import InputError
from ncfffd.files.captures.source import (
    Block,
    Source,
    block_rows,
    read_through,
    read_values,
    sample_namer,
)

Opener = Callable[[bool], AbstractContextManager[IO[bytes]]]
"""Opens the bytes of an array. Its argument says whether the reader will seek backwards."""

IQ_NAMES = (
    ("i", "q"),
    ("re", "im"),
    ("r", "i"),
    ("real", "imag"),
    ("real", "imaginary"),
    ("inphase", "quadrature"),
)
"""What the two parts of a complex array are called when they are stored apart."""


@dataclass(frozen=True)
class Matrix:
    """An array that has not been read yet.

    Parameters
    ----------
    shape : tuple of int
    dtype : numpy.dtype
        The type of its values, or of their parts if those are stored apart.
    slabs : callable
        `slabs(axis, step)` reads the array in slices of `step` along an axis. Each has that axis
        first and the others flattened.
    is_complex : bool
        Whether the slabs are complex although `dtype` is not.
    offset : int, optional
        Where a C-ordered array starts in its file, for messages.
    """

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    slabs: Callable[[int, int], Iterator[NDArray[Any]]]
    is_complex: bool = False
    offset: int | None = None


def slices(array: Any, axis: int, step: int) -> Iterator[NDArray[Any]]:
    """The slabs of anything that slices as an ndarray does."""
    for first in range(0, array.shape[axis], step):
        slab = np.moveaxis(array[(slice(None),) * axis + (slice(first, first + step),)], axis, 0)
        yield slab.reshape(len(slab), -1)


def stored_matrix(
    opener: Opener, offset: int, dtype: np.dtype[Any], shape: tuple[int, ...], fortran: bool
) -> Matrix:
    """An array whose values lie one after another from a byte offset, in C or Fortran order."""

    def slabs(axis: int, step: int) -> Iterator[NDArray[Any]]:
        rows, width = shape[axis], math.prod(shape) // shape[axis]
        by_rows = math.prod(shape[axis + 1 :] if fortran else shape[:axis]) == 1
        with opener(not by_rows) as file:
            for first in range(0, rows, step):
                count = min(step, rows - first)
                if by_rows:
                    file.seek(offset + first * width * dtype.itemsize)
                    yield read_values(file, dtype, count * width).reshape(count, width)
                    continue
                slab = np.empty((count, width), dtype)
                for column in range(width):
                    file.seek(offset + (column * rows + first) * dtype.itemsize)
                    slab[:, column] = read_values(file, dtype, count)
                yield slab

    return Matrix(shape, dtype, slabs)


class Unpacked:
    """Compressed bytes, unpacked on first use into a temporary file so that readers can seek."""

    def __init__(
        self,
        stream: Callable[[], AbstractContextManager[IO[bytes]]],
        size: int,
        progress: Progress,
    ) -> None:
        self._stream, self._size, self._progress = stream, size, progress
        self._file: IO[bytes] | None = None

    def __call__(self, seeks: bool) -> AbstractContextManager[IO[bytes]]:
        if self._file is None:
            file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, file.close)
            with self._stream() as stream:
                file.writelines(read_through(stream, self._size, self._progress))
            self._file = file
        return nullcontext(self._file)


def _complex(real: NDArray[Any], imag: NDArray[Any]) -> NDArray[Any]:
    values = np.empty(real.shape, np.result_type(real, imag, np.complex64))
    values.real, values.imag = real, imag
    return values


def complex_matrix(real: Matrix, imag: Matrix) -> Matrix:
    """The complex array whose parts are two real arrays of one shape."""

    def slabs(axis: int, step: int) -> Iterator[NDArray[Any]]:
        return map(_complex, real.slabs(axis, step), imag.slabs(axis, step))

    return Matrix(real.shape, real.dtype, slabs, True)


def from_records(matrix: Matrix) -> Matrix:
    """Records with a real and an imaginary field, as HDF5 has, as complex values."""
    fields = {name.lower(): name for name in matrix.dtype.names or ()}
    pair = next((pair for pair in IQ_NAMES if set(pair) == fields.keys()), None)
    if pair is None or any(matrix.dtype[name].kind not in "iuf" for name in fields.values()):
        return matrix
    real, imag = (fields[name] for name in pair)

    def slabs(axis: int, step: int) -> Iterator[NDArray[Any]]:
        return (_complex(slab[real], slab[imag]) for slab in matrix.slabs(axis, step))

    return Matrix(matrix.shape, matrix.dtype[real], slabs, True)


def is_turned(rows: int, width: int, is_complex: bool, channels: int | None) -> bool:
    """Whether a table has a row for each channel, and not one for each symbol."""
    fits = () if channels is None else (channels,) if is_complex else (channels, 2 * channels)
    return width not in fits and (rows in fits or rows < width)


def matrix_source(name: object, matrix: Matrix, channels: int | None) -> Source:
    """The rows of an array of shape (symbols, columns), or of its transpose."""
    shape, dtype = matrix.shape, matrix.dtype
    axes = [axis for axis, size in enumerate(shape) if size != 1 or len(shape) <= 2] or [0]
    if dtype.kind not in "iufc" or not shape or len(axes) > 2:
        pickled = "; Python objects are never unpickled" if dtype.hasobject else ""
        raise InputError(
            f"{name} must hold numbers in one or two dimensions; "
            f"got {dtype} of shape {shape}{pickled}"
        )
    if min(shape) <= 0:
        raise InputError(f"{name} holds no samples")
    is_complex = matrix.is_complex or dtype.kind == "c"
    turned = len(axes) == 2 and is_turned(shape[axes[0]], shape[axes[1]], is_complex, channels)
    axis = axes[turned]
    step = block_rows(math.prod(shape) // shape[axis])

    def blocks() -> Iterator[Block]:
        for number, slab in enumerate(matrix.slabs(axis, step)):
            first, stride = number * step, slab[0].nbytes
            offset = None if turned or matrix.offset is None else matrix.offset + first * stride
            yield sample_namer(first, offset, stride), slab

    return Source(
        blocks, shape[axis], full_scale=np.iinfo(dtype).max if dtype.kind in "iu" else None
    )
