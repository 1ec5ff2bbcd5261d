"""The rows of `sweep`, `compare` and `frontier` as a table for a paper.

What varies has a column. What is constant, the meaning of the symbols and the caveats are in the
note. The other formats keep every column at full precision.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from ncfffd.files import latex
from ncfffd.files.columns import FIRST_PARAMETERS, Row
from ncfffd.files.latex import MISSING, Column
from ncfffd.files.results import RESULTS
from ncfffd.solvers.parameters import PARAMETERS

_SHOWN = ("sep", "sim_sep", "alice", "charlie", "ed_worst_sum", "lrt_both_worst_sum")
_LEAST_LOG10 = -300  # a sum under this may have underflowed
_MARKS = "abcdef"  # one for each distinct reason or warning; any further ones share a star

Cells = dict[str, list[Any]]  # for each column, its value in each row


def _columns_of(rows: Iterable[Row]) -> Cells:
    cells: Cells = {}
    for row in rows:
        made = {"order": row["order_made"] or row["order"]}
        made["cover"] = None if row["emulate"] else row["cover"]
        for name, value in (row | made).items():
            if not isinstance(value, list):
                cells.setdefault(name, []).append(value)
    return cells


def _parameters(cells: Cells) -> list[str]:
    """The parameters worth stating: those of the paper, and any other that is in use."""
    usual = {key: [one.default] * len(cells["M"]) for key, one in PARAMETERS.items()}
    usual["emulate"] = [False] * len(cells["M"])
    usual["cover"] = [
        None if emulate else M for emulate, M in zip(cells["emulate"], cells["M"], strict=True)
    ]
    return [
        key
        for key in PARAMETERS
        if any(value is not None for value in cells.get(key, ()))
        and (key in FIRST_PARAMETERS or cells[key] != usual[key])
    ]


def _logarithms(cells: Cells, name: str) -> list[tuple[float, bool] | None]:
    """log10 of each probability, and whether it is only an upper bound."""
    if name == "sim_sep":  # a run with no error gives the top of its interval
        pairs = zip(cells["sim_log10_sep"], cells["sim_log10_high"], strict=True)
        return [
            None if high is None else (high, True) if rate is None else (rate, False)
            for rate, high in pairs
        ]
    if f"log10_{name}" in cells:
        return [None if value is None else (value, False) for value in cells[f"log10_{name}"]]
    return [
        None if value is None else (math.log10(value), False) if value else (_LEAST_LOG10, True)
        for value in cells[name]
    ]


def _result_cells(cells: Cells, name: str) -> list[str]:
    if name == "nc_needed":
        return latex.parameter_cells("nc", cells[name])
    found = _logarithms(cells, name)
    form = latex.probability_format(one[0] for one in found if one)
    return [f"${'{<}' if one[1] else ''}{form(one[0])}$" if one else MISSING for one in found]


def _is_constant(cells: Cells, name: str) -> bool:
    """Whether a column goes into the note. The results of a single row stay in the table."""
    values = cells.get(f"log10_{name}", cells[name])
    is_result = name == "alpha" or name not in PARAMETERS
    if name == "sim_sep" or (is_result and (len(values) == 1 or values[0] is None)):
        return False
    return len(set(values)) == 1


def _meanings(cells: Cells) -> Iterator[str]:
    """What the results' symbols stand for, and what the figures assume."""
    sep, simulated, alice, charlie, energy, optimal = (f"${RESULTS[n].symbol}$" for n in _SHOWN)
    yield f"{sep} is the exact joint symbol error probability."
    if "kind" not in cells:
        yield f"{alice} and {charlie} are Alice's and Charlie's own."
    if counts := set(filter(None, cells.get("sim_symbols", ()))):
        method = "importance sampling" if cells["sim_importance"][0] else "Monte Carlo"
        most = f"{'up to ' if len(counts) > 1 else ''}{max(counts):,}"
        yield f"{simulated} is from {method} with {most} symbols a point."
        if 0 in cells["sim_errors"]:
            yield r"Where no error was seen, it is the top of the 95\% interval."
    if any(cells.get("rician_k", ())):
        factor = PARAMETERS["rician_k"].symbol
        yield f"Only {simulated} has Rician fading, of factor ${factor}$; the rest have Rayleigh."
    yield (
        rf"{energy} and {optimal} are the least $P_{{FA}} + P_{{MD}}$ of Dave's energy detector "
        "and of his likelihood-ratio test on both bands."
    )
    if any(cells["mismatch_error"]):
        error, mismatch = (PARAMETERS[key].symbol for key in ("mismatch_error", "mismatch"))
        yield rf"Each is the least over mismatches within ${mismatch} \pm {error}$."
    if "gold" in cells["scrambler"]:
        yield (
            f"{optimal} assumes dummy bits that Dave cannot predict, so with the Gold sequence it "
            "is only an upper bound."
        )


def _remarks(cells: Cells) -> tuple[list[str], list[str]]:
    """Each row's mark for its reason or its warnings, and the notes that the marks refer to."""
    texts = [one or other for one, other in zip(cells["reason"], cells["warnings"], strict=True)]
    distinct = list(dict.fromkeys(filter(None, texts)))
    if len(distinct) == 1 and all(texts):
        return [], [f"In every row, {latex.escaped(distinct[0]).rstrip('.')}."]
    marks = dict(zip(distinct, _MARKS, strict=False))
    notes = [rf"\\ $^{mark}$ {latex.escaped(text).rstrip('.')}." for text, mark in marks.items()]
    if len(distinct) > len(marks):
        notes.append(r"\\ $^*$ Another reason or warning, which the table has as CSV or JSON.")
    return [f"$^{marks.get(text, '*')}$" if text else "" for text in texts if distinct], notes


def result_lines(rows: Iterable[Row], title: str) -> Iterator[str]:
    """The lines of the table."""
    cells = _columns_of(rows)
    keys = _parameters(cells)
    results = [name for name in _SHOWN if name in cells]
    columns: dict[Column, list[str]] = {}
    asks = zip(cells["nc_needed"], cells["nc"], strict=True)
    if "kind" in cells:  # a frontier sets the SEP against the sums, and each kind implies its goal
        columns[Column("Point", is_text=True)] = cells["kind"]
        keys = [key for key in keys if key not in ("stealth", "required")]
        results = [name for name in results if name not in ("alice", "charlie")]
    elif any(needed not in (None, nc) for needed, nc in asks):
        results.insert(0, "nc_needed")

    keys.sort(key=lambda key: key == "alpha")  # it stands next to the results
    constant = [name for name in (*keys, *results) if _is_constant(cells, name)]
    if set(results) <= set(constant):  # the table would show no result
        constant = [name for name in constant if name not in ("alpha", *results)]
    stated = [latex.conditions_text({key: cells[key][0] for key in keys if key in constant})]
    for key in keys:
        if key not in constant:
            columns[latex.parameter_column(key)] = latex.parameter_cells(key, cells[key])
    for name in results:
        symbol, texts = RESULTS[name].symbol, _result_cells(cells, name)
        if name in constant:
            stated.append(f"${symbol} = {texts[0][1:]}".replace("= {<}", "< "))
        else:
            columns[Column(f"${symbol}$")] = texts

    marks, remarks = _remarks(cells)
    if marks:
        columns[Column("", is_text=True)] = marks
    notes = [f"Conditions: {', '.join(stated)}.", *_meanings(cells)]
    if "nc_needed" in results:
        notes.append(f"${RESULTS['nc_needed'].symbol}$ is the $N_C$ that the solver asks for.")
    if any(status != "ok" for status in cells["status"]):
        notes.append("A row of dashes has no design.")
    lines = zip(*columns.values(), strict=True)
    return latex.table_lines(title, list(columns), lines, [*notes, *remarks])
