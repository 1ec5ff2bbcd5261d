"""Typeset a table for a paper: booktabs rules, one number format a column, and a note below."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ncfffd.files.results import SOLVER_NAMES
from ncfffd.solvers.parameters import PARAMETERS

MISSING = "--"

_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
        "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
        "*": "{*}",
    }
)  # fmt: skip
_DECIMALS = 4  # of a column of numbers that are not round
_MOST_DECIMALS = 15
_LEAST_FIXED, _MOST_FIXED = 1e-3, 1e5  # beyond these, a column of parameters has exponents
_LEAST_FIXED_LOG10 = -2  # and below this a column of probabilities, which keeps three digits

Format = Callable[[float], str]
"""From a number to its mathematics, without dollars."""


class Column(NamedTuple):
    """A heading in LaTeX, and a second line for it. Text is aligned to the left."""

    heading: str
    second_line: str = ""
    is_text: bool = False


def escaped(text: str) -> str:
    """Any text as LaTeX that compiles. A character with no ASCII form becomes a question mark."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = re.sub(r"[^ -~]", "?", " ".join("".join(letters).split()))
    return plain.translate(_ESCAPES).replace("--", "-{}-")


def _with_exponent(log10_value: float, decimals: int) -> str:
    exponent = math.floor(log10_value)
    mantissa, carry = f"{10 ** (log10_value - exponent):.{decimals}e}".split("e")
    return rf"{mantissa}{{\times}}10^{{{exponent + int(carry)}}}"


def probability_format(log10_values: Iterable[float]) -> Format:
    """The format of a column of probabilities. It takes a logarithm, so that none underflows."""
    if min(log10_values, default=0) >= _LEAST_FIXED_LOG10:
        return lambda log10_value: f"{10**log10_value:.{_DECIMALS}f}"
    return lambda log10_value: _with_exponent(log10_value, 2)


def fixed_format(decimals: int) -> Format:
    return lambda value: f"{value:.{decimals}f}"


def alpha_format(values: Iterable[float]) -> Format:
    """Enough decimals that no alpha shows as 0 or as 1."""
    nearest = min((min(alpha, 1 - alpha) for alpha in values), default=1)
    return fixed_format(max(_DECIMALS, 1 - math.floor(math.log10(nearest))))


def number_format(values: Collection[float]) -> Format:
    """The shortest format that shows round values exactly, and tells the others apart."""
    distinct = set(values)
    outside = any(not _LEAST_FIXED <= value < _MOST_FIXED for value in distinct)
    exponents = outside and all(isinstance(value, float) and value > 0 for value in distinct)
    for decimals in range(_MOST_DECIMALS + 1):
        style = f".{decimals}{'e' if exponents else 'f'}"
        rounded = {value: float(format(value, style)) for value in distinct}
        exact = all(math.isclose(*pair) for pair in rounded.items())
        if exact or (decimals >= _DECIMALS and len({*rounded.values()}) == len(distinct)):
            break
    if exponents:
        return lambda value: _with_exponent(math.log10(value), decimals)
    return fixed_format(decimals)


def parameter_column(key: str) -> Column:
    parameter = PARAMETERS[key]
    heading = f"${parameter.symbol}$" if parameter.symbol else escaped(parameter.label)
    if parameter.unit:
        return Column(heading, f"({parameter.unit})")
    first, _, rest = (heading, "", "") if parameter.symbol else heading.partition(" ")
    return Column(first, rest, not parameter.numeric)


def parameter_cells(key: str, values: Sequence[Any]) -> list[str]:
    """The values of one parameter, in one format."""
    if PARAMETERS[key].numeric:
        present = [value for value in values if value is not None]
        form = alpha_format(present) if key == "alpha" else number_format(present)
        return [MISSING if value is None else f"${form(value)}$" for value in values]
    return [_word(key, value) for value in values]


def _word(key: str, value: str | bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key == "decoder":
        return escaped(value.upper())
    return escaped((SOLVER_NAMES if key == "solver" else {"gold": "Gold"}).get(value, value))


def conditions_text(cells: Mapping[str, Any]) -> str:
    """Parameters by key, for a note: such as "$M = 2$, SNR 25 dB, solver EB"."""
    parts = []
    for key, value in cells.items():
        parameter, (cell,) = PARAMETERS[key], parameter_cells(key, [value])
        label = parameter.label
        if not (label.isupper() or label.startswith("Dave")):
            label = label[0].lower() + label[1:]
        unit = "" if parameter.unit in ("", "symbols") else f"~{parameter.unit}"
        if parameter.kind is bool:
            parts.append(f"{'with' if value else 'without'} {label}")
        elif parameter.symbol and key != "delay":  # whose symbol no reader would know
            parts.append(f"${parameter.symbol} = {cell[1:]}{unit}")
        else:
            parts.append(f"{escaped(label)}~{cell}{unit}")
    return ", ".join(parts)


def table_lines(
    title: str, columns: Sequence[Column], rows: Iterable[Sequence[str]], notes: Iterable[str]
) -> Iterator[str]:
    r"""A tabular and its note, to be \input inside the author's own table environment."""
    yield f"% {title}"
    yield r"% It needs \usepackage{booktabs}. Put it inside a table or table* environment."
    yield r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}"
    alignments = "".join("l" if column.is_text else "r" for column in columns)
    yield rf"\begin{{tabular}}{{@{{}}{alignments}@{{}}}}"
    yield r"\toprule"
    yield " & ".join(column.heading for column in columns) + r" \\"
    if any(column.second_line for column in columns):
        yield " & ".join(column.second_line for column in columns) + r" \\"
    yield r"\midrule"
    yield from (" & ".join(cells) + r" \\" for cells in rows)
    yield r"\bottomrule"
    yield r"\end{tabular}"
    yield r"\par\smallskip\noindent\parbox{\linewidth}{\raggedright"
    for note in notes:
        yield textwrap.fill(note, 100, break_long_words=False, break_on_hyphens=False)
    yield r"}\endgroup"
