"""How results look at the prompt and in Jupyter: a short `repr`, and an HTML table."""

import dataclasses
import html
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from ncfffd._number_text import alpha_text, probability_text

Class = TypeVar("Class", bound=type)

# How many items of a list, and characters of a text, are shown before "..." stands for the rest.
ITEMS_IN_REPR, CHARACTERS_IN_REPR = 4, 40
ITEMS_IN_TABLE, CHARACTERS_IN_TABLE = 16, 400


def display(*summary: str, table: tuple[str, ...] = ()) -> Callable[[Class], Class]:
    """A class decorator, to stand above `@dataclass`.

    Parameters
    ----------
    *summary : str
        The attributes that `repr` shows. A dotted path, such as "errors.sep", is labelled by its
        last part. With none, the class keeps its own `repr`.
    table : tuple of str, optional
        The attributes that the HTML table shows. By default, every field. A value that is itself
        a dataclass gets a row for each of its fields.

    Examples
    --------
    >>> @display("rate")
    ... @dataclasses.dataclass
    ... class Count:
    ...     rate: float
    ...     errors: int
    >>> Count(1 / 3, 100)
    Count(rate=0.3333)
    """

    def short_repr(self: object) -> str:
        shown = (
            f"{path.rpartition('.')[2]}={_text(self, path, ITEMS_IN_REPR, CHARACTERS_IN_REPR)}"
            for path in summary
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    def html_table(self: object) -> str:
        rows = "".join(
            f'<tr><th style="text-align:left">{html.escape(path)}</th><td style="text-align:left">'
            f"{html.escape(_text(self, path, ITEMS_IN_TABLE, CHARACTERS_IN_TABLE))}</td></tr>"
            for path in _paths(self, table or _field_names(self))
        )
        # The classes keep MathJax from reading a $ in a user's text as the start of a formula.
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<caption>{html.escape(type(self).__name__)}</caption>{rows}</table>"
        )

    def decorate(cls: Class) -> Class:
        methods = {"_repr_html_": html_table} | ({"__repr__": short_repr} if summary else {})
        for name, method in methods.items():
            setattr(cls, name, method)
        return cls

    return decorate


def _field_names(value: Any) -> tuple[str, ...]:
    """A dataclass's public fields, less the logarithms of others."""
    names = [field.name for field in dataclasses.fields(value) if field.repr]
    twins = {f"log10_{name}" for name in names}
    return tuple(name for name in names if name[0] != "_" and name not in twins)


def _follow(owner: object, names: list[str]) -> object:
    """A chain of attributes, or None if one of them is None."""
    for name in names:
        owner = None if owner is None else getattr(owner, name)
    return owner


def _paths(owner: object, names: tuple[str, ...]) -> Iterator[str]:
    for name in names:
        value = _follow(owner, name.split("."))
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{inner}" for inner in _paths(value, _field_names(value)))
        else:
            yield name


def _text(owner: object, path: str, items: int, characters: int) -> str:
    """An attribute as text. No probability that underflows shows as 0, and no alpha as 1."""
    *parents, name = path.split(".")
    owner = _follow(owner, parents)
    value = _follow(owner, [name])
    logarithm = getattr(owner, f"log10_{name}", None)
    if isinstance(logarithm, float) and np.isfinite(logarithm):
        return probability_text(logarithm)
    if name == "alpha" and isinstance(value, float):
        return alpha_text(value)
    return _brief(value, items, characters)


def _brief(value: object, items: int, characters: int) -> str:
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return f"<array of shape {value.shape}>"
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
        value = value.item()
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, Mapping):
        value = [f"{key}={_brief(item, items, characters)}" for key, item in value.items()]
        more = ", ..." if len(value) > items else ""
        return f"{{{', '.join(value[:items])}{more}}}"
    if isinstance(value, list | tuple | np.ndarray):
        shown = [_brief(item, items, characters) for item in value[:items]]
        more = f", ... {len(value):,} in all" if len(value) > items else ""
        return f"[{', '.join(shown)}{more}]"
    if isinstance(value, str) and len(value) > characters:
        value = value[:characters] + "..."
    return repr(value)
