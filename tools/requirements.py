"""Print what ncfffd and the named extras require, one requirement a line.

The Makefile gives this list to pip, so that the dependencies are installed while the kernels
compile, and so that adding an extra compiles nothing.
"""

import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]


def required_by(extras: list[str]) -> Iterator[str]:
    """The requirements of these extras, and of the extras that they include."""
    for extra in extras:
        for requirement in PROJECT["optional-dependencies"][extra.strip()]:
            if included := re.fullmatch(rf"{PROJECT['name']}\[(.*)\]", requirement):
                yield from required_by(included[1].split(","))
            else:
                yield requirement


if __name__ == "__main__":
    print(*PROJECT["dependencies"], *required_by(sys.argv[1:]), sep="\n")
