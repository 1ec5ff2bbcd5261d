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
from ncfffd._number_text import alpha_text, probability_text
from ncfffd.files.access import FilePath, atomic, check_writable, is_stream
from ncfffd.files.designs import VERSION, heading
from ncfffd.files.text import to_json
from ncfffd.solvers.parameters import PARAMETERS

Row = dict[str, Any]

# A column keeps its place from one release to the next, for scripts that read by position. The
# parameters of release 1.0 stand among its results. The later columns follow in the order of their
# release, and then any parameter that is newer still.
FIRST_PARAMETERS = (
    "M", "snr_db", "nb", "nc", "si_db", "gain_ac", "solver", "order", "decoder", "delay", "alpha",
    "L", "tau", "mismatch", "dave_si_db", "required",
)  # fmt: skip
_RELEASED_LATER = (
    "cover", "correlation", "noise_error_db", "gain_error_db", "dave_antennas", "scrambler",
    "stealth", "lrt_both_worst_sum", "lrt_both_margin", "sim_importance", "sim_log10_sep",
    "sim_log10_low", "sim_log10_high",
    "mismatch_error", "emulate", "max_alice", "max_charlie", "target_sep", "rician_k",
)  # fmt: skip
LATER_COLUMNS = dict.fromkeys(
    key for key in (*_RELEASED_LATER, *PARAMETERS) if key not in FIRST_PARAMETERS
).keys()

_LATEX_COLUMNS = (
    "M", "snr_db", "nb", "nc", "si_db", "gain_ac", "solver", "order", "decoder", "delay", "alpha",
    "sep", "alice", "charlie", "sim_sep", "ed_margin",
)  # fmt: skip
_LATEX_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "\n": " ", "\r": " ",
}  # fmt: skip


def arranged(row: Row) -> Row:
    """The row with its columns in the order of a table."""
    first = {name: value for name, value in row.items() if name not in LATER_COLUMNS}
    return first | {name: row[name] for name in LATER_COLUMNS if name in row}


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


def _latex_cell(row: Row, name: str) -> str:
    value = row[name]
    if value is None:
        return _latex_cell(row, "status").replace(r"\_", " ") if name == "sep" else "--"
    if isinstance(value, str):
        return value.translate(str.maketrans(_LATEX_ESCAPES))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if f"log10_{name}" in row:
        text = probability_text(row[f"log10_{name}"], 2)
    elif name == "sim_sep" and value == 0 and row.get("sim_log10_sep"):
        text = probability_text(row["sim_log10_sep"], 2)
    elif name == "sim_sep" and value == 0:
        text = f"<{row['sim_high']:.2g}"
    elif name.endswith("_margin"):
        text = f"{value:+.3f}"
    elif name == "alpha":
        text = alpha_text(value)
    else:
        text = str(value) if isinstance(value, int) else f"{value:.5g}"
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text) + "$"


def _latex_columns(rows: Iterable[Row]) -> list[str]:
    """The columns that fit a page. Conditions outside the paper's appear where a row has them."""
    shown, present = {*_LATEX_COLUMNS, "lrt_both_margin"}, set[str]()
    for row in rows:
        present.update(row)
        paper = {"cover": row.get("M"), "dave_antennas": 1, "scrambler": "gold"}
        paper |= dict.fromkeys(("correlation", "noise_error_db", "gain_error_db", "stealth"), 0)
        shown.update(name for name, value in paper.items() if row.get(name, value) != value)
    if "stealth" in shown:
        shown.add("lrt_both_worst_sum")
    return [name for name in (*_LATEX_COLUMNS, *LATER_COLUMNS) if name in shown & present]


def _latex(file: BinaryIO, rows: Iterable[Row], kind: str) -> None:
    """A missing design's reason follows its row as a comment."""
    rows = list(rows) if isinstance(rows, Iterator) else rows  # they are read twice
    names = _latex_columns(rows)
    header = " & ".join(names).replace("_", r"\_")
    file.write(f"% ncfffd-{kind}, version {VERSION}\n".encode())
    file.write(f"\\begin{{tabular}}{{{'r' * len(names)}}}\n".encode())
    file.write(f"\\hline\n{header} \\\\\n\\hline\n".encode())
    for row in rows:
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
