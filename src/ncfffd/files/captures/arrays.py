"""Raw cf32, NPY and MAT files, and arrays in memory. Nothing is ever unpickled."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ncfffd.exceptions import InputError
from ncfffd.files.access import naming
from ncfffd.files.captures.source import (
    BLOCK_VALUES,
    Block,
    Source,
    binary_blocks,
    sample_namer,
)

MOST_MAT_VALUES = 2**25


def _file_source(path: Path, dtype: np.dtype[Any], rows: int, width: int, offset: int) -> Source:
    def blocks() -> Iterator[Block]:
        with naming(path, "read"), open(path, "rb") as file:
            yield from binary_blocks(file, dtype, width, range(rows), offset)

    return Source(blocks, rows)


def _oriented(
    name: object, dtype: np.dtype[Any], shape: tuple[int, ...], channels: int | None
) -> tuple[int, int, bool]:
    """Rows, columns, and whether the array is stored with a row for each channel."""
    if dtype.kind not in "iufc" or len(shape) not in (1, 2):
        pickled = "; Python objects are never unpickled" if dtype.hasobject else ""
        raise InputError(
            f"{name} must hold numbers in one or two dimensions; "
            f"got {dtype} of shape {shape}{pickled}"
        )
    rows, width = (*shape, 1)[:2]
    if not rows * width:
        raise InputError(f"{name} holds no samples")
    fits = () if not channels else (channels,) if dtype.kind == "c" else (channels, 2 * channels)
    turned = len(shape) == 2 and width not in fits and (rows in fits or rows < width)
    return (width, rows, True) if turned else (rows, width, False)


def array_source(name: object, array: NDArray[Any], channels: int | None) -> Source:
    rows, width, turned = _oriented(name, array.dtype, array.shape, channels)
    table, step = (array.T if turned else array).reshape(rows, width), max(BLOCK_VALUES // width, 1)
    return Source(
        lambda: ((sample_namer(at), table[at : at + step]) for at in range(0, rows, step)), rows
    )


def write_npy_header(file: IO[bytes], dtype: str, shape: tuple[int, ...]) -> None:
    """NumPy pads the header so that it can be written again with a longer first dimension."""
    npy.write_array_header_1_0(file, {"descr": dtype, "fortran_order": False, "shape": shape})


def npy_source(path: Path, channels: int | None) -> Source:
    with naming(path, "read"), open(path, "rb") as file:
        try:
            old = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, fortran, dtype = read_header(file)
        except Exception as error:  # a damaged header can fail anywhere in Python's own parser
            raise InputError(
                f"{path} is not an NPY file, or its header is cut off: {error}"
            ) from None
        offset, size = file.tell(), file.seek(0, 2)
    rows, width, turned = _oriented(path, dtype, shape, channels)
    end = offset + math.prod(shape) * dtype.itemsize
    if size != end:
        trouble = "is cut off" if size < end else "holds more than one array"
        raise InputError(
            f"{path} {trouble}: it ends at byte offset {size}, and its header says {end}"
        )
    if fortran == turned:
        return _file_source(path, dtype, rows, width, offset)

    def blocks() -> Iterator[Block]:
        step = max(BLOCK_VALUES // width, 1)
        with naming(path, "read"), open(path, "rb") as file:
            for first in range(0, rows, step):
                block = np.empty((min(step, rows - first), width), dtype)
                for column in range(width):
                    file.seek(offset + (column * rows + first) * dtype.itemsize)
                    block[:, column] = np.frombuffer(file.read(len(block) * dtype.itemsize), dtype)
                yield sample_namer(first), block

    return Source(blocks, rows)


def mat_source(path: Path, channels: int | None, variable: str | None) -> Source:
    """MAT files are compressed, so the variable is read whole."""
    from scipy.io import loadmat, whosmat

    with open(path, "rb") as file, warnings.catch_warnings():
        warnings.simplefilter("error")
        head = file.read(128)
        if head.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
            raise InputError(
                f"{path} is a MAT v7.3 (HDF5) or Octave text file; save it again with -v7"
            )
        try:
            file.seek(0)
            sizes = {
                name: math.prod(shape)
                for name, shape, kind in whosmat(file)  # type: ignore[arg-type, unused-ignore]
                if kind not in ("char", "cell", "struct")
            }
            name = _chosen(path, sizes, variable)
            if sizes[name] > MOST_MAT_VALUES:
                raise InputError(
                    f"{path}: {name} has over {MOST_MAT_VALUES:,} values, the limit for MAT; "
                    "use SigMF or NPY"
                )
            file.seek(0)
            found = loadmat(file, variable_names=[name])  # type: ignore[arg-type, unused-ignore]
        except InputError:
            raise
        except Exception as error:  # SciPy reports damage with many kinds of error
            raise InputError(
                f"{path} is cut off or not a MAT file, near byte offset {file.tell()}: {error}"
            ) from None
    return array_source(f"{path}: {name}", np.asarray(found[name]), channels)


def _chosen(path: Path, sizes: dict[str, int], variable: str | None) -> str:
    if variable is None:
        names = [name for name, size in sizes.items() if size > 1]
        trouble = f"{len(names)} arrays that could be the samples"
    else:
        names = [name for name in sizes if name.lower() == variable.lower()]
        names, trouble = [variable] if variable in sizes else names, f"no variable {variable!r}"
    if len(names) != 1:
        offered = ", ".join(names or sizes)
        advice = f"name the variable, one of {offered}" if sizes else "it may be cut off"
        raise InputError(f"{path} has {trouble}; {advice}")
    return names[0]
