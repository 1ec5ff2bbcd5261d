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


def log10_sep(row: Mapping[str, Any]) -> float:
    """The logarithm of the row's SEP, which outlasts underflow; NaN if the row has no design."""
    if "log10_sep" in row:
        return number(row, "log10_sep")
    if "sep" not in row:
        raise _checks.refuse("a row", "a dict with the field sep or log10_sep", list(row))
    sep = number(row, "sep")
    return math.log10(sep) if sep > 0 else math.nan
