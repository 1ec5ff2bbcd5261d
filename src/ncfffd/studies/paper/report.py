"""Write the figures, their tables and the page that shows them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from html import escape

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd._version import __version__
from ncfffd.files.access import FilePath, check_writable, make_folder, write_text
from ncfffd.files.tables import Row, write_table
from ncfffd.plot.charts import chart_rows, draw
from ncfffd.studies.paper import backtracked, covertness, m2
from ncfffd.studies.paper.figure import Figure

FIGURES: dict[str, Callable[[], Figure]] = {
    "table2": m2.table,
    "terms-eta2": m2.terms_eta2,
    "terms-alpha": m2.terms_alpha,
    "tlgd": m2.tlgd,
    "helper-antennas": m2.helper_antennas,
    "alice": m2.alice,
    "eb-m2": partial(backtracked.errors, "eb", 2, "Fig. 9"),
    "eb-m4": partial(backtracked.errors, "eb", 4, "Fig. 10"),
    "eb-antennas": partial(backtracked.antennas, "eb", "Fig. 11"),
    "delay": partial(backtracked.delay, ("eb",), "Fig. 12"),
    "relay-error": backtracked.relay_error,
    "dt-eb-m2": partial(backtracked.errors, "dt-eb", 2, "Fig. 14"),
    "dt-eb-m4": partial(backtracked.errors, "dt-eb", 4, "Fig. 15"),
    "dt-eb-antennas": partial(backtracked.antennas, "dt-eb", "Fig. 16"),
    "dt-eb-delay": partial(backtracked.delay, ("eb", "dt-eb"), "Fig. 17"),
    "energy-detector": covertness.energy,
    "scatter": covertness.scatter,
    "mutual-information": covertness.information,
    "correlation-detector": covertness.detection,
}

_HEAD = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>The paper, computed by ncfffd</title>
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
img {{ max-width: 100%; max-height: 32em }} table {{ border-collapse: collapse }}
td, th {{ padding: .1em .7em; border-bottom: 1px solid #ddd; text-align: left }}
.differs {{ background: #fde3d3; font-weight: bold }}
</style>
<h1>The paper, computed by ncfffd {__version__}</h1>
<p>V. Chaudhary and H. Jagadeesh, <i>Constellation Design for Non-Coherent Fast-Forward Relays to
Mitigate Full-Duplex Jamming Attacks</i>. Self-interference is -50 dB and the gain from Alice to
Charlie is 4 throughout; SNR runs from 0 to 35 dB by our choice. A number that differs from the
paper's by more than 1% is marked.</p>
"""


def _section(name: str, figure: Figure) -> str:
    title = escape(f"{figure.place}: {figure.title}")
    lines = [
        f'<h2 id="{name}">{title}</h2>',
        f'<img src="{name}.png" alt="{title}">',
        f'<p><b>Our choices.</b> {escape(figure.choices)} <a href="{name}.csv">{name}.csv</a></p>',
    ]
    if figure.printed:
        lines.append("<table><tr><th>Quantity<th>Paper<th>Ours<th>Difference<th></tr>")
        for one in figure.printed:
            mark = "differs" if one.differs else "agrees"
            cells = (
                escape(one.what),
                f"{one.paper:g}",
                f"{one.ours:.4g}",
                f"{one.ours / one.paper - 1:+.1%}",
                mark,
            )
            lines.append(f'<tr class="{mark}"><td>{"<td>".join(cells)}</tr>')
        lines.append("</table>")
    return "\n".join(lines) + "\n"


def reproduce(
    folder: FilePath, figures: Sequence[str] | None = None, *, progress: Progress = no_progress
) -> list[Row]:
    """Write each figure, or those named, as PNG and CSV, and an index.html that shows them.

    Returns a dict for each: its name, its place in the paper, and the printed numbers beside ours.
    """
    asked = [figures] if isinstance(figures, str) else figures or FIGURES
    names = dict.fromkeys(_checks.one_of("figure", name, FIGURES) for name in asked)
    root, page, rows = make_folder(folder), _HEAD, list[Row]()
    check_writable(root / "index.html")
    for name in names:
        figure = FIGURES[name]()
        draw(root / f"{name}.png", figure.panels)
        write_table(root / f"{name}.csv", chart_rows(figure.panels), "figure")
        page += _section(name, figure)
        printed = [asdict(one) | {"differs": bool(one.differs)} for one in figure.printed]
        rows.append(
            {
                "name": name,
                "place": figure.place,
                "title": figure.title,
                "choices": figure.choices,
                "printed": printed,
            }
        )
        progress(len(rows) / len(names))
    write_text(root / "index.html", page + "</html>\n")
    return rows
