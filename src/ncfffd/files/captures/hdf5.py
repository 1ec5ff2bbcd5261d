"""HDF5 files, among them MAT v7.3, through h5py."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.captures.matrix import Matrix, from_records, slices
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.captures.variables import (
    MOST_VARIABLES,
    NO_SAMPLES,
    OBJECT,
    SPARSE,
    variable_source,
)

# MATLAB keeps its text, truth values and handles of objects as integers too. Other writers name no
# class.
_PLAIN_CLASS = re.compile(r"|double|single|u?int\d+|cell|struct")
_ELSEWHERE = "stored in another file"


def _h5py(path: Path) -> Any:
    return _checks.optional_module("h5py", "hdf5", f"{path} is HDF5 (MAT v7.3), and reading it")


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    h5py = _h5py(path)
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} is cut off or not HDF5 (MATLAB's -v7.3): {reason}") from None


def _matlab_class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _matrix(path: Path, dataset: Any) -> Matrix:
    # MATLAB and Octave store their column-major arrays with the axes reversed.
    flipped = bool(_matlab_class(dataset)) or "OCTAVE_NEW_FORMAT" in dataset.parent.attrs
    reference, last = dataset.ref, dataset.ndim - 1

    def slabs(axis: int, step: int) -> Iterator[NDArray[Any]]:
        with _opened(path) as file:
            yield from slices(file[reference], last - axis if flipped else axis, step)

    return from_records(Matrix(dataset.shape[:: -1 if flipped else 1], dataset.dtype, slabs))


class _Walker:
    """Lists the numeric arrays of a file, under every name that leads to them.

    Attributes
    ----------
    arrays : dict of str to Matrix
        The names of one dataset share one matrix, and its own name comes first.
    unread : dict of str to str
        What could hold samples but cannot be read, and why.
    """

    def __init__(self, path: Path, file: Any) -> None:
        self.arrays: dict[str, Matrix] = {}
        self.unread: dict[str, str] = {}
        self._path, self._file, self._h5py = path, file, _h5py(path)
        self._matrices: dict[Any, Matrix] = {}
        # Each entry is a name, its node, and the nodes that contain it, which a link may lead to.
        self._owned = deque[tuple[str, Any, tuple[Any, ...]]]([("", file["/"], ())])
        self._linked = deque[tuple[str, Any, tuple[Any, ...]]]()
        seen, repeats = set(), 0
        while self._owned or self._linked:
            name, node, parents = (self._owned or self._linked).popleft()
            repeats += node.id in seen
            if node.id not in parents and (node.id not in seen or repeats <= MOST_VARIABLES):
                seen.add(node.id)
                self._visit(name, node, (*parents, node.id))

    def _visit(self, name: str, node: Any, parents: tuple[Any, ...]) -> None:
        kind = _matlab_class(node)
        if kind in NO_SAMPLES or "MATLAB_empty" in node.attrs:
            return
        if "MATLAB_sparse" in node.attrs:
            self.unread[name] = SPARSE
        elif not _PLAIN_CLASS.fullmatch(kind):
            self.unread[name] = OBJECT
        elif isinstance(node, self._h5py.Group):
            self._visit_members(name, node, parents)
        elif not getattr(node, "shape", None):
            return
        elif node.external or node.is_virtual or node.id.fileno != self._file.id.fileno:
            self.unread[name] = _ELSEWHERE
        elif self._holds_references(node):
            for number, member in self._referred(node):
                self._linked.append((f"{name}{{{number}}}", member, parents))
        elif (matrix := _matrix(self._path, node)).dtype.kind in "iufc":
            self.arrays[name] = self._matrices.setdefault(node.id, matrix)

    def _visit_members(self, name: str, group: Any, parents: tuple[Any, ...]) -> None:
        is_struct = _matlab_class(group) == "struct"
        for key in group:
            label, link = f"{name}.{key}" if name else str(key), group.get(key, getlink=True)
            if label.startswith("#"):  # MATLAB's own
                continue
            if isinstance(link, self._h5py.ExternalLink):
                self.unread[label] = _ELSEWHERE
            elif (node := self._member(group, key)) is None:
                self.unread[label] = "a link that leads nowhere"
            elif is_struct and self._holds_references(node) and not _matlab_class(node):
                # A field of an array of structs has a reference for each element.
                for number, member in self._referred(node):
                    self._linked.append((f"{name}({number}).{key}", member, parents))
            else:
                queue = self._owned if isinstance(link, self._h5py.HardLink) else self._linked
                queue.append((label, node, parents))

    @staticmethod
    def _member(group: Any, key: str) -> Any:
        try:
            return group.get(key)
        except RuntimeError:  # links that go round in a circle
            return None

    def _holds_references(self, node: Any) -> bool:
        is_dataset = isinstance(node, self._h5py.Dataset)
        return is_dataset and self._h5py.check_ref_dtype(node.dtype) is self._h5py.Reference

    def _referred(self, dataset: Any) -> Iterator[tuple[int, Any]]:
        """The nodes that a dataset refers to, each after its number in MATLAB."""
        if dataset.size > MOST_VARIABLES:
            raise InputError(
                f"{self._path} has over {MOST_VARIABLES:,} arrays; save the samples as one array"
            )
        for number, reference in enumerate(dataset[...].ravel(), 1):
            if reference:
                yield number, self._file[reference]


def hdf5_source(path: Path, request: Request) -> Source:
    """The rows of one dataset. A group is a struct, so /rx/samples is named rx.samples."""
    with _opened(path) as file:
        found = _Walker(path, file)
    return variable_source(path, found.arrays, found.unread, request)
