"""MkDocs hooks: the front page, the API reference, the notebooks, and formulas as MathML."""

import html
import importlib
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter
from nbconvert.preprocessors import ExecutePreprocessor

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))
MODULES = ("ncfffd", "ncfffd.plot", "ncfffd.plugin", "ncfffd.special")
FORMULA = re.compile(r'<(span|div) class="arithmatex">(.*?)</\1>', re.S)


def _reference(name: str, shown: set[str]) -> str:
    """A page with the docstring of each of a module's public functions and classes, less those
    already shown, to which it adds."""
    module = importlib.import_module(name)
    things = [getattr(module, member) for member in module.__all__]
    entries = [
        f"::: {thing.__module__}.{thing.__name__}" for thing in things if hasattr(thing, "__name__")
    ]
    entries = [entry for entry in entries if entry not in shown]
    shown.update(entries)
    return "\n\n".join([f"# {name}", module.__doc__ or "", *entries])


def _notebook(path: Path) -> Iterator[tuple[str, str | bytes]]:
    """A notebook's page and pictures. It is stored without output, so it is run here."""
    notebook = nbformat.read(path, 4)
    with TemporaryDirectory() as folder:  # for the files that it saves, and the kernel's sockets
        kernel = AsyncKernelManager(transport="ipc", ip=f"{folder}/kernel")
        runner = ExecutePreprocessor(timeout=600)
        runner.preprocess(notebook, {"metadata": {"path": folder}}, kernel)
        run_sync(kernel.shutdown_kernel)(now=True)
    text, resources = MarkdownExporter().from_notebook_node(notebook, {"unique_key": path.stem})
    yield f"examples/{path.stem}.md", text.replace("](../docs/", "](../")
    for name, picture in resources["outputs"].items():
        yield f"examples/{name}", picture


def on_config(config: Any) -> None:
    (section,) = (item for item in config.nav if isinstance(item, dict) and "Notebooks" in item)
    section["Notebooks"] = [f"examples/{path.stem}.md" for path in NOTEBOOKS]


def on_files(files: Files, config: Any) -> None:
    readme = (ROOT / "README.md").read_text().replace("](docs/", "](")
    pages: dict[str, str | bytes] = {"index.md": readme.replace(".ipynb)", ".md)")}
    shown: set[str] = set()
    pages |= {f"reference/{name}.md": _reference(name, shown) for name in MODULES}
    for path in NOTEBOOKS:
        pages.update(_notebook(path))
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Browsers typeset MathML themselves, so no script or font has to be fetched."""

    def typeset(match: re.Match[str]) -> str:
        mathml = convert(
            html.unescape(match[2]), display="block" if match[1] == "div" else "inline"
        )
        if unknown := re.search(r">(\\[a-zA-Z]+)<", mathml):
            raise PluginError(f"{page.file.src_uri}: cannot typeset {unknown[1]} in {match[2]}")
        return str(mathml)

    return FORMULA.sub(typeset, content)
