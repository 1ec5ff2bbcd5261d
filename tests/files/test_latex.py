"""Tables for papers, and a design's levels as a table."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncfffd
from ncfffd.files import latex
from ncfffd.files.tables import write_table

from support import near


def parsed(path):
    """The columns by heading, and the note."""
    head, body, note = re.split(r"\\(?:top|mid|bottom)rule\n", Path(path).read_text())[1:]
    rows = [line.removesuffix(r" \\").split(" & ") for line in body.splitlines()]
    names = head.splitlines()[0].removesuffix(r" \\").split(" & ")
    return dict(zip(names, zip(*rows, strict=True), strict=True)), " ".join(note.split())


def table(**arguments):
    write_table("t.tex", rows := ncfffd.sweep(**arguments, jobs=1), "sweep")
    return rows, *parsed("t.tex")


def value(cell):
    return float(cell.strip("$").replace(r"{\times}10^{", "e").rstrip("}"))


def shapes(cells):
    """The number of decimals, and whether there is an exponent."""
    return {(len(re.match(r"\$?-?\d+\.?(\d*)", cell)[1]), "times" in cell) for cell in cells}


def test_what_varies_has_a_column_in_one_format_and_the_rest_is_in_the_note():
    rows, columns, note = table(snr_db=[2.5, 35], nb=[2, 16])
    assert list(columns)[:4] == ["SNR", "$N_B$", r"$\alpha$", "$P_e$"]
    assert all(len(shapes(cells)) == 1 for heading, cells in columns.items() if heading)
    for heading, name in (("SNR", "snr_db"), ("$P_e$", "sep"), ("$P_{e,C}$", "charlie")):
        assert list(map(value, columns[heading])) == near([row[name] for row in rows], 5e-3)
    for stated in ("$M = 2$", r"$\lambda = -50$~dB", "$L = 150$", "decoder~JD", "upper bound"):
        assert stated in note
    assert "N_B" not in note


def test_a_constant_result_moves_to_the_note_unless_it_is_the_only_row():
    rows, columns, note = table(L=[50, 500], scrambler="keystream")
    assert list(columns) == ["$L$", r"$\xi_{ED}$", r"$\xi_{LRT}$"]
    assert f"$P_e = {rows[0]['sep']:.4f}$" in note
    assert "Gold" not in note
    assert "$P_e$" in table()[1]
    assert "$P_e$" in table(nb=[8, 8])[1]


def test_neither_a_missing_nor_a_tiny_nor_an_unseen_probability_shows_as_zero():
    _, columns, note = table(M=[2, 4], solver="tlgd")
    assert (columns["$P_e$"][1], columns[""]) == ("--", ("", "$^a$"))
    assert "$^a$ tlgd does not apply" in note
    (row,), columns, note = table(snr_db=35, nb=1024, nc=2000, simulate=True, symbols=1000)
    assert columns["$P_e$"][0].endswith(f"10^{{{math.floor(row['log10_sep'])}}}$")
    assert columns[r"$\hat{P}_e$"] == (r"${<}3.68{\times}10^{-3}$",)  # 1 - 0.025^(1/1000)
    assert "no error was seen" in note


@given(st.lists(st.floats(1e-9, 1e6) | st.integers(-300, 300).map(lambda n: n / 4), min_size=1))
def test_a_column_of_parameters_has_one_format_that_tells_its_values_apart(values):
    values = [float(f"{one:.6g}") for one in values]
    cells = list(map(latex.number_format(values), values))
    assert len(shapes(cells)) == 1
    assert len(set(cells)) == len(set(values))
    assert list(map(value, cells)) == pytest.approx(values, rel=1e-3, abs=1e-4)


def test_no_alpha_shows_as_0_or_1():
    cells = latex.parameter_cells("alpha", [1e-6, 0.5, 1 - 2e-9])
    assert all(0 < value(cell) < 1 for cell in cells)


@pytest.mark.parametrize("flags", ["--M 4", "--M 4 --snr 10 --delay 1 --decoder map"])
def test_a_designs_levels_as_tables_give_its_decisions(cli, flags):
    assert cli(f"design {flags} --out d.json --out d.csv --out d.tex").code == 0
    design, levels = ncfffd.load_design("d.json"), pd.read_csv("d.csv")
    alice, charlie = design.modulate(levels.bit, levels.symbol)
    assert list(levels.energy) == near(alice**2 + charlie**2, 1e-12)
    assert list(levels.received_energy) == near(levels.energy + design.scenario.noise, 1e-12)
    for row in levels.itertuples():
        for low, high in json.loads(row.intervals):
            energy = 2 * low if high is None else (low + high) / 2
            decided = design.demodulate(np.full(design.scenario.nb, np.sqrt(energy) + 0j))
            assert decided == (row.bit, row.symbol)
    columns, note = parsed("d.tex")
    assert list(map(value, columns[r"$S_\ell$"])) == near(list(levels.received_energy), 5e-3)
    assert rf"$\alpha = {design.constellation.alpha:.4f}$" in note
