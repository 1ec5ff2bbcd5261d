"""Every solver on one scenario, side by side."""

import importlib
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.files.columns import Row, arranged
from ncfffd.model.point_to_point import best_levels
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.goals import Goals
from ncfffd.solvers.options import share_options, unheld_alpha
from ncfffd.solvers.registry import installed_solvers
from ncfffd.studies.rows import Request, attempt, with_stated_nc

_LARGEST_LOG10 = 300  # of a ratio that a float can hold


def compare(
    scenario: Scenario,
    order: str | None = None,
    *,
    decoder: str = "jd",
    delay: int = 0,
    options: Mapping[str, Any] | None = None,
    dave: Dave | None = None,
    progress: Progress = no_progress,
    stealth: bool = False,
    scrambler: str | None = None,
    emulate: bool | None = None,
) -> list[Row]:
    """Run every installed solver on one scenario, all with the same antennas at Charlie.

    Parameters
    ----------
    scenario : Scenario
        The link. No solver may change its `nc`.
    order : {"interleaved", "stacked", "best"}, optional
        The level order. Default: that of the solver "joint" in `design`.
    decoder : {"jd", "map", "jmap"}, default "jd"
        Bob's decoder.
    delay : int, default 0
        The delay of the relayed path, in symbols.
    options : mapping, optional
        Solver options. Each goes to every solver that has it, or as "grid.points" to one.
    dave : Dave, optional
        The observer whom the margins are against. Default: `Dave()`.
    progress : callable, optional
        Called with the fraction of the solvers that have finished.
    stealth : bool, default False
        Ask each solver for a design that meets `Goals(stealth=True)`.
    scrambler : {"gold", "keystream"}, optional
        The source of the dummy bits. Default: "gold", or with `stealth` "keystream".
    emulate : bool, optional
        Whether Charlie emulates the relay before the attack. Default: as in `design`.

    Returns
    -------
    list of dict
        A row as in `sweep` for each solver, the lowest SEP first. `seconds` is the time to design.
        `ratio` and `log10_ratio` compare its SEP with the lowest.

    Raises
    ------
    InputError
        If an argument is out of range, or no solver has one of the options.

    Examples
    --------
    >>> best = compare(Scenario(M=2, snr_db=25))[0]
    >>> best["solver"], best["ratio"]
    ('joint', 1.0)
    """
    request = Request(
        with_stated_nc(scenario), order=order, decoder=decoder, delay=delay,
        goals=Goals(stealth=stealth), dave=_checks.or_default("dave", dave, Dave),
        scrambler=scrambler, emulate=emulate,
    )  # fmt: skip
    solvers = [installed.solver for installed in installed_solvers()]
    # No solver's time should include an import, or leave out work that another has cached.
    importlib.import_module("scipy.optimize")
    rows: list[Row] = []
    for solver, own in zip(solvers, share_options(solvers, options or {}), strict=True):
        best_levels.cache_clear()
        row, _, seconds = attempt(replace(request, solver=solver.name, options=own))
        said = [row["warnings"], *unheld_alpha(solver, options or {})]
        rows.append(row | {"seconds": seconds, "warnings": "; ".join(filter(None, said))})
        progress(len(rows) / len(solvers))
    # Rounding keeps the registry's order among solvers that reach one optimum.
    rows.sort(key=lambda row: round(row["log10_sep"], 9) if row["status"] == "ok" else math.inf)
    for row in rows:
        gap = max(row["log10_sep"] - rows[0]["log10_sep"], 0.0) if row["status"] == "ok" else None
        ratio = None if gap is None or gap > _LARGEST_LOG10 else 10**gap
        row |= {"ratio": ratio, "log10_ratio": gap}
    return list(map(arranged, rows))
