import ast
import importlib
import inspect
from graphlib import TopologicalSorter

import pytest
import typer

from ncfffd.cli.main import make_app

from oracle import DATA
from support import PUBLIC_MODULES, ROOT


def surface():
    """A line for each public name, member, argument (with its position) and flag."""
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if isinstance(thing, type):
                members = {*vars(thing), *getattr(thing, "__dataclass_fields__", ())}
                yield from (f"{path}.{member}" for member in members if member[0] != "_")
            if callable(thing) and not (isinstance(thing, type) and issubclass(thing, Exception)):
                for at, one in enumerate(inspect.signature(thing).parameters.values()):
                    place = at if one.kind == one.POSITIONAL_OR_KEYWORD else "*"
                    yield f"{path}({place}:{one.name})"
    for name, command in typer.main.get_command(make_app()).commands.items():
        yield from (f"{name} {flag}" for one in command.params for flag in one.opts if "--" in flag)


@pytest.mark.parametrize("release", ["v1", "v2", "v3"])
def test_the_released_surface_still_stands(release):
    assert set((DATA / release / "surface.txt").read_text().splitlines()) <= set(surface())


def test_no_import_goes_round_in_a_circle():
    """Imports inside functions and for type checking count too."""
    source = ROOT / "src"
    paths = {".".join(p.relative_to(source).with_suffix("").parts): p for p in source.rglob("*.py")}
    graph = {
        name: {
            imported
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom)
            for one in node.names
            for imported in (f"{node.module}.{one.name}", node.module, f"{node.module}.__init__")
            if imported in paths and imported != name
        }
        for name, path in paths.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(paths)
