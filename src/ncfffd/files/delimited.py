"""Numeric tables in text files, as people and spreadsheets save them, read in blocks."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import dropwhile, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, naming
from ncfffd.files.text import encoding_of

_LONGEST_LINE = 2**27
_BLOCK_CHARACTERS = 2**20
_NOTHING = " \t\r\n,;|\"'\ufeff\x1a\xa0"
_SPACED_SIGN = re.compile(r"(?<=[\d.])\s+([-+])\s+(?=[\d.])")
_NUMBER_FIRST = re.compile(r"[\s\"'(,;|]*[-+\u2212]?[.,]?\d")
_WORDS_OR_DATE = re.compile(r"[^\W\d]|\d{1,4}[-/:.]\d\d?[-/:.]\d")
_UNIT = re.compile(r"-?|[(\[]\D.*[)\]]|[mun\xb5]?[VWJs]|a\.?u\.?|dB\w*")


def _number(cell: str) -> complex | None:
    text = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"[\s*]", "", text).replace("+-", "-")
    # A bare i or j is a column's name, and an accountant's (2) is not the complex 2.
    if not re.search(r"(\d|nan|inf).*[ij]\)?$", text, re.I):
        return None
    try:
        return complex(re.sub(r"[iI](\)?)$", r"j\1", text))
    except ValueError:
        return None


def _delimiter(rows: list[str]) -> str | None:
    """The first mark that half of the rows have, or None for spaces."""
    if all(re.fullmatch(r"[-+]?\d+,[-+\deE]+[-+]\d+,[-+\deE]+[ij]", text) for text in rows):
        return ";"  # one complex number with decimal commas
    return next((mark for mark in ";\t|," if 2 * sum(mark in r for r in rows) >= len(rows)), None)


class Table:
    """header holds the column names, or is None. `blocks` gives values, each block with a
    way to name its rows.

    one_column settles what rows like 1,5 mean when no header does: True for a decimal comma, False
    for two columns, and None to refuse them as ambiguous.
    """

    def __init__(self, path: FilePath, one_column: bool | None) -> None:
        self.path = path
        head = [line for line in next(self._batches(), []) if line[1].strip(_NOTHING)][:500]
        if any("\0" in text for _, text in head):
            raise InputError(f"{path} is not a text file")
        lines = [text.strip() for _, text in head]
        self.delimiter = _delimiter((list(filter(_NUMBER_FIRST.match, lines)) or lines)[-50:])
        self.notes: set[int] = set()
        self.notes = self._note_columns([self._cells(text) for _, text in head[-50:]])
        self.header, self.start = self._find_data(head)
        rows = [text for number, text in head if number >= self.start]
        if self.delimiter == "," and all(self._one_number(text) for text in rows):
            self._settle_commas(rows[0], one_column)
        self.indent = min(
            len(cells) - len(list(dropwhile(lambda cell: not cell, cells)))
            for cells in map(self._cells, rows)
        )
        self.width = len(self._cells(rows[0]))
        self.decimal_comma = any("," in cell for text in rows for cell in self._cells(text))
        if self.header is not None:
            self.header = self.header[self.indent :]

    @staticmethod
    def _one_number(text: str) -> bool:
        return not re.search(r'[."]|,\D', text) and _number(text) is not None

    def _note_columns(self, lines: list[list[str]]) -> set[int]:
        """Columns of words or dates, with no number in them. They are left out."""
        rows = [cells for cells in lines if any(_number(cell) is not None for cell in cells)]
        notes = set()
        for at, column in enumerate(zip_longest(*rows, fillvalue="")):
            filled = [cell for cell in column if cell]
            wordy = all(_WORDS_OR_DATE.match(cell) and _number(cell) is None for cell in filled)
            if self.delimiter and filled and wordy and len(rows) > 1:
                notes.add(at)
        return notes

    def _settle_commas(self, example: str, one_column: bool | None) -> None:
        if self.header is not None and self.named_columns(len(self.header)):
            one_column = len(self.header) == 1 and one_column is not False
        if one_column is None:
            raise InputError(
                f"{self.path}, row {self.start}: {example.strip()!r} could be two columns or one "
                "number with a decimal comma; add a header, or state the layout"
            )
        if one_column:
            self.delimiter = ";"

    def named_columns(self, width: int) -> list[str] | None:
        """The header, unless the line above the data was only a title."""
        names = self.header or []
        fits = len(names) == width and all(len(name.split()) <= 3 for name in names)
        return names if fits else None

    def _find_data(self, head: list[tuple[int, str]]) -> tuple[list[str] | None, int]:
        """The cells of the line above the first row of numbers, and that row's number."""
        header: list[str] | None = None
        above = 0
        for index, (number, text) in enumerate(head):
            cells = self._cells(text.lstrip("#% "))
            filled = [cell for cell in cells if cell]
            numeric = filled and all(_number(cell) is not None for cell in filled)
            if numeric and not text.lstrip().startswith(("#", "%")):
                # pandas names unnamed columns 0, 1, 2 and so on.
                counted = filled == [str(n) for n in range(len(filled))]
                later = "\n".join(text for _, text in head[index + 1 : index + 3])
                if header or not (counted and re.search(r"\d\.\d", later)):
                    self._refuse_damaged(header or [], above, len(cells))
                    return header, number
                cells = [cell and f"channel {cell}" for cell in cells]
            elif header and len(cells) <= len(header) and all(map(_UNIT.fullmatch, cells)):
                cells = [
                    " ".join(parts).strip() for parts in zip_longest(header, cells, fillvalue="")
                ]
            header, above = cells, number
        raise InputError(f"{self.path} has no row of numbers")

    def _refuse_damaged(self, cells: list[str], number: int, width: int) -> None:
        """A first row with one bad cell must not pass for a header."""
        if len(cells) == width and any(re.match(r"[-+]?\.?\d", cell) for cell in cells):
            bad = next((cell for cell in cells if _number(cell) is None), None)
            if bad is not None:
                raise InputError(f"{self.path}, row {number}: {bad!r} is not a number")

    def _batches(self) -> Iterator[list[tuple[int, str]]]:
        with naming(self.path, "read"):
            with open(self.path, "rb") as raw:
                encoding = encoding_of(raw.read(4096))
            with open(self.path, encoding=encoding, errors="replace") as file:
                done = 0
                while text := file.read(_BLOCK_CHARACTERS):
                    rest = file.readline(_LONGEST_LINE)
                    if len(rest) == _LONGEST_LINE:
                        raise InputError(
                            f"{self.path} has a row of over {_LONGEST_LINE:,} characters"
                        )
                    lines = (text + rest).removesuffix("\n").split("\n")
                    yield list(enumerate(lines, done + 1))
                    done += len(lines)

    def _cells(self, text: str) -> list[str]:
        if self.delimiter is None:
            cells = _SPACED_SIGN.sub(r"\1", text).split()
        elif '"' in text and len(text) < csv.field_size_limit():
            cells = next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
        else:
            cells = text.split(self.delimiter)
        kept = (cell for at, cell in enumerate(cells) if at not in self.notes)
        cells = [cell.strip(" \t\"'\ufeff\x1a\xa0") for cell in kept]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _row(self, number: int, text: str) -> list[complex]:
        cells = self._cells(text)
        where = f"{self.path}, row {number}"
        if len(cells) != self.width or any(cells[: self.indent]):
            raise InputError(
                f"{where}: {len(cells) - self.indent} values, where row {self.start} has "
                f"{self.width - self.indent}; the file is cut off or uneven"
            )
        values = []
        for cell in cells[self.indent :]:
            if (value := _number(cell)) is None:
                raise InputError(f"{where}: {cell!r} is not a number")
            if ("." if self.decimal_comma else ",") in cell:
                raise InputError(
                    f"{where}: {cell!r} is ambiguous, as the file has both . and , in numbers"
                )
            values.append(value)
        return values

    def _quickly(self, rows: list[tuple[int, str]]) -> NDArray[Any] | None:
        """NumPy's parser, for the plain real tables that it reads just as `_row` would."""
        if self.indent or self.notes or self.decimal_comma:
            return None
        try:
            values = np.loadtxt(
                [text for _, text in rows], delimiter=self.delimiter, comments=None, ndmin=2
            )
        except ValueError:
            return None
        return values if values.shape == (len(rows), self.width) else None

    def blocks(self) -> Iterator[tuple[Callable[[int], str], NDArray[Any]]]:
        for batch in self._batches():
            rows = [row for row in batch if row[0] >= self.start and _holds_data(row[1])]
            if rows:
                values = self._quickly(rows)
                if values is None:
                    values = np.array([self._row(*row) for row in rows])
                yield partial(_row_name, rows), values


def _row_name(rows: list[tuple[int, str]], at: int) -> str:
    return f"row {rows[at][0]}"


def _holds_data(text: str) -> bool:
    """A lone pair of quotes is how pandas writes a missing value, so it is no blank row."""
    return (bool(text.strip(_NOTHING)) or text == '""') and text[0] not in "#%"
