"""HDF5 files, among them MAT v7.3, through h5py."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.captures.matrix import Matrix, from_records, slices
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.captures.variables import variable_source

# MATLAB keeps its text, truth values and handles of objects as integers too.
_NUMERIC_CLASSES = ("double", "single", "int", "uint")


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    h5py = _checks.optional_module("h5py", "hdf5", f"{path} is HDF5 (MAT v7.3), and reading it")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} is cut off or not HDF5 (MATLAB's -v7.3): {reason}") from None


def _matrix(path: Path, key: str, dataset: Any) -> Matrix | None:
    """The dataset, if it holds numbers in this file."""
    kind = dataset.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    if (kind and not kind.startswith(_NUMERIC_CLASSES)) or "MATLAB_empty" in dataset.attrs:
        return None
    if not dataset.shape or dataset.external or dataset.is_virtual:
        return None
    # MATLAB and Octave store their column-major arrays with the axes reversed.
    flipped, last = bool(kind) or "OCTAVE_NEW_FORMAT" in dataset.parent.attrs, dataset.ndim - 1

    def slabs(axis: int, step: int) -> Iterator[NDArray[Any]]:
        with _opened(path) as file:
            yield from slices(file[key], last - axis if flipped else axis, step)

    matrix = from_records(Matrix(dataset.shape[:: -1 if flipped else 1], dataset.dtype, slabs))
    return matrix if matrix.dtype.kind in "iufc" else None


def hdf5_source(path: Path, request: Request) -> Source:
    """The rows of one dataset. A group is a struct, so /rx/samples is named rx.samples."""
    arrays = {}

    def visit(key: str, node: Any) -> None:
        # Names that start with # are MATLAB's own.
        if hasattr(node, "shape") and key[0] != "#" and (matrix := _matrix(path, key, node)):
            arrays[key.replace("/", ".")] = matrix

    with _opened(path) as file:
        file.visititems(visit)
    return variable_source(path, arrays, request)
