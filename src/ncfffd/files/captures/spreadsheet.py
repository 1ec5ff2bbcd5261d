"""Captures in text files: what the header, or else the values, say that each column holds."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from reprlib import repr as brief
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd.exceptions import InputError
from ncfffd.files.captures.arrays import array_source
from ncfffd.files.captures.matrix import is_turned
from ncfffd.files.captures.names import ROLES, SAMPLES, is_not_linear, role, words
from ncfffd.files.captures.source import Block, Request, Source, is_counter, runs_one_way
from ncfffd.files.cells import could_be_names
from ncfffd.files.delimited import Table
from ncfffd.files.text import listing

_FEWEST_STEPS = 3  # equal steps, which mark an unnamed column as an index or a time
_MOST_TURNED = 2**23  # values of a table with a row for each channel, which is read whole


def _not_linear(path: Path, name: str) -> InputError:
    return InputError(
        f"{path}: column {brief(name)} must be a linear energy, I or Q; convert it first"
    )


def _check_units(path: Path, table: Table, layout: str | None) -> None:
    """Refuse a header that names a quantity which is not linear in the samples or their energy."""
    line = " ".join(table.heading)
    # A long name passes for a title, but its unit still counts.
    for name in (line, *table.heading):
        if re.search(r"([(\[]|\bin )dB\w*+[)\]]?$", name, re.I):
            raise _not_linear(path, name)
    names = table.names or []
    if not names and ((table.width == 1 and could_be_names([line])) or line.endswith((")", "]"))):
        names = [line]
    for name in names:
        if is_not_linear(name, layout):
            raise _not_linear(path, name)


def _label(table: Table, picked: list[int]) -> str | None:
    """The name over the samples, if it does not say that they are energies."""
    if table.names:
        return next(filter(None, (table.names[at] for at in picked)), None)
    line = " ".join(table.heading)
    could_be_name = table.width == 1 and could_be_names([line]) and role(line) != "energy"
    return line if could_be_name or is_not_linear(line, None) else None


def _names_samples(name: str) -> bool:
    return role(name) in ROLES or bool(SAMPLES & set(words(name)))


def _check_missing(path: Path, table: Table, first: NDArray[Any]) -> None:
    """Refuse a column of samples that has no values, lest another column be read in its place."""
    present, missing = table.names or [], table.omitted
    # Rows may also stop short of the header, which then looks like a title.
    if table.names is None and len(table.heading) > table.width:
        roles = [role(name) for name in table.heading]
        if (roles[0] == "index" and is_counter(first[:, 0])) or set(roles) == {"i", "q"}:
            present, missing = table.heading[: table.width], table.heading[table.width :]
    stems = {tuple(words(name)) for name in present if role(name) != "index"}
    for name in missing:
        parts = words(name)
        named = len(parts) == 1 and role(name) in ROLES
        likelier = SAMPLES & set(parts) and not any(map(_names_samples, present))
        if tuple(parts) in stems or not stems or named or likelier:
            raise InputError(f"{path}: column {brief(name)} is empty, or holds no numbers")


def _picked_columns(path: Path, roles: list[str], names: list[str]) -> tuple[list[int], str | None]:
    """The columns of samples in order, and the layout that their names state."""
    columns: dict[str, list[int]] = {}
    for at, kind in enumerate(roles):
        columns.setdefault(kind, []).append(at)
    columns.pop("index", None)
    if columns.keys() == {"i", "q"} and len(columns["i"]) == len(columns["q"]):
        return [at for pair in zip(columns["i"], columns["q"], strict=True) for at in pair], "iq"
    if len(columns) == 1 and not columns.keys() & {"i", "q"}:
        ((kind, picked),) = columns.items()
        return picked, None if kind == "other" else kind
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


def _is_index(column: NDArray[Any]) -> bool:
    return runs_one_way(column) or (len(column) > _FEWEST_STEPS and is_counter(column))


def csv_source(path: Path, request: Request) -> Source:
    """The columns of samples or energies in a text file."""
    layout, channels = request.layout, request.channels
    single = layout == "total" or (layout in ("energy", "amplitude") and channels == 1)
    table = Table(path, None if layout is None else single)
    _check_units(path, table, layout)
    first, names, warnings = next(table.blocks())[1], table.names or [], list(table.warnings)
    _check_missing(path, table, first)
    roles = [role(name, at == 0) for at, name in enumerate(names)]
    if not names and (whole := _turned(table, first, channels)) is not None:
        source = array_source(path, whole, channels)
        return replace(source, warnings=tuple(warnings), label=_label(table, []))
    if not names or (set(roles) == {"index"} and not is_counter(first[:, 0])):
        roles = ["other"] * table.width
    if roles[0] == "other" and _is_index(first[:, 0]):
        if table.width == 1 and table.has_gaps:
            raise InputError(f"{path}: one column only counts the rows, and no other has numbers")
        if table.width > 1 and not _is_index(first[:, 1]):
            roles[0] = "index"
            warnings.append("the first column runs one way, so it is taken for an index or a time")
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
        late_warnings=found_while_reading, label=_label(table, picked),
    )  # fmt: skip
