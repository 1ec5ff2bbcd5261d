"""The public functions: each builds a command's chart, and draws it on the caller's axes."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ncfffd import _checks
from ncfffd.covert.report import Covertness, covertness
from ncfffd.model.design import Design
from ncfffd.plot.curves import sweep_chart
from ncfffd.plot.densities import constellation_chart
from ncfffd.plot.detectors import check_report, roc_panel
from ncfffd.plot.panels import Panel
from ncfffd.plot.records import Rows
from ncfffd.plot.styles import find_style
from ncfffd.plot.symbols import timeline_chart
from ncfffd.plot.tradeoff import frontier_chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _draw(build: Callable[[], Panel], ax: "Axes | None", style: str | None) -> "Axes":
    """Check the axes and the style before the work, and open a figure only after it."""
    from matplotlib.axes import Axes

    from ncfffd.plot.drawing import draw_panel
    from ncfffd.plot.figures import new_axes

    look = find_style(style)
    if not (ax is None or isinstance(ax, Axes)):
        raise _checks.refuse("ax", "one Matplotlib Axes, or None", ax)
    panel = build()
    axes = new_axes(panel, look) if ax is None else ax
    draw_panel(axes, panel, look)
    return axes


def sep(
    rows: Rows,
    ax: "Axes | None" = None,
    *,
    style: str | None = None,
    x: str | None = None,
    label: str | None = None,
    y: str = "sep",
) -> "Axes":
    """Draw the symbol error probability of a sweep, or another column, as `sweep --plot` does.

    There is one curve for each combination of the swept conditions other than `x`, up to 100.
    Curves that differ only in solver, order, decoder or delay share a colour. Simulated values are
    markers with their 95% intervals, and a point without a design leaves a gap.

    Parameters
    ----------
    rows : list of dict, or pandas.DataFrame
        The rows of `ncfffd.sweep`, or any selection of them.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default those of a new pyplot figure.
    style : {None, "ieee"}, default None
        "ieee" gives 8 pt text, no title and a minor grid, and makes a new figure 3.5 inches wide.
    x : str, optional
        The field on the horizontal axis, such as "nb". By default "snr_db" if that varies, and
        otherwise the numeric condition with the most values.
    label : str, optional
        Text that goes before each curve's name in the legend, to tell two sweeps apart on the same
        axes.
    y : str, default "sep"
        The numeric column to draw, such as "alice" or "lrt_both_margin".

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the rows are empty or not those of a sweep, or another argument is not valid.

    Examples
    --------
    >>> import ncfffd
    >>> from matplotlib.figure import Figure
    >>> rows = ncfffd.sweep(snr_db=[5, 15, 25], nb=[4, 8], jobs=1)
    >>> ax = ncfffd.plot.sep(rows, Figure().subplots())
    >>> ax.get_xlabel(), [line.get_label() for line in ax.lines]
    ('SNR (dB)', ['$N_B$ = 4', '$N_B$ = 8'])
    """
    return _draw(lambda: sweep_chart(rows, x=x, y=y, label=label)[0], ax, style)


def constellation(design: Design, ax: "Axes | None" = None, *, style: str | None = None) -> "Axes":
    """Draw the densities of the energy that Bob receives, as `ncfffd design --plot` does.

    Each peak is labelled with its pair $(i, j)$ of Alice's bit and Charlie's symbol. By Eq. (10) of
    the paper, a pair's density is the sum of two terms: the solid curve, where Charlie relays the
    bit correctly, and the dashed curve, where he does not. Dotted lines are Bob's thresholds.
    Both axes are logarithmic, and the density is per decibel of energy. It is that of the
    scenario's channel, with any correlation and calibration error.

    Parameters
    ----------
    design : Design
        The design to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default those of a new pyplot figure.
    style : {None, "ieee"}, default None
        "ieee" gives 8 pt text, no title and a minor grid, and makes a new figure 3.5 inches wide.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `design`, `ax` or `style` is not valid.

    Examples
    --------
    >>> import ncfffd
    >>> from matplotlib.figure import Figure
    >>> ax = ncfffd.plot.constellation(ncfffd.design(ncfffd.Scenario()), Figure().subplots())
    >>> [peak.get_text() for peak in ax.texts]
    ['(0, 1)', '(1, 1)', '(1, 2)', '(0, 2)']
    """
    _checks.instance("design", design, Design)
    return _draw(lambda: constellation_chart(design)[0], ax, style)


def timeline(
    design: Design,
    symbols: int = 30,
    seed: int = 0,
    ax: "Axes | None" = None,
    *,
    style: str | None = None,
) -> "Axes":
    """Draw the scheme at work, on a few simulated symbols of the scenario's channel.

    The rows of digits give Alice's bit, what Charlie decides that it is, his own symbol, and Bob's
    two decisions. A wrong one is marked. Under them stand the level that Charlie sends and the
    energy that Bob receives, against his thresholds. Under delay, a column belongs to the bit that
    Charlie relays then, and a further row gives the later bit that Alice sends meanwhile.

    Parameters
    ----------
    design : Design
        The design to run.
    symbols : int, default 30
        How many symbols to show, up to 100.
    seed : int, default 0
        The seed of the data, the fading and the noise.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default those of a new pyplot figure.
    style : {None, "ieee"}, default None
        "ieee" gives 8 pt text and no title, and makes a new figure 3.5 inches wide.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If an argument is not valid.

    Examples
    --------
    >>> import ncfffd
    >>> from matplotlib.figure import Figure
    >>> ax = ncfffd.plot.timeline(ncfffd.design(ncfffd.Scenario()), ax=Figure().subplots())
    >>> ax.get_xlabel()
    'Time (symbols)'
    """
    _checks.instance("design", design, Design)
    return _draw(lambda: timeline_chart(design, symbols, seed)[0], ax, style)


def roc(
    design: Design,
    ax: "Axes | None" = None,
    *,
    style: str | None = None,
    report: Covertness | None = None,
) -> "Axes":
    r"""Draw the receiver operating characteristic of each of Dave's four detectors.

    These are the paper's energy and correlation detectors, the parity check of the Gold sequence,
    and the likelihood-ratio test on both bands, all on frames of `design.dave.L` symbols. A
    detector on the diagonal can only guess. Its $\min(P_{FA} + P_{MD})$ is 1 less the greatest
    height of its curve above the diagonal. This is the first panel of `ncfffd covert --plot`.

    The correlation and parity curves are simulated, and are left out where a frame is too short for
    them. A footnote states what the likelihood-ratio test assumes, if the design does not grant it.

    Parameters
    ----------
    design : Design
        The design, with the Dave who watches it.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default those of a new pyplot figure.
    style : {None, "ieee"}, default None
        "ieee" gives 8 pt text, no title and a minor grid, and makes a new figure 3.5 inches wide.
    report : Covertness, optional
        A result of `ncfffd.covertness(design)`, whose trials and seed the simulated curves then
        follow. By default that function is called with its own defaults.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `design`, `ax` or `style` is not valid, or `report` is on another design or Dave.

    Examples
    --------
    >>> import ncfffd
    >>> from matplotlib.figure import Figure
    >>> design = ncfffd.design(ncfffd.Scenario())
    >>> report = ncfffd.covertness(design, trials=100)
    >>> ax = ncfffd.plot.roc(design, Figure().subplots(), report=report)
    >>> [line.get_label() for line in ax.lines[2:4]]
    ['Gold parity check', 'Likelihood-ratio test*']
    """
    _checks.instance("design", design, Design)
    if report is not None:
        check_report(design, _checks.instance("report", report, Covertness))
    return _draw(lambda: roc_panel(design, report or covertness(design)), ax, style)


def frontier(rows: Rows, ax: "Axes | None" = None, *, style: str | None = None) -> "Axes":
    r"""Draw the symbol error probability against covertness, as `ncfffd frontier --plot` does.

    Covertness is Dave's $\min(P_{FA} + P_{MD})$: that of the likelihood-ratio test on both bands
    for the rows of a stealth frontier, and otherwise that of the paper's energy detector. The
    paper's solvers are marked, and an upright line shows the required value.

    Parameters
    ----------
    rows : list of dict, or pandas.DataFrame
        The rows of `ncfffd.frontier`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default those of a new pyplot figure.
    style : {None, "ieee"}, default None
        "ieee" gives 8 pt text, no title and a minor grid, and makes a new figure 3.5 inches wide.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the rows are empty or not those of a frontier, or `ax` or `style` is not valid.

    Examples
    --------
    >>> import ncfffd
    >>> from matplotlib.figure import Figure
    >>> rows = ncfffd.frontier(ncfffd.Scenario(), points=3)
    >>> ax = ncfffd.plot.frontier(rows, Figure().subplots(), style="ieee")
    >>> ax.get_yscale(), ax.xaxis.label.get_fontsize()
    ('log', 8.0)
    """
    return _draw(lambda: frontier_chart(rows)[0], ax, style)
