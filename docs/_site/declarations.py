"""What the manual takes from the declarations: a MkDocs hook for the tables of parameters and
flags, and a Griffe extension for the docstrings of the declared dataclasses."""

import html
import importlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import griffe
import typer

from ncfffd._parameters import parameters_of
from ncfffd.cli.main import make_app
from ncfffd.solvers.parameters import PARAMETERS

DECLARED_FLAGS = {parameter.flag for parameter in PARAMETERS.values()}


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([html.escape(cell, False).replace("|", "&#124;") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _parameters() -> str:
    rows = (
        (
            f"`{one.flag}`",
            f"`{one.key}`",
            one.default_text + (f"; with stealth, {one.with_stealth}" if one.with_stealth else ""),
            one.range_text,
            one.meaning,
        )
        for one in PARAMETERS.values()
    )
    return _table(("Flag", "Key", "Default", "Range", "Meaning"), rows)


def _commands() -> Iterator[str]:
    for name, command in typer.main.get_command(make_app()).commands.items():
        flags = [one for one in command.params if one.param_type_name == "option"]
        shared = [f"`{one.opts[0]}`" for one in flags if one.opts[0] in DECLARED_FLAGS]
        yield f"### {name}"
        yield command.help.partition("\n")[0]
        if shared:
            yield f"Parameters: {', '.join(shared)}."
        own = [one for one in flags if one.opts[0] not in DECLARED_FLAGS]
        yield _table(("Flag", "Meaning"), ((f"`{one.opts[0]}`", one.help) for one in own))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri != "cli.md":
        return markdown
    markdown = markdown.replace("<!-- parameters -->", _parameters())
    return markdown.replace("<!-- commands -->", "\n\n".join(_commands()))


class DeclaredFields(griffe.Extension):
    """Griffe reads the source, where a docstring has only a place for the parameters."""

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        if cls.docstring and "{parameters}" in cls.docstring.value:
            running = getattr(importlib.import_module(cls.module.path), cls.name)
            cls.docstring.value = running.__doc__
            for parameter in parameters_of(running):
                cls.members[parameter.name].value = repr(parameter.default)
