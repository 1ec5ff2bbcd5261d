"""Every public name is documented in the numpydoc form, with an example that runs."""

import doctest
import importlib
import inspect
import pkgutil
import re
from functools import cached_property

import pytest

import ncfffd

from support import PUBLIC_MODULES, ROOT


def public_things():
    """Each public function and class, and each method and property of the classes."""
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for thing in (getattr(module, name) for name in module.__all__):
            if getattr(thing, "__module__", "").startswith("ncfffd") and hasattr(thing, "__name__"):
                yield thing.__name__, thing
                fields = getattr(thing, "__dataclass_fields__", ())
                for name, member in vars(thing).items() if isinstance(thing, type) else ():
                    kinds = property, cached_property, classmethod
                    if (
                        name[0] != "_"
                        and name not in fields
                        and (inspect.isfunction(member) or isinstance(member, kinds))
                    ):
                        yield f"{thing.__name__}.{name}", getattr(thing, name)


THINGS = dict(public_things())


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return {"Summary": parts[0], **dict(zip(parts[1::2], parts[2::2], strict=True))}


def undocumented_parameters(thing):
    if isinstance(thing, type) and issubclass(thing, Exception) and "__init__" not in vars(thing):
        return set()
    entries = re.findall(r"^([\w*, ]+?)(?: :.*)?$", sections(thing).get("Parameters", ""), re.M)
    described = {
        name.strip(" *") for entry in entries if entry[0] != " " for name in entry.split(",")
    }
    return (set(inspect.signature(thing).parameters) - {"self"}) ^ described


@pytest.mark.parametrize("name", THINGS)
def test_a_public_name_has_its_sections(name):
    thing, found = THINGS[name], sections(THINGS[name])
    assert found["Summary"].strip()
    if callable(thing):
        assert undocumented_parameters(thing) == set()
        assert ">>>" in found.get("Examples", "")
    if inspect.isroutine(thing) and callable(thing):
        assert "Returns" in found or inspect.signature(thing).return_annotation is None


def test_an_undocumented_parameter_is_noticed():
    def function(told, untold):
        """Summary, which names untold.

        Parameters
        ----------
        told : int
            Described.
        """

    assert undocumented_parameters(function) == {"untold"}


MODULES = [
    module.name
    for module in pkgutil.walk_packages(ncfffd.__path__, "ncfffd.")
    if (path := ROOT / "src" / f"{module.name.replace('.', '/')}.py").exists()
    and ">>>" in path.read_text()
]


@pytest.mark.parametrize("name", MODULES)
def test_a_modules_examples_run(name):
    result = doctest.testmod(importlib.import_module(name))
    assert (result.failed, result.attempted > 0) == (0, True)
