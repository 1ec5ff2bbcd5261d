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


def number_in(cell: str) -> complex | None:
    """The real or complex number that a cell holds, or None. A comma is a decimal mark."""
    if len(cell) > LONGEST_NUMBER or "_" in cell:
        return None
    text = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    try:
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
            cells = _SPACED_SIGN.sub(r"\1", text).split()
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
