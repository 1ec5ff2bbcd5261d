"""The page that shows the reproduced figures, with a section for each."""

import re
from collections.abc import Mapping
from html import escape
from pathlib import Path

from ncfffd._version import __version__
from ncfffd.files.access import naming
from ncfffd.studies.paper.catalogue import FIGURES
from ncfffd.studies.paper.figure import Figure
from ncfffd.studies.paper.printed import Printed, agreement

_TITLE = "The paper, computed by ncfffd"
_HEAD = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{_TITLE}</title>
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
img {{ max-width: 100%; max-height: 32em }} table {{ border-collapse: collapse }}
td, th {{ padding: .1em .7em; border-bottom: 1px solid #ddd; text-align: left }}
.differs {{ background: #fdf1e3 }} .version, .derived {{ color: #666; font-size: 85% }}
</style>
<h1>{_TITLE} {__version__}</h1>
<p>V. Chaudhary and H. Jagadeesh, <i>Constellation Design for Non-Coherent Fast-Forward Relays to
Mitigate Full-Duplex Jamming Attacks</i>. Self-interference is -50 dB and the gain from Alice to
Charlie is 4 throughout; SNR runs from 0 to 35 dB by our choice. A number that differs from the
paper's by more than 1% is marked, and has its cause beside it.</p>
"""
_END = "</html>\n"
_STAMP = '<p class="version">'


def _stamp(version: str) -> str:
    return f"{_STAMP}Computed by ncfffd {version}.</p>\n"


def _comparison(printed: Printed) -> str:
    mark = "derived" if printed.derived else "differs" if printed.differs else "agrees"
    remark = escape(printed.cause) if printed.differs else "Agrees within 1%."
    gap = "" if printed.derived else f"{printed.gap:+.1%}"
    cells = escape(printed.what), f"{printed.paper:g}", f"{printed.ours:.4g}", gap, remark
    return f'<tr class="{mark}"><td>{"<td>".join(cells)}</tr>'


def section(name: str, figure: Figure, downloads: list[str]) -> str:
    """A figure with its conditions, links to the files `downloads`, and the paper's numbers."""
    title = escape(f"{FIGURES[name].place}: {figure.title}")
    # A figure for print has no title, so the page gives its conditions.
    shown = "; ".join(re.sub(r"[$\\{}]", "", panel.title) for panel in figure.panels)
    links = ", ".join(f'<a href="{file}">{file}</a>' for file in downloads)
    lines = [
        f'<h2 id="{name}">{title}</h2>',
        f'<img src="{name}.png" alt="{title}">',
        f"<p><b>Shown.</b> {escape(shown)}. {links}</p>",
        f"<p><b>Our choices.</b> {escape(figure.choices)}</p>",
    ]
    if figure.printed:
        lines.append(f"<p><b>Agreement.</b> {agreement(figure.printed)}</p>")
        lines.append("<table><tr><th>Quantity<th>Paper<th>Ours<th>Difference<th>Cause</tr>")
        lines += [*map(_comparison, figure.printed), "</table>"]
    return "\n".join(lines) + "\n" + _stamp(__version__)


def read_sections(path: Path) -> dict[str, str]:
    """The sections of a page that any release wrote, by figure; none if the page is not ours."""
    if not path.is_file():
        return {}
    with naming(path, "read"):
        text = path.read_text("utf-8", "replace")
    head, *sections = re.split(r'(?=<h2 id=")', text.rstrip().removesuffix(_END.strip()))
    if not (written_by := re.search(rf"<h1>{_TITLE} ([\w.+]+)</h1>", head)):
        return {}
    # Release 1.0.0 named its version in the heading alone.
    stamp = _stamp(written_by[1])
    return {one.split('"')[1]: one if _STAMP in one else one + stamp for one in sections}


def page(sections: Mapping[str, str]) -> str:
    """The whole page, with the sections in the paper's order."""
    return _HEAD + "".join(sections.get(name, "") for name in FIGURES) + _END
