"""From a command's signature to Typer's options. A declared parameter becomes a flag here."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, ClassVar, get_args

import typer

from ncfffd._parameters import Parameter

FROM_FILE = object()
"""It marks the argument that names a design file, whose values replace the declared defaults."""

_NONE = "none"  # typed for a number that may be absent, so that a file's value can be taken away


class FlagGroup:
    """Several declared parameters as one argument of a command.

    `given` holds the values that were typed, by key, so that a design file's others can stand.
    """

    parameters: ClassVar[tuple[Parameter, ...]]
    takes_lists: ClassVar[bool] = False  # if so, each value is the texts that were typed for it

    def __init__(self, given: dict[str, Any]) -> None:
        self.given = given


def flag(
    name: str, text: str, default: str | None = None, metavar: str | None = None, **settings: Any
) -> Any:
    """A flag. `default` is shown in the help where the value in code is None."""
    if default:
        text, settings["show_default"] = f"{text}  [default: {default}]", False
    return typer.Option(name, help=text, metavar=metavar, **settings)


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a number") from None
    return int(value) if value.is_integer() else value


def _number_or_none(text: str) -> float | str:
    return _NONE if text.strip().lower() == _NONE else _number(text)


def count(name: str, text: str, default: str | None = None) -> Any:
    """A whole number that may be typed as 1e6. Whoever takes it checks it."""
    return flag(name, text, default, "COUNT", parser=_number)


def _annotation(parameter: Parameter, default: str, group: type[FlagGroup] | None) -> Any:
    """The type and the option of a declared parameter. Whoever takes its value checks it."""
    name, text, kind = parameter.flag, parameter.help, parameter.kind
    settings: dict[str, Any] = {"rich_help_panel": parameter.group}
    if kind is bool:
        if parameter.default is not None:
            return Annotated[bool | None, flag(name, text, **settings)]
        name = f"{name}/--no-{name.removeprefix('--')}"
    elif group and group.takes_lists:
        kind, settings["metavar"] = list[str], "LIST"
        if parameter.choices and not parameter.numeric:
            text += f" Any of {parameter.range_text}."
    elif kind is str:
        settings["metavar"] = "|".join(parameter.choices) or "NAME"
    else:
        optional = group and parameter.default_text == _NONE
        settings["parser"] = _number_or_none if optional else _number
        settings["metavar"] = "COUNT" if kind is int else "NUMBER"
    return Annotated[kind | None, flag(name, text, default, **settings)]


def _marks(argument: inspect.Parameter) -> tuple[Any, ...]:
    """What follows the type in an argument's Annotated[...]."""
    return get_args(argument.annotation)[1:]


def _group(argument: inspect.Parameter) -> type[FlagGroup] | None:
    kind = argument.annotation
    return kind if isinstance(kind, type) and issubclass(kind, FlagGroup) else None


def _declared(argument: inspect.Parameter) -> dict[str, Parameter]:
    """The declared parameters that an argument stands for, by their names towards Typer."""
    if group := _group(argument):
        return {f"{argument.name}__{one.key}": one for one in group.parameters}
    marked = [mark for mark in _marks(argument) if isinstance(mark, Parameter)]
    return {argument.name: marked[0]} if marked else {}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer wants it, with one annotated argument for each flag.

    A command's argument may be a `FlagGroup`, or `Annotated[type, parameter]` for one declared
    parameter. The help gives the defaults that hold for this command.
    """
    arguments = list(inspect.signature(command).parameters.values())
    names = {one.name for argument in arguments for one in _declared(argument).values()}
    has_stealth = "stealth" in names | {argument.name for argument in arguments}
    has_file = any(FROM_FILE in _marks(argument) for argument in arguments)

    def default_text(parameter: Parameter) -> str:
        if has_file and parameter.saved:
            return "the file's"
        if has_stealth and parameter.with_stealth:
            return f"{parameter.default_text}; with --stealth, {parameter.with_stealth}"
        return parameter.default_text

    spread = []
    for argument in arguments:
        argument = argument.replace(kind=argument.KEYWORD_ONLY)
        group = _group(argument)
        spread += [
            argument.replace(
                name=name,
                annotation=_annotation(parameter, default_text(parameter), group),
                default=None if group else argument.default,
            )
            for name, parameter in _declared(argument).items()
        ] or [argument]

    @wraps(command)
    def wrapper(**values: Any) -> None:
        for argument in arguments:
            if group := _group(argument):
                typed = {one.key: values.pop(name) for name, one in _declared(argument).items()}
                given = {key: value for key, value in typed.items() if value is not None}
                absent = [one.key for one in group.parameters if one.numeric]
                given |= {key: None for key in absent if given.get(key) == _NONE}
                values[argument.name] = group(given)
        command(**values)

    wrapper.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {one.name: one.annotation for one in spread}
    return wrapper
