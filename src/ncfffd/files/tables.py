"""Result tables as CSV, JSON, MAT or LaTeX."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ncfffd import _checks
from ncfffd.files.access import FilePath, atomic, check_writable, is_stream
from ncfffd.files.columns import Row as Row
from ncfffd.files.columns import arranged
from ncfffd.files.heading import VERSION, heading
from ncfffd.files.latex_rows import result_lines
from ncfffd.files.text import to_json


def _csv_cell(value: object) -> object:
    if isinstance(value, list | tuple):
        return json.dumps(value)
    # A spreadsheet would run text that starts like a formula.
    return "'" + value if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value) else value


def _csv(file: BinaryIO, rows: Iterable[Row], kind: str) -> None:
    text = io.TextIOWrapper(file, "utf-8", newline="", write_through=True)
    try:
        writer = csv.writer(text)
        names: list[str] = []
        for row in rows:
            cells = row | {"format_version": VERSION}
            if not names:
                writer.writerow(names := list(arranged(cells)))
            writer.writerow([_csv_cell(cells[name]) for name in names])
    finally:
        text.detach()


def json_pieces(rows: Iterable[Row], kind: str) -> Iterator[str]:
    """One JSON document, a row at a time."""
    yield to_json(heading(kind), None)[:-1] + ', "rows": ['
    for index, row in enumerate(rows):
        yield (",\n" if index else "\n") + to_json(row, None)
    yield "\n]}\n"


def _json(file: BinaryIO, rows: Iterable[Row], kind: str) -> None:
    file.writelines(piece.encode() for piece in json_pieces(rows, kind))


def _mat(file: BinaryIO, rows: Iterable[Row], kind: str) -> None:
    """A column for each numeric field, with NaN for no value; a cell array for the others."""
    from scipy.io import savemat

    columns: dict[str, list[Any]] = {}
    for row in rows:
        for name, value in row.items():
            columns.setdefault(name, []).append(value)
    variables: dict[str, Any] = {"ncfffd_format": f"ncfffd-{kind}", "format_version": VERSION}
    for name, values in columns.items():
        if any(isinstance(value, str | list) for value in values):
            variables[name] = cells = np.empty(len(values), object)
            for index, value in enumerate(values):
                cells[index] = value if isinstance(value, str) else np.array([value or []], float)
        else:
            variables[name] = np.array(values, float)
    savemat(file, variables, oned_as="column", do_compression=True)  # type: ignore[arg-type, unused-ignore]


def _latex(file: BinaryIO, rows: Iterable[Row], kind: str) -> None:
    lines = result_lines(rows, f"ncfffd-{kind}, version {VERSION}")
    file.writelines(f"{line}\n".encode() for line in lines)


_WRITERS: dict[str, Callable[[BinaryIO, Iterable[Row], str], None]] = {
    ".csv": _csv,
    ".json": _json,
    ".mat": _mat,
    ".tex": _latex,
}


def table_suffix(path: FilePath) -> str:
    """The extension that gives the format. A stream such as /dev/stdout gets CSV."""
    suffix = Path(path).suffix
    return ".csv" if not suffix and is_stream(path) else suffix


def check_table_path(path: FilePath | None) -> None:
    """Refuse an unknown extension or an unwritable place, before the work starts."""
    if path is not None:
        _checks.one_of(f"the extension of {path}", table_suffix(path), _WRITERS)
        check_writable(path)


def write_table(path: FilePath, rows: Iterable[Row], kind: str) -> None:
    """The format follows the extension. All rows have the same keys."""
    check_table_path(path)
    with atomic(path) as file:
        _WRITERS[table_suffix(path).lower()](file, rows, kind)
