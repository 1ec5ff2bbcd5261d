"""Captures in text files: what the header, or else the values, say that each column holds."""

import re
from collections.abc import Iterator
from pathlib import Path
from reprlib import repr as brief
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd.exceptions import InputError
from ncfffd.files.captures.arrays import array_source
from ncfffd.files.captures.matrix import is_turned
from ncfffd.files.captures.source import Block, Request, Source, is_counter
from ncfffd.files.delimited import Table
from ncfffd.files.text import listing

_ROLES = {
    "i": {"i", "re", "real", "inphase"},
    "q": {"q", "im", "imag", "imaginary", "quadrature"},
    "total": {"total", "sum"},
    "energy": {"e", "energy", "energies", "power"},
}
_NOT_LINEAR = {
    "db", "dbm", "dbw", "dbfs", "rssi", "abs", "mag", "magnitude", "envelope", "amp", "amplitude",
    "phase",
}  # fmt: skip
_SAMPLES = {"value", "values", "data", "samples", "signal", "rx", "ch", "channel", "antenna"}
_INDEX = {"index", "idx", "n", "k", "t", "time", "timestamp", "row", "no", "symbol", "unnamed"}
_FEWEST_STEPS = 3  # equal steps, which mark an unnamed column as an index or a time
_MOST_TURNED = 2**23  # values of a table with a row for each channel, which is read whole


def _not_linear(path: Path, name: str) -> InputError:
    return InputError(
        f"{path}: column {brief(name)} must be a linear energy, I or Q; convert it first"
    )


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?:(?=[A-Z][a-z])(?!Bm)|(?=dB))", " ", name)
    return re.findall(r"[a-z]+", spaced.lower().replace("in-phase", "inphase"))


def _role(name: str, first: bool = False) -> str:
    words = _words(name)
    roles = [role for role, spellings in _ROLES.items() if spellings & set(words)]
    if roles and roles[:2] != ["i", "q"]:
        return roles[0]
    return (
        "index" if not name or _INDEX & set(words) or (first and words == ["sample"]) else "other"
    )


def _check_units(path: Path, table: Table, layout: str | None) -> None:
    """Refuse a header that names a quantity which is not linear in the samples or their energy."""
    names, heading = table.names or [], table.heading
    # A long name passes for a title, but its unit still counts.
    for name in (" ".join(heading), *heading):
        if re.search(r"([(\[]|\bin )dB\w*+[)\]]?$", name, re.I):
            raise _not_linear(path, name)
    allowed = {"amp", "amplitude"} if layout == "amplitude" else set()
    for name in names:
        if (_NOT_LINEAR - allowed) & set(_words(name)):
            raise _not_linear(path, name)


def _names_samples(name: str) -> bool:
    return _role(name) in _ROLES or bool(_SAMPLES & set(_words(name)))


def _check_missing(path: Path, table: Table, first: NDArray[Any]) -> None:
    """Refuse a column of samples that has no values, lest another column be read in its place."""
    present, missing = table.names or [], table.omitted
    # Rows may also stop short of the header, which then looks like a title.
    if table.names is None and len(table.heading) > table.width:
        roles = [_role(name) for name in table.heading]
        if (roles[0] == "index" and is_counter(first[:, 0])) or set(roles) == {"i", "q"}:
            present, missing = table.heading[: table.width], table.heading[table.width :]
    stems = {tuple(_words(name)) for name in present if _role(name) != "index"}
    for name in missing:
        words = _words(name)
        named = len(words) == 1 and _role(name) in _ROLES
        likelier = _SAMPLES & set(words) and not any(map(_names_samples, present))
        if tuple(words) in stems or not stems or named or likelier:
            raise InputError(f"{path}: column {brief(name)} is empty, or holds no numbers")


def _picked_columns(path: Path, roles: list[str], names: list[str]) -> tuple[list[int], str | None]:
    """The columns of samples in order, and the layout that their names state."""
    columns: dict[str, list[int]] = {}
    for at, role in enumerate(roles):
        columns.setdefault(role, []).append(at)
    columns.pop("index", None)
    if columns.keys() == {"i", "q"} and len(columns["i"]) == len(columns["q"]):
        return [at for pair in zip(columns["i"], columns["q"], strict=True) for at in pair], "iq"
    if len(columns) == 1 and not columns.keys() & {"i", "q"}:
        ((role, picked),) = columns.items()
        return picked, None if role == "other" else role
    raise InputError(
        f"{path}: the columns must be energies, or matching I and Q, besides an index; "
        f"got {listing(names)}"
    )


def _turned(table: Table, first: NDArray[Any], channels: int | None) -> NDArray[Any] | None:
    """The whole table, if it has a row for each channel, as a MATLAB row vector has."""
    blocks, rows, is_complex = [], 0, np.iscomplexobj(first)
    most = min(2 * channels if channels else table.width - 1, _MOST_TURNED // table.width)
    if (
        len(first) > most
        or is_counter(first[:, 0])
        or not is_turned(1, table.width, is_complex, channels)
    ):
        return None
    for _, values in table.blocks():
        blocks.append(values)
        if (rows := rows + len(values)) > most:
            return None
    fits = channels is None or rows == channels or (rows == 2 * channels and not is_complex)
    return np.concatenate(blocks) if fits else None


def csv_source(path: Path, request: Request) -> Source:
    """The columns of samples or energies in a text file."""
    layout, channels = request.layout, request.channels
    single = layout == "total" or (layout in ("energy", "amplitude") and channels == 1)
    table = Table(path, None if layout is None else single)
    _check_units(path, table, layout)
    first, names, warnings = next(table.blocks())[1], table.names or [], []
    _check_missing(path, table, first)
    roles = [_role(name, at == 0) for at, name in enumerate(names)]
    if not names and (whole := _turned(table, first, channels)) is not None:
        return array_source(path, whole, channels)
    if not names or (set(roles) == {"index"} and not is_counter(first[:, 0])):
        roles = ["other"] * table.width
    if roles[0] == "other" and len(first) > _FEWEST_STEPS and is_counter(first[:, 0]):
        if table.width == 1 and table.has_gaps:
            raise InputError(f"{path}: one column only counts the rows, and no other has numbers")
        if table.width > 1 and not is_counter(first[:, 1]):
            roles[0] = "index"
            warnings.append("the first column rises in equal steps, so it is taken for an index")
    picked, named = _picked_columns(path, roles, names)

    def blocks() -> Iterator[Block]:
        for where, values in table.blocks():
            yield where, values[:, picked]

    def found_while_reading() -> list[str]:
        if table.empty_row is None:
            return []
        return [
            f"row {table.empty_row} has only empty cells, and is skipped; if it stands for a "
            "missing sample, the later symbols are shifted"
        ]

    return Source(
        blocks, None, named, position=lambda: table.position, warnings=tuple(warnings),
        late_warnings=found_while_reading,
    )  # fmt: skip
