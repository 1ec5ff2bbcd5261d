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
from ncfffd.files.access import FilePath, atomic, check_writable
from ncfffd.files.designs import VERSION, heading
from ncfffd.files.text import to_json
from ncfffd.model.text import alpha_text, probability_text

Row = dict[str, Any]

_LATEX_COLUMNS = (
    "M", "snr_db", "nb", "nc", "si_db", "gain_ac", "solver", "order", "decoder", "delay", "alpha",
    "sep", "alice", "charlie", "sim_sep", "ed_margin",
)  # fmt: skip
_LATEX_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "\n": " ", "\r": " ",
}  # fmt: skip


def _csv_cell(value: object) -> object:
    if isinstance(value, list | tuple):
        return json.dumps(value)
    # A spreadsheet would run text that starts like a formula.
    return "'" + value if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value) else value


def _csv(file: BinaryIO, rows: Iterable[Row], kind: str) -> None:
    text = io.TextIOWrapper(file, "utf-8", newline="", write_through=True)
    try:
        writer = csv.writer(text)
        for index, row in enumerate(rows):
            if index == 0:
                writer.writerow([*row, "format_version"])
            writer.writerow([*map(_csv_cell, row.values()), VERSION])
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


def _latex_cell(row: Row, name: str) -> str:
    value = row[name]
    if value is None:
        return _latex_cell(row, "status").replace(r"\_", " ") if name == "sep" else "--"
    if isinstance(value, str):
        return value.translate(str.maketrans(_LATEX_ESCAPES))
    if f"log10_{name}" in row:
        text = probability_text(row[f"log10_{name}"], 2)
    elif name == "sim_sep" and value == 0:
        text = f"<{row['sim_high']:.2g}"
    elif name == "ed_margin":
        text = f"{value:+.3f}"
    elif name == "alpha":
        text = alpha_text(value)
    else:
        text = str(value) if isinstance(value, int) else f"{value:.5g}"
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text) + "$"


def _latex(file: BinaryIO, rows: Iterable[Row], kind: str) -> None:
    """The columns that fit a page. A missing design's reason follows its row as a comment."""
    file.write(f"% ncfffd-{kind}, version {VERSION}\n".encode())
    names: list[str] = []
    for row in rows:
        if not names:
            names = [name for name in _LATEX_COLUMNS if name in row]
            header = " & ".join(names).replace("_", r"\_")
            file.write(f"\\begin{{tabular}}{{{'r' * len(names)}}}\n".encode())
            file.write(f"\\hline\n{header} \\\\\n\\hline\n".encode())
        line = " & ".join(_latex_cell(row, name) for name in names) + r" \\"
        reason = f" % {_latex_cell(row, 'reason')}" if row.get("reason") else ""
        file.write(f"{line}{reason}\n".encode())
    file.write(b"\\hline\n\\end{tabular}\n")


_WRITERS: dict[str, Callable[[BinaryIO, Iterable[Row], str], None]] = {
    ".csv": _csv,
    ".json": _json,
    ".mat": _mat,
    ".tex": _latex,
}


def check_table_path(path: FilePath | None) -> None:
    if path is not None:
        _checks.one_of(f"the extension of {path}", Path(path).suffix, _WRITERS)
        check_writable(path)


def write_table(path: FilePath, rows: Iterable[Row], kind: str) -> None:
    """The format follows the extension. All rows have the same keys."""
    check_table_path(path)
    with atomic(path) as file:
        _WRITERS[Path(path).suffix.lower()](file, rows, kind)
