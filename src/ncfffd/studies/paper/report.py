"""Write the paper's figures, their tables and the page that shows them."""

from collections.abc import Sequence
from dataclasses import asdict

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.files.access import FilePath, check_writable, make_folder, write_text
from ncfffd.files.tables import Row, write_table
from ncfffd.plot.charts import FORMATS, chart_rows, draw
from ncfffd.plot.styles import find_style
from ncfffd.studies.paper.catalogue import FIGURES, figure_names
from ncfffd.studies.paper.page import page, read_sections, section
from ncfffd.studies.paper.printed import agreement


def reproduce(
    folder: FilePath,
    figures: Sequence[str | int] | str | int | None = None,
    *,
    progress: Progress = no_progress,
    format: str = "png",
    style: str | None = None,
) -> list[Row]:
    """Compute Table II of the paper and each of its figures that shows results.

    Each becomes an image and a CSV table of the plotted values. `index.html` shows them, with the
    paper's printed numbers beside ours. Figures that the page already holds stay in it.

    Parameters
    ----------
    folder : str or path
        Where the files go. It is created if need be.
    figures : str, int or a sequence of them, optional
        Names such as "relay-error", or numbers in the paper such as 13 or "19d". By default all.
    progress : callable, optional
        Called after each figure with the share that is done, from 0 to 1.
    format : {"png", "pdf", "svg"}, default "png"
        The format of the images. The PNG that the page shows is always written too.
    style : {None, "ieee"}, default None
        "ieee" draws for one column of a paper: 3.5 inches wide, with 8 pt text and no title.

    Returns
    -------
    list of dict
        One for each figure that was computed, with its `name`, its `place` in the paper, its
        `title`, our `choices` where the paper is silent, a sentence on the `agreement`, and
        `printed`. That is a list of the numbers compared, each with `what`, `paper` and `ours`.
        One that `differs` by over 1% has a `cause`. One that is `derived` follows from the others.

    Raises
    ------
    InputError
        If a figure, the format or the style is unknown, or the folder cannot be written.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     (row,) = reproduce(folder, 13)
    >>> row["name"], [round(number["ours"], 5) for number in row["printed"]]
    ('relay-error', [0.02269, 0.00062])
    """
    names = figure_names(figures)
    formats = dict.fromkeys(["png", _checks.one_of("format", format, FORMATS)])
    find_style(style)
    root, rows = make_folder(folder), list[Row]()
    index = root / "index.html"
    check_writable(index)
    for name in names:
        figure = FIGURES[name].compute()
        images = [f"{name}.{extension}" for extension in formats]
        for image in images:
            draw(root / image, figure.panels, style=style)
        write_table(root / f"{name}.csv", chart_rows(figure.panels), "figure")
        # After each figure, so that the page of an interrupted run holds what was finished.
        own = section(name, figure, [f"{name}.csv", *images[1:]])
        write_text(index, page(read_sections(index) | {name: own}))
        printed = [
            asdict(one) | {"differs": one.differs, "cause": one.cause if one.differs else None}
            for one in figure.printed
        ]
        rows.append(
            {
                "name": name,
                "place": FIGURES[name].place,
                "title": figure.title,
                "choices": figure.choices,
                "printed": printed,
                "agreement": agreement(figure.printed),
            }
        )
        progress(len(rows) / len(names))
    return rows
