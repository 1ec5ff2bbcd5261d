from pathlib import Path
from typing import Annotated

from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, table
from ncfffd.files.designs import heading
from ncfffd.studies.paper.catalogue import FIGURES
from ncfffd.studies.paper.report import reproduce


def run(
    out: Annotated[Path, flags.flag("--out", "The folder to write into.", metavar="DIR")],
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
    with progress_bar("Reproducing") as progress:
        rows = reproduce(out, figures, progress=progress, format=image_format, style=style)
    if as_json:
        print_json(heading("reproduction") | {"figures": rows})
        return
    table(
        ("name", "in the paper", "numbers compared", "that differ"),
        [
            (
                row["name"],
                row["place"],
                len(row["printed"]),
                sum(one["differs"] for one in row["printed"]),
            )
            for row in rows
        ],
        left=2,
    )
    print()
    say(f"Open {out / 'index.html'}")
