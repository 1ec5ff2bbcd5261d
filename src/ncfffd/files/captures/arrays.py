"""NumPy's arrays: in memory, in NPY files and in NPZ archives. Nothing is ever unpickled."""

import io
import math
import warnings
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import reading
from ncfffd.files.captures.archives import ZipStore
from ncfffd.files.captures.matrix import (
    Matrix,
    Opener,
    Unpacked,
    from_records,
    matrix_source,
    slices,
    stored_matrix,
)
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.captures.variables import variable_source

_LONGEST_HEADER = 2**14  # NumPy itself refuses a header of over 10,000 bytes


def array_source(name: object, array: NDArray[Any], channels: int | None) -> Source:
    """The rows of an array in memory."""
    if _checks.has_masked(array):
        raise InputError(f"{name} has masked values; fill them, or drop their rows")
    matrix = Matrix(array.shape, array.dtype, partial(slices, np.asarray(array)))
    return matrix_source(name, from_records(matrix), channels)


def write_npy_header(file: IO[bytes], dtype: str, shape: tuple[int, ...]) -> None:
    """NumPy pads the header so that it can be written again with a longer first dimension."""
    npy.write_array_header_1_0(file, {"descr": dtype, "fortran_order": False, "shape": shape})


def _npy_matrix(name: object, opener: Opener, size: int) -> Matrix:
    with opener(False) as file:
        head = io.BytesIO(file.read(_LONGEST_HEADER))
    try:
        with warnings.catch_warnings(action="ignore"):  # of a header written by Python 2
            old = npy.read_magic(head) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, fortran, dtype = read_header(head)
    except Exception as error:  # a damaged header can fail anywhere in Python's own parser
        reason = str(error).partition("\n")[0][:200]
        raise InputError(f"{name} is not an NPY file, or its header is cut off: {reason}") from None
    end = head.tell() + math.prod(shape) * dtype.itemsize
    if size != end and not dtype.hasobject:
        trouble = "is cut off" if size < end else "holds more than one array"
        raise InputError(
            f"{name} {trouble}: it ends at byte offset {size}, and its header says {end}"
        )
    matrix = stored_matrix(opener, head.tell(), dtype, shape, fortran)
    return from_records(replace(matrix, offset=None if fortran else head.tell()))


def npy_source(path: Path, request: Request) -> Source:
    """The rows of an NPY file."""
    with reading(path) as file:
        size = file.seek(0, 2)
    return matrix_source(path, _npy_matrix(path, lambda _: reading(path), size), request.channels)


def npz_source(path: Path, request: Request) -> Source:
    """The rows of one array of an NPZ archive, compressed or not."""
    store = ZipStore(path)

    def member(name: str, size: int) -> Matrix:
        unpacked = Unpacked(partial(store.open, name), size, request.progress)

        def opener(seeks: bool) -> AbstractContextManager[IO[bytes]]:
            return unpacked(seeks) if seeks else store.open(name)

        return replace(_npy_matrix(f"{path}: {name}", opener, size), offset=None)

    arrays = {n[:-4]: member(n, size) for n, size in store.sizes.items() if n.endswith(".npy")}
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iufc"}
    unread = {
        name: "pickled" for name, array in arrays.items() if array.dtype.hasobject and numeric
    }
    return variable_source(path, numeric or arrays, unread, request)
