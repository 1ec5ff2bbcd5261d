"""Numeric tables in text files, as people and spreadsheets save them, read in blocks."""

import io
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from reprlib import repr as brief
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, reading
from ncfffd.files.cells import (
    DATE,
    LONGEST_NUMBER,
    MISSING,
    UNIT,
    could_be_names,
    damaged_cell,
    dialect_of,
    is_garbled,
    is_note,
    number_in,
    with_units,
)
from ncfffd.files.text import encoding_of

LONGEST_LINE = 2**23
"""Characters: room for a MATLAB row vector of 200,000 complex samples."""
MOST_COLUMNS = 2**18
_HEAD_LINES = 500  # the data must start within these, and they settle the table's form
_BLOCK_CHARACTERS = 2**19

_NOTHING = " \t\r\n,;|\"'\ufeff\x1a\xa0"
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.I)

Line = tuple[int, str]


class Table:
    """A table of numbers, perhaps under a title, a header and a row of units.

    Parameters
    ----------
    path : path
    one_column : bool or None
        What rows like 1,5 mean when no header settles it: True for a decimal comma, False for two
        columns, and None to refuse them as ambiguous.

    Attributes
    ----------
    width : int
        The number of columns that hold numbers.
    has_gaps : bool
        Whether there are other columns.
    heading : list of str
        The cells of the line above the numbers, be it a header or a title.
    names : list of str or None
        The names of those columns, if that line is a header.
    omitted : list of str
        The header's other names: of columns that are empty or hold words or dates.
    warnings : list of str
        Of lines above the numbers that may be damaged rows.
    position : float
        The fraction of the file that the current pass has read.
    empty_row : int or None
        The first row so far that lies between rows of numbers and has only empty cells. It may be
        a spreadsheet's spacer, or a sample that is missing.
    """

    def __init__(self, path: FilePath, one_column: bool | None) -> None:
        self.path, self.position = path, 0.0
        self.empty_row: int | None = None
        self.warnings: list[str] = []
        head = [line for line in next(self._batches(), []) if line[1].strip(_NOTHING)][:_HEAD_LINES]
        if any("\0" in text for _, text in head):
            raise InputError(f"{path} is not a text file")
        self._dialect = dialect_of([text for _, text in head])
        self._notes = self._note_columns(head[-50:])
        self.heading, self._start = self._find_data(head)
        if self._dialect.delimiter is None and len(self.heading) == 1:
            # Its rows may lack the delimiter. Bars round a name, as in |y|, are none.
            marks = "[,;]" if self.heading[0].startswith("|") else "[,;|]"
            self.heading = re.split(marks, self.heading[0])
        rows = [text for number, text in head if number >= self._start and _holds_data(text)]
        if self._dialect.delimiter == "," and all(map(_could_be_one_number, rows)):
            self._settle_commas(rows[0], one_column)
        table = [self._dialect.split(text) for text in rows]
        filled = {at for cells in table for at, cell in enumerate(cells) if cell} - self._notes
        # The first row sets the last column, so that a longer row is an error in that row.
        self._columns = sorted(at for at in filled if at < len(table[0]))
        if not self._columns:
            raise InputError(f"{path}, row {self._start} holds no number")
        self.width = len(self._columns)
        self.has_gaps = self.width < len(table[0])
        self._decimal_comma = any("," in cell for cells in table for cell in self._picked(cells))
        self.names, self.omitted = self._name_columns(len(table[0]))

    def _picked(self, cells: list[str]) -> list[str]:
        return [cells[at] for at in self._columns[: bisect_left(self._columns, len(cells))]]

    def _name_columns(self, span: int) -> tuple[list[str] | None, list[str]]:
        """`span` counts the cells of the first row, the empty ones too."""
        names, needed = self.heading, self._columns[-1] + 1
        if not needed <= len(names) <= span or not could_be_names(names):
            return None, []
        kept = set(self._columns)
        return self._picked(names), [n for at, n in enumerate(names) if n and at not in kept]

    def _note_columns(self, lines: list[Line]) -> set[int]:
        """Columns of words or dates, with no number in them."""
        table = (self._dialect.split(text) for _, text in lines if _holds_data(text))
        rows = [cells for cells in table if any(number_in(cell) is not None for cell in cells)]
        if self._dialect.delimiter is None or len(rows) < 2:
            return set()
        wordy, other = set[int](), set[int]()
        for cells in rows:
            for at, cell in enumerate(cells):
                if cell and at not in other:
                    (wordy if is_note(cell) else other).add(at)
        return wordy - other

    def _settle_commas(self, example: str, one_column: bool | None) -> None:
        if self.heading and could_be_names(self.heading):
            one_column = len(self.heading) == 1 and one_column is not False
        if one_column is None:
            raise InputError(
                f"{self.path}, row {self._start}: {brief(example.strip())} could be two columns or "
                "one number with a decimal comma; add a header, or state the layout"
            )
        if one_column:
            self._dialect = replace(self._dialect, delimiter=";")

    def _find_data(self, head: list[Line]) -> tuple[list[str], int]:
        """The cells of the line above the first row of numbers, and that row's number."""
        heading: list[str] = []
        above, has_units = None, False
        for index, (number, text) in enumerate(head):
            is_data = _holds_data(text)
            cells = self._dialect.split(text if is_data else text.lstrip("#% "))
            dated = is_data and 1 < len(cells) == len(heading) and DATE.match(cells[0])
            while cells and not cells[-1]:
                cells.pop()
            filled = [cell for at, cell in enumerate(cells) if cell and at not in self._notes]
            numbers = [cell for cell in filled if number_in(cell) is not None]
            titled = len(numbers) > 1 and len(heading) != len(cells)
            if (
                numbers
                and (titled or not heading)
                and _are_labels(numbers, head[index + 1 : index + 3])
            ):
                cells = [f"channel {cell}" if cell.isdecimal() else cell for cell in cells]
                filled = []
            elif is_data and len(numbers) == len(filled) and (numbers or (dated and self._notes)):
                if above and (bad := damaged_cell(above[1], len(filled))) is not None:
                    raise InputError(f"{self.path}, row {above[0]}: {brief(bad)} is not a number")
                return heading, number
            if is_data and filled and all(map(is_garbled, filled)):
                self.warnings.append(f"row {number}, {brief(text)}, is no number, and is skipped")
            if self._dialect.delimiter is None:
                cells = with_units(cells)
            fits = not has_units and len(cells) <= len(heading)
            if has_units := fits and all(map(UNIT.fullmatch, cells)):
                cells = [" ".join(two).strip() for two in zip_longest(heading, cells, fillvalue="")]
            heading, above = cells, (number, filled) if is_data else None
        raise InputError(f"{self.path} has no row of numbers in its first {_HEAD_LINES} lines")

    def _batches(self) -> Iterator[list[Line]]:
        """The lines that are not empty, with their numbers."""
        with reading(self.path) as raw:
            encoding, size, _ = encoding_of(raw.read(4096)), raw.seek(0, 2), raw.seek(0)
            with io.TextIOWrapper(raw, encoding, errors="replace") as file:
                done = variables = 0
                while text := file.read(_BLOCK_CHARACTERS):
                    text += file.readline(LONGEST_LINE + 1)
                    lines = text.removesuffix("\n").split("\n")
                    if max(map(len, lines)) > MOST_COLUMNS:
                        self._check_lengths(lines, done)
                    # Octave's own text format strings its variables together.
                    variables += text.count("# name: ") + text.count("# ndims: ")
                    if variables > 1 or "# base, limit, increment" in text:
                        raise InputError(
                            f"{self.path} is an Octave text file with more than one plain matrix; "
                            "save it again with -v7"
                        )
                    self.position = raw.tell() / size
                    yield [line for line in enumerate(lines, done + 1) if line[1]]
                    done += len(lines)

    def _check_lengths(self, lines: list[str], done: int) -> None:
        for number, text in enumerate(lines, done + 1):
            if len(text) > MOST_COLUMNS and (
                len(text) > LONGEST_LINE
                or max(map(text.count, ",;|")) >= MOST_COLUMNS
                or len(text.split(None, MOST_COLUMNS)) > MOST_COLUMNS
            ):
                raise InputError(
                    f"{self.path}, row {number}: a line may have {LONGEST_LINE:,} characters and "
                    f"{MOST_COLUMNS:,} values at most; save a row for each symbol"
                )

    def _row(self, number: int, text: str, used: set[int]) -> list[complex]:
        cells, where = self._dialect.split(text), f"{self.path}, row {number}"
        if cells and _SUMMARY.fullmatch(cells[0]):
            raise InputError(f"{where}: the row {cells[0]!r} is no sample; delete it")
        picked = self._picked(cells)
        # A column that was empty so far may hold a remark, but a number there would be lost.
        strays = [cell for at, cell in enumerate(cells) if cell and at not in used]
        remarks = len(cells) <= len(self.heading) and all(number_in(c) is None for c in strays)
        if len(picked) < self.width or (strays and not remarks):
            raise InputError(
                f"{where}: {len(picked) + len(strays)} values, where row {self._start} has "
                f"{self.width}; the file is cut off or uneven"
            )
        values = []
        for at, cell in enumerate(picked):
            if not cell:
                column = brief(self.names[at]) if self.names else self._columns[at] + 1
                raise InputError(f"{where}: column {column} is empty")
            if (value := number_in(cell)) is None:
                raise InputError(f"{where}: {brief(cell)} is not a number")
            if ("." if self._decimal_comma else ",") in cell:
                raise InputError(
                    f"{where}: {brief(cell)} is ambiguous, as the file has both . and , in numbers"
                )
            values.append(value)
        return values

    def _quickly(self, rows: list[Line]) -> NDArray[Any] | None:
        """NumPy's parser, for the plain real tables that it reads just as `_row` would."""
        lines = [text for _, text in rows]
        plain = self._columns[-1] < self.width and not self._decimal_comma
        if not plain or max(map(len, lines)) > LONGEST_NUMBER * self.width:
            return None
        try:
            values = np.loadtxt(lines, delimiter=self._dialect.delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        return values if values.shape == (len(rows), self.width) else None

    def blocks(self) -> Iterator[tuple[Callable[[int], str], NDArray[Any]]]:
        """Values of shape (rows, width), each block with a function that names its rows."""
        used, empty = {*self._columns, *self._notes}, None
        for batch in self._batches():
            rows = [row for row in batch if row[0] >= self._start and _holds_data(row[1])]
            if empty is None and len(rows) < len(batch):
                later = (row for row in batch if row[0] > self._start)
                empty = next((number for number, text in later if _has_empty_cells(text)), None)
            if rows:
                if empty is not None and empty < rows[-1][0]:
                    self.empty_row = empty
                values = self._quickly(rows)
                if values is None:
                    values = np.array([self._row(*row, used) for row in rows])
                yield partial(_row_name, rows), values


def _could_be_one_number(text: str) -> bool:
    return not re.search(r'[."]|,\D|,$', text) and number_in(text) is not None


def _are_labels(numbers: list[str], later: list[Line]) -> bool:
    """pandas names unnamed columns 0, 1, 2 and so on, above rows of decimals."""
    counted = all(cell == str(at) for at, cell in enumerate(numbers))
    return counted and any(re.search(r"\d\.\d", text) for _, text in later)


def _row_name(rows: list[Line], at: int) -> str:
    return f"row {rows[at][0]}"


def _has_empty_cells(text: str) -> bool:
    return not text.strip(_NOTHING) and any(mark in text for mark in ",;|\t")


def _holds_data(text: str) -> bool:
    """pandas writes a missing value as a lone pair of quotes, and Excel as #N/A."""
    if text.lstrip().startswith(("#", "%")):
        return bool(MISSING.match(text))
    return bool(text.strip(_NOTHING)) or text == '""'
