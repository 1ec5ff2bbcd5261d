"""The cells of a line of text, and the numbers in them, as the usual tools write them.

Every pattern here takes time in proportion to its text, or sees only a short one.
"""

import csv
import re
from dataclasses import dataclass

LONGEST_NUMBER = 512
"""Characters. A double in fixed notation needs at most about 330."""

_PADDING = " \t\"'\ufeff\x1a\xa0"
_SPACED_SIGN = re.compile(r"(?<=[\d.])\s++([-+])\s++(?=[\d.])")
_NUMBER_FIRST = re.compile(r"[\s\"'(,;|]*+[-+\u2212]?[.,]?\d")
_PART = r"\s*+([-+]?[\w.+-]{1,64}+)\s*+"
_PAIR = re.compile(rf"\({_PART},{_PART}\)")
_COMPLEX_WITH_COMMAS = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?[-+]\d+,\d+(?:[eE][-+]?\d+)?[ij]")
# Exponents as Fortran (1D-3), Julia (1.0f-3) and Mathematica (1*^-3) write them.
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dDf]|\*\^)(?=[-+]?\d)")
_IMAGINARY_UNIT = re.compile(r"(?<=[\d.nNfF]) ?\*? ?(?:im|[ijIJ])(?= ?\)?$)")

DATE = re.compile(r"\d{1,4}[-/:.]\d\d?[-/:.]\d|\d\d?[- ][A-Z][a-z]{2,8}[- ]\d\d")
UNIT = re.compile(r"-?|[(\[]\D.*[)\]]|[mun\xb5]?[VWJs]|a\.?u\.?|dB\w*")
MISSING = re.compile(r"#?N/?A\b|null|none|missing|#(DIV/0|VALUE|REF|NUM|NULL|NAME)[!?]", re.I)
_WORD_OR_DATE = re.compile(r"[^\W\deE]|^[eE]|\d\d:\d\d|^\d{4}[-/]|^\d\d?[-/.]\d\d?[-/.]\d{4}$")
_NUMERIC_START = re.compile(r"[^\w\s]{0,3}\d")
# Names that start with a digit: 0 (Unit: mV), 1st antenna, 2.4 GHz band.
_LABEL = re.compile(r"\d+ ?[(\[]\D|\d+(st|nd|rd|th)\b|\d+ [^\W\d]{3}|\S+ [^\W\d]+ \S")
_DECIMAL_WITHOUT_UNIT = re.compile(r"\S*[.,]\S* (?![kMG]?(Hz|S/s|[Ss]ps)|dB|[ck]?m\b)")
# "about 0.5" is a damaged value, and "Version 1.0" a title.
_QUALIFIED_NUMBER = re.compile(r"(?!ver|rev|rel|run|test)[^\s:=]+ [-+]?\d*[.,]\d+", re.I)


def number_in(cell: str) -> complex | None:
    """The real or complex number that a cell holds, or None. A comma is a decimal mark."""
    if len(cell) > LONGEST_NUMBER or "_" in cell:
        return None
    text = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    try:
        if text.endswith(("i", "j")) and text[-2:-1].isdecimal():
            return complex(text[:-1] + "j")
        return float(text)
    except ValueError:
        # A bare i or j is a column's name, and an accountant's (2) is not the complex 2.
        text, imaginary = _IMAGINARY_UNIT.subn("j", _EXPONENT.sub("e", " ".join(text.split())))
    try:
        if not imaginary:
            return float(text)
        return complex(re.sub(r" ?([-+]) ?", r"\1", text).replace("+-", "-"))
    except ValueError:
        return None


def is_note(cell: str) -> bool:
    """Whether a cell holds words or a date, and no attempt at a number."""
    return bool(DATE.match(cell) or not _NUMERIC_START.match(cell)) and number_in(cell) is None


def is_garbled(cell: str) -> bool:
    """Whether a cell has digits and no letters, and is no date with a year or time of day."""
    return bool(re.search(r"\d", cell)) and not _WORD_OR_DATE.search(cell)


def with_units(cells: list[str]) -> list[str]:
    """Cells that were split at spaces, with each unit in brackets joined to the name before it."""
    joined: list[str] = []
    for cell in cells:
        if joined and cell.startswith(("(", "[")) and not UNIT.fullmatch(joined[-1]):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def could_be_names(cells: list[str]) -> bool:
    """A title is a sentence, which a comma may happen to split into as many cells as a header."""
    return all(len(re.sub(r"\([^()]*\)", "", cell).split()) <= 3 for cell in cells)


def damaged_cell(cells: list[str], width: int) -> str | None:
    """The bad cell of a line above rows of `width` numbers, if it is a row and not a heading."""
    if width == 1 and _QUALIFIED_NUMBER.fullmatch(line := " ".join(cells)[:100]):
        return line
    starts = [cell[:100] for cell in cells]
    numeric = any(
        (not is_note(cell) and not _LABEL.match(cell)) or _QUALIFIED_NUMBER.fullmatch(cell)
        for cell in starts
    )
    wordless = not any(re.search(r"[^\W\d]", cell) for cell in starts)
    # A row with a remark after it, unless it is a title such as "2.4 GHz band".
    remarked = all(number_in(cell) is not None for cell in cells[:width]) and (
        width > 1 or _DECIMAL_WITHOUT_UNIT.match(" ".join(starts[:2]))
    )
    if (
        remarked
        or (numeric and wordless)
        or (len(cells) == width and (numeric or all(map(MISSING.fullmatch, starts))))
    ):
        return next((cell for cell in cells if number_in(cell) is None), None)
    return None


@dataclass(frozen=True)
class Dialect:
    """How a file's lines split into cells.

    Parameters
    ----------
    delimiter : str or None
        None stands for runs of white space.
    pairs : bool
        Whether complex numbers are written (re,im), as by C++, Fortran and Octave.
    """

    delimiter: str | None
    pairs: bool = False

    def split(self, text: str) -> list[str]:
        """The cells of a line, without their quotes and padding."""
        if self.pairs:
            text = _PAIR.sub(_as_complex, text)
        if self.delimiter is None:
            signed = "+" in text or "-" in text
            cells = (_SPACED_SIGN.sub(r"\1", text) if signed else text).split()
        elif '"' in text and len(text) < csv.field_size_limit():
            cells = next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
        else:
            cells = text.split(self.delimiter)
        return [cell.strip(_PADDING) for cell in cells]


def _as_complex(pair: re.Match[str]) -> str:
    return f"{pair[1]}+{pair[2].removeprefix('+')}j"


def dialect_of(lines: list[str]) -> Dialect:
    """From the last lines that start with a number: the first mark that half of them have."""
    rows = [row.strip() for row in (list(filter(_NUMBER_FIRST.match, lines)) or lines)[-50:]]
    if rows and all(map(_COMPLEX_WITH_COMMAS.fullmatch, rows)):
        return Dialect(";")
    # The first may be a header, and a lone (0,3) is an accountant's negative number.
    if pairs := bool(rows) and all(map(_PAIR.search, rows[len(rows) > 1 :])):
        rows = [_PAIR.sub(_as_complex, row) for row in rows]
    marks = (mark for mark in ";\t|," if 2 * sum(mark in row for row in rows) >= len(rows))
    return Dialect(next(marks, None), pairs)
