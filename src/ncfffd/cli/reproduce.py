from itertools import groupby
from operator import itemgetter
from typing import Annotated

from ncfffd.cli import flags
from ncfffd.cli.terminal import note, print_json, progress_bar, say, section, table
from ncfffd.files.designs import heading
from ncfffd.files.tables import Row
from ncfffd.studies.paper.catalogue import FIGURES
from ncfffd.studies.paper.report import reproduce


def _show_comparison(row: Row) -> None:
    """What agrees; then the numbers that differ, with their cause under them."""
    section(f"{row['place']}: {row['title']}")
    note(row["agreement"])
    differing = [one for one in row["printed"] if one["differs"] and not one["derived"]]
    for cause, numbers in groupby(differing, itemgetter("cause")):
        cells = [(one["what"], f"{one['paper']:g}", f"{one['ours']:.4g}") for one in numbers]
        table(("Over 1% apart", "Paper", "Ours"), cells, left=1)
        say(cause, "  Cause:", 9)


def run(
    out: flags.Folders,
    figures: Annotated[
        list[str] | None,
        flags.flag(
            "--figure",
            "Only this one; repeatable. Its number in the paper, such as 9 or 19d, or its name: "
            f"{', '.join(FIGURES)}.",
            metavar="NAME",
        ),
    ] = None,
    image_format: Annotated[
        str, flags.flag("--format", "Write this beside each PNG.", metavar="png|pdf|svg")
    ] = "png",
    style: flags.Style = None,
    as_json: flags.Json = False,
) -> None:
    """Compute the paper's table and figures.

    Each becomes a PNG and a CSV, and index.html shows them with the paper's numbers beside ours.
    Figures that the index already holds stay in it.

    \b
    Example:
      ncfffd reproduce --out paper --figure 9 --format pdf --style ieee
    """
    for folder in out:
        with progress_bar("Reproducing") as progress:
            rows = reproduce(folder, figures, progress=progress, format=image_format, style=style)
    if as_json:
        print_json(heading("reproduction") | {"figures": rows})
        return
    for row in rows:
        if row["printed"]:
            _show_comparison(row)
    print()
    if drawn := [row["place"] for row in rows if not row["printed"]]:
        say(f"Drawn, with no printed number to compare: {', '.join(drawn)}.")
    say(f"Open {' or '.join(str(folder / 'index.html') for folder in out)}")
