"""Choose the samples among the named arrays of a MAT, HDF5 or NPZ file."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

from ncfffd.exceptions import InputError
from ncfffd.files.captures.matrix import IQ_NAMES, Matrix, complex_matrix, matrix_source
from ncfffd.files.captures.source import Request, Source
from ncfffd.files.text import listing

MOST_VARIABLES = 10_000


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
    for name in real.values():
        # A word is a run of capitals or of small letters, so rxI has two, as do I_data and I1.
        for word in re.finditer(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name[:128]):
            before, after = name[: word.start()], name[word.end() :]
            twins = (f"{before}{q}{after}".lower() for i, q in IQ_NAMES if i == word[0].lower())
            twin = next((real[twin] for twin in twins if twin in real), None)
            if twin and arrays[twin].shape == arrays[name].shape:
                shared = (before + after.lstrip("_")).strip("._")
                label = shared if shared[:1].isalpha() and shared not in found else f"{name}+{twin}"
                found[label] = complex_matrix(arrays[name], arrays[twin])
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


def variable_source(path: Path, arrays: Mapping[str, Matrix], request: Request) -> Source:
    """The array that was named, or else the only one that is not a scalar."""
    found, parts = _with_pairs(arrays)
    names = list(found) if request.variable is None else _matches(list(found), request.variable)
    if request.variable is not None and not names:
        trouble = f"no variable {request.variable!r}"
    else:
        if request.variable is None or len(names) > 1:
            names = [n for n in names if n not in parts and math.prod(found[n].shape) > 1]
        trouble = f"{len(names)} arrays that could be the samples"
    if len(names) != 1:
        advice = f"name the variable, one of {listing(names or found)}"
        advice = advice if found else "it holds no full (not sparse) numeric array, or is cut off"
        raise InputError(f"{path} has {trouble}; {advice}")
    return matrix_source(f"{path}: {names[0]}", found[names[0]], request.channels)
