"""A parameter is declared once. Its check, flag, help, sweep axis, file key, table heading and axis
label follow from that declaration."""

import dataclasses
import inspect
import math
import numbers
import textwrap
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from ncfffd import _checks

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Class = TypeVar("Class", bound=type)
Value = TypeVar("Value", bound="DataclassInstance")


@dataclass(frozen=True)
class Parameter:
    """One value that a user can set.

    Parameters
    ----------
    default : object
        Its value unless set. If that is None, `unset` says what happens instead.
    label : str
        A few words that name it on an axis or a control.
    meaning : str
        A sentence or two for the help and the manual, without the range and the default.
    group : str
        Its heading in the help.
    symbol : str, optional
        What a paper prints for it, in LaTeX and without dollars.
    unit : str, optional
        Such as "dB".
    low, high : float, optional
        The range of a number, ends included.
    fraction : bool, default False
        Whether it lies strictly between 0 and 1, in place of a range.
    choices : collection, optional
        The allowed values, in place of a range.
    aliases : mapping, optional
        Other spellings of the choices.
    rule : str, optional
        The choices in words, where a list would be long.
    unset : str, optional
        The default in words, if it is None.
    with_stealth : str, optional
        The default in words under the goal `stealth`, if it differs there.
    common : bool, default False
        Whether most users set it, so that a page or a title always shows it.
    saved : bool, default True
        Whether a design file holds it.
    name, kind : str and type
        Its name in Python and in a design file, and int, float, str or bool. A field gives both.
    key : str, optional
        Its column in a table and its axis in a sweep. By default, the name.
    flag : str, optional
        By default, the key with hyphens.
    """

    default: Any
    label: str
    meaning: str
    group: str
    symbol: str = ""
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    fraction: bool = False
    choices: Collection[Any] = field(default=(), hash=False)
    aliases: Mapping[str, str] = field(default_factory=dict, hash=False)
    rule: str = ""
    unset: str = "none"
    with_stealth: str = ""
    common: bool = False
    saved: bool = True
    name: str = ""
    kind: type = float
    key: str = ""
    flag: str = ""

    def __post_init__(self) -> None:
        if self.name:
            key = self.key or self.name
            vars(self).update(key=key, flag=self.flag or "--" + key.replace("_", "-"))

    @property
    def numeric(self) -> bool:
        return self.kind in (int, float)

    def check(self, value: object) -> Any:
        """The value as its own kind. One that is not allowed raises InputError."""
        if value is None and self.default is None:
            return None
        if self.kind is bool:
            return _checks.switch(self.key, value)
        if self.kind is str:
            if not self.choices:  # such as a solver's name, which the registry knows
                return _checks.instance(self.key, value, str)
            word = _checks.one_of(self.key, value, [*self.choices, *self.aliases])
            return self.aliases.get(word, word)
        if self.choices:
            if not isinstance(value, numbers.Real) or value not in self.choices:
                raise _checks.refuse(self.key, self.range_text, value)
            return self.kind(value)
        if self.kind is int:
            return _checks.whole(self.key, value, int(self.low), int(self.high))
        if self.fraction:
            return _checks.fraction(self.key, value)
        return _checks.real(self.key, value, self.low, self.high)

    @property
    def range_text(self) -> str:
        """The allowed values in words, such as "-30 to 80 dB". A switch has none."""
        if self.rule or self.choices:
            return self.rule or ", ".join(self.choices)
        if not self.numeric:
            return ""
        if self.fraction:
            return "between 0 and 1"
        low, high = (_number_text(end, self.kind) for end in (self.low, self.high))
        return f"{low} to {high} {self.unit}".strip()

    @property
    def default_text(self) -> str:
        """The default in words, apart from the goal `stealth`."""
        if self.default is None:
            return self.unset
        if self.kind is bool:
            return "on" if self.default else "off"
        return _number_text(self.default, self.kind) if self.numeric else str(self.default)

    @property
    def help(self) -> str:
        """The meaning, followed by the range of a number."""
        return f"{self.meaning} Range: {self.range_text}." if self.numeric else self.meaning

    @property
    def axis_label(self) -> str:
        """For a plot's axis: the label, the symbol and the unit."""
        text = f"{self.label}, ${self.symbol}$" if self.symbol else self.label
        return f"{text} ({self.unit})" if self.unit else text


def _number_text(value: float, kind: type) -> str:
    if kind is int:
        return f"{int(value):,}"
    text = f"{value:g}" if float(f"{value:g}") == value else repr(value)
    return text.replace("e+0", "e").replace("e-0", "e-")


def declare(default: Any, label: str, meaning: str, group: str, **details: Any) -> Any:
    """A dataclass field that holds a `Parameter` with these arguments."""
    parameter = Parameter(default, label, meaning, group, **details)
    return field(default=default, metadata={"parameter": parameter})


@cache
def parameters_of(cls: type) -> tuple[Parameter, ...]:
    """The declared fields of a dataclass, in order. `float | None` is of the kind float."""
    return tuple(
        dataclasses.replace(
            one.metadata["parameter"], name=one.name, kind=(*get_args(one.type), one.type)[0]
        )
        for one in dataclasses.fields(cls)
        if "parameter" in one.metadata
    )


def check_fields(value: object) -> None:
    """Check and convert each declared field of a frozen dataclass, from its `__post_init__`."""
    cls: type = type(value)
    for parameter in parameters_of(cls):
        vars(value)[parameter.name] = parameter.check(getattr(value, parameter.name))


def by_key(value: object) -> dict[str, Any]:
    """The declared fields of a dataclass, as cells of a table."""
    cls: type = type(value)
    return {one.key: getattr(value, one.name) for one in parameters_of(cls)}


def with_keys(value: Value, cells: Mapping[str, Any]) -> Value:
    """A copy of a dataclass with those of its fields that are among the cells, by key."""
    cls: type = type(value)
    changes = {one.name: cells[one.key] for one in parameters_of(cls) if one.key in cells}
    return dataclasses.replace(value, **changes) if changes else value


def documented(cls: Class) -> Class:
    """A class decorator that puts the declared fields in place of {parameters} in the docstring."""
    entries = []
    for one in parameters_of(cls):
        text = one.help
        if one.kind is str and one.choices:
            text += f" It is one of {one.range_text}."
        if one.default is None and one.unset != "none":
            text += f" Default: {one.unset}."
        if one.with_stealth:
            text += f" Under the goal `stealth`: {one.with_stealth}."
        default = "optional" if one.default is None else f"default {one.default!r}"
        body = textwrap.fill(text, 96, initial_indent="    ", subsequent_indent="    ")
        entries.append(f"{one.name} : {one.kind.__name__}, {default}\n{body}")
    cls.__doc__ = inspect.cleandoc(cls.__doc__ or "").replace("{parameters}", "\n".join(entries))
    return cls
