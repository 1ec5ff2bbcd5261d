"""A design's energy levels as a table, in CSV or LaTeX. It is written, and never read back."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ncfffd.files import latex
from ncfffd.files.access import FilePath, write_text
from ncfffd.files.columns import FIRST_PARAMETERS, Row
from ncfffd.files.heading import VERSION
from ncfffd.files.latex import Column
from ncfffd.files.results import RESULTS
from ncfffd.files.tables import write_table
from ncfffd.model.scenario import Scenario
from ncfffd.solvers.parameters import PARAMETERS

_LEAST_DECIMALS, _MOST_DECIMALS = 4, 12
_DIGITS = 3  # of the least energy that Bob receives


def level_rows(document: dict[str, Any]) -> list[Row]:
    """A row for each level, rising. Energies and thresholds are per antenna."""
    levels, rule, sent = document["levels"], document["rule"], document["constellation"]
    noise = Scenario(**document["scenario"]).noise
    # The MAP decoder may give a level several intervals, or none.
    owned: dict[tuple[int, int], list[list[float | None]]] = {}
    edges = pairwise([0.0, *rule["thresholds_per_antenna"], None])
    for bit, symbol, interval in zip(rule["bits"], rule["symbols"], edges, strict=True):
        owned.setdefault((bit, symbol), []).append(list(interval))
    rows: list[Row] = []
    for energy, bit, symbol in zip(*map(levels.get, ("energies", "bits", "symbols")), strict=True):
        intervals = owned.get((bit, symbol), [])
        tops = [math.inf if top is None else top for _, top in intervals]
        rows.append(
            {
                "level": len(rows) + 1,
                "bit": bit,
                "symbol": symbol,
                "alice_energy": (1 - sent["alpha"]) * bit,
                "charlie_energy": sent["eta" if bit else "eps"][symbol - 1],
                "energy": energy,
                "received_energy": energy + noise,
                "threshold": max(tops, default=None),
                "intervals": intervals,
                "alpha": sent["alpha"],
            }
        )
    return rows


def write_levels_csv(path: FilePath, document: dict[str, Any]) -> None:
    write_table(path, level_rows(document), "levels")


def _notes(document: dict[str, Any]) -> Iterator[str]:
    scenario, errors = document["scenario"], document["errors"]
    usual = {key: PARAMETERS[key].default for key in scenario} | {"cover": scenario["M"]}
    stated = {k: v for k, v in scenario.items() if k in FIRST_PARAMETERS or v != usual[k]}
    if document["solver"]["name"]:
        stated["solver"] = document["solver"]["name"]
    stated |= {"decoder": errors["decoder"], "delay": errors["delay"]}
    stated["alpha"] = document["constellation"]["alpha"]
    yield f"Conditions: {latex.conditions_text(stated)}."
    yield (
        r"For her bit $i$, Alice sends $(1 - \alpha)\,i$. For his symbol $j$, Charlie sends "
        r"$E_C = \epsilon_j$ if he hears a 0, and $\eta_j$ if a 1. Bob receives $S_\ell$ on each "
        r"antenna, with noise, and decides for level $\ell$ in the interval of his mean energy "
        r"per antenna that ends at $\rho_\ell$; a dash means never."
    )
    sep = latex.probability_format([errors["log10_sep"]])(errors["log10_sep"])
    yield f"The exact joint symbol error probability is ${RESULTS['sep'].symbol} = {sep}$."
    for warning in document["warnings"]:
        yield rf"\\ Warning: {latex.escaped(warning).rstrip('.')}."


def write_levels_latex(path: FilePath, document: dict[str, Any]) -> None:
    rows = level_rows(document)
    decimals = _DIGITS - 1 - math.floor(math.log10(rows[0]["received_energy"]))
    form = latex.fixed_format(min(max(decimals, _LEAST_DECIMALS), _MOST_DECIMALS))

    def cells(row: Row) -> list[str]:
        tops = [r"$\infty$" if top is None else f"${form(top)}$" for _, top in row["intervals"]]
        energies = ("alice_energy", "charlie_energy", "received_energy")
        return [
            *(f"${row[name]}$" for name in ("level", "bit", "symbol")),
            *(f"${form(row[name])}$" for name in energies),
            ", ".join(tops) or latex.MISSING,
        ]

    symbols = (r"\ell", "i", "j", r"(1 - \alpha)\,i", "E_C", r"S_\ell", r"\rho_\ell")
    lines = latex.table_lines(
        f"ncfffd-levels, version {VERSION}",
        [Column(f"${symbol}$") for symbol in symbols],
        map(cells, rows),
        _notes(document),
    )
    write_text(path, "".join(f"{line}\n" for line in lines))
