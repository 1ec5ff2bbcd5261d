"""Choose the samples among the named arrays of a MAT, HDF5 or NPZ file."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ncfffd.exceptions import InputError
from ncfffd.files.captures.matrix import IQ_NAMES, Matrix, complex_matrix, matrix_source
from ncfffd.files.captures.names import is_not_linear
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.text import listing

MOST_VARIABLES = 10_000
NO_SAMPLES = (
    "char", "logical", "string", "datetime", "duration", "categorical", "function_handle",
)  # fmt: skip
"""MATLAB's classes that are passed over in silence."""
SPARSE, OBJECT = "a sparse matrix", "an object, such as a table"


def _with_pairs(arrays: Mapping[str, Matrix]) -> tuple[dict[str, Matrix], set[str]]:
    """The arrays, and a complex one for each pair such as I and Q or rx_re and rx_im.

    A pair is named by what its parts share, or else as "I+Q". Also gives the names of the parts.
    """
    real = {
        name.lower(): name
        for name, array in arrays.items()
        if array.dtype.kind in "iuf" and not array.is_complex
    }
    found, parts = dict(arrays), set()
    pairs: dict[tuple[int, int], Matrix] = {}  # so that two names of one pair share a matrix
    for name in real.values():
        # A word is a run of capitals or of small letters, so rxI has two, as do I_data and I1.
        for word in re.finditer(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name[:128]):
            before, after = name[: word.start()], name[word.end() :]
            twins = (f"{before}{q}{after}".lower() for i, q in IQ_NAMES if i == word[0].lower())
            twin = next((real[twin] for twin in twins if twin in real), None)
            if twin and arrays[twin].shape == arrays[name].shape:
                shared = (before + after.lstrip("_")).strip("._")
                label = shared if shared[:1].isalpha() and shared not in found else f"{name}+{twin}"
                i, q = arrays[name], arrays[twin]
                found[label] = pairs.setdefault((id(i), id(q)), complex_matrix(i, q))
                parts |= {name, twin}
    return found, parts


def _matches(names: list[str], variable: str) -> list[str]:
    """Those that a variable names: exactly, in another case, as their struct, or as their field."""
    if variable in names:
        return [variable]
    wanted = variable.strip().strip("/").replace("/", ".").lower()
    return [name for name in names if name.lower() == wanted] or [
        name
        for name in names
        if name.lower().startswith((f"{wanted}.", f"{wanted}(", f"{wanted}{{"))
        or name.lower().endswith(f".{wanted}")
    ]


def _distinct(names: list[str], arrays: Mapping[str, Matrix]) -> list[str]:
    """The first name of each array, which links can give several."""
    firsts: dict[int, str] = {}
    for name in names:
        firsts.setdefault(id(arrays[name]), name)
    return list(firsts.values())


def variable_source(
    path: Path, arrays: Mapping[str, Matrix], unread: Mapping[str, str], request: Request
) -> Source:
    """The array that was named, or else the only one that is not a scalar.

    `unread` has the name of whatever else could hold samples, and what it is.
    """
    (found, parts), variable = _with_pairs(arrays), request.variable
    names = list(found) if variable is None else _matches(list(found), variable)
    others = list(unread) if variable is None else _matches(list(unread), variable)
    passed_over = listing(f"{name} is {unread[name]}" for name in others)
    if variable is None or len(names) > 1:
        names = [n for n in names if n not in parts and math.prod(found[n].shape) > 1]
    names = _distinct(names, found)
    if others and not names:
        raise InputError(f"{path}: {passed_over}; save the samples in it as a full numeric array")
    if len(names) != 1:
        named = variable is None or _matches(list(found), variable)
        trouble = (
            f"{len(names)} arrays that could be the samples"
            if named
            else f"no variable {variable!r}"
        )
        advice = f"name the variable, one of {listing(names or found)}"
        advice = advice if found else "it holds no full numeric array, or is cut off"
        raise InputError(f"{path} has {trouble}; {advice}")
    (name,) = names
    source = matrix_source(f"{path}: {name}", found[name], request.channels)
    warnings = (
        (f"{name} is read, and what cannot be is passed over: {passed_over}",) if others else ()
    )
    return replace(source, warnings=warnings, label=name if is_not_linear(name, None) else None)
