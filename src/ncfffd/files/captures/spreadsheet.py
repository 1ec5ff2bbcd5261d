"""CSV captures: what the header says each column holds."""

import re
from collections.abc import Iterator
from pathlib import Path

from ncfffd.exceptions import InputError
from ncfffd.files.captures.source import Block, Source
from ncfffd.files.delimited import Table

_ROLES = {
    "i": {"i", "re", "real", "inphase"},
    "q": {"q", "im", "imag", "imaginary", "quadrature"},
    "total": {"total", "sum"},
    "energy": {"e", "energy", "energies", "power"},
}
_NOT_LINEAR = {"db", "dbm", "dbfs", "rssi", "abs", "mag", "magnitude", "amp", "amplitude", "phase"}
_INDEX = {"index", "idx", "n", "k", "t", "time", "timestamp", "row", "no", "symbol", "unnamed"}


def _not_linear(path: Path, name: str) -> InputError:
    return InputError(f"{path}: column {name!r} must be a linear energy, I or Q; convert it first")


def _role(path: Path, name: str, first: bool) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])(?!Bm)", " ", name)
    words = re.findall(r"[a-z]+", spaced.lower().replace("in-phase", "inphase"))
    if _NOT_LINEAR & set(words):
        raise _not_linear(path, name)
    roles = [role for role, spellings in _ROLES.items() if spellings & set(words)]
    if roles and roles[:2] != ["i", "q"]:
        return roles[0]
    return (
        "index" if not name or _INDEX & set(words) or (first and words == ["sample"]) else "other"
    )


def csv_source(path: Path, channels: int, layout: str | None) -> Source:
    one_column = (
        None if layout is None else layout == "total" or (layout, channels) == ("energy", 1)
    )
    table = Table(path, one_column)
    width = table.width - table.indent
    names, above = table.named_columns(width) or [], table.header or []
    # A long name passes for a title, but its unit still counts.
    for name in (" ".join(above), *above):
        if re.search(r"([(\[]|\bin )dB\w*[)\]]?$", name, re.I):
            raise _not_linear(path, name)
    roles = [_role(path, name, at == 0) for at, name in enumerate(names)]
    if set(roles) == {"index"}:
        roles = []
    columns = {role: [at for at, found in enumerate(roles) if found == role] for role in roles}
    columns.pop("index", None)
    found = None
    if columns.keys() == {"i", "q"} and len(columns["i"]) == len(columns["q"]):
        found = "iq"
        picked = [at for pair in zip(columns["i"], columns["q"], strict=True) for at in pair]
    elif len(columns) == 1 and not columns.keys() & {"i", "q"}:
        ((role, picked),) = columns.items()
        found = None if role == "other" else role
    elif columns:
        raise InputError(
            f"{path}: the columns must be energies, or matching I and Q, besides an index; "
            f"got {', '.join(names)}"
        )
    else:
        picked = list(range(width))

    def blocks() -> Iterator[Block]:
        for where, values in table.blocks():
            yield where, values[:, picked]

    return Source(blocks, None, found)
