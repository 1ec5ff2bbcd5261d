"""Read the rows of a sweep or a frontier, whether they come as dicts or as a DataFrame."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, Protocol

from ncfffd import _checks
from ncfffd.exceptions import InputError


class DataFrame(Protocol):
    """What is needed of a pandas DataFrame, so that pandas need not be installed."""

    def to_dict(self, orient: Any) -> Any: ...


Rows = Iterable[Mapping[str, Any]] | DataFrame


def each_row(rows: Rows, source: str) -> Iterator[Mapping[str, Any]]:
    """The rows, at least one. `source` names the function that makes them, for the error."""
    rule = f"the list of dicts that {source} returns, or a DataFrame of it"
    if hasattr(rows, "columns") and hasattr(rows, "to_dict"):
        rows = rows.to_dict("records")
    if isinstance(rows, str | bytes | Mapping) or not isinstance(rows, Iterable):
        raise _checks.refuse("rows", rule, rows)
    row = None
    for row in rows:
        if not isinstance(row, Mapping):
            raise _checks.refuse("rows", rule, rows)
        yield row
    if row is None:
        raise InputError("rows is empty, so there is nothing to draw")


def number(row: Mapping[str, Any], name: str) -> float:
    """A numeric field, or NaN where it is missing or empty."""
    value = row.get(name)
    if value is None or (isinstance(value, str) and not value):
        return math.nan
    if isinstance(value, float | int | Real):
        return float(value)
    raise _checks.refuse(f"a row's {name}", "a number", value)


def log10_probability(row: Mapping[str, Any], name: str = "sep") -> float:
    """The logarithm of an error probability, which outlasts underflow; NaN if there is none."""
    if f"log10_{name}" in row:
        return number(row, f"log10_{name}")
    if name not in row:
        raise _checks.refuse("a row", f"a dict with the field {name} or log10_{name}", list(row))
    probability = number(row, name)
    return math.log10(probability) if probability > 0 else math.nan
