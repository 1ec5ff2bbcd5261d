from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from ncfffd import Constellation, Design, Scenario, SolverRecord


def cells(value):
    """The table's rows. It must be well formed."""
    return {
        row[0].text: row[1].text for row in ElementTree.fromstring(value._repr_html_()).iter("tr")
    }


def test_results_are_short_even_with_256_symbols():
    design = Design(Scenario(M=256), Constellation.from_levels(0.999, np.linspace(0, 2, 512)))
    for value in (design, design.errors, design.rule, design.constellation):
        assert len(repr(value)) < 160
        assert len(value._repr_html_()) < 5000
    assert "512 in all" in repr(design.rule)
    assert cells(design)["solver.name"] == "None"


def test_the_table_and_the_repr_show_the_values(default_design):
    shown = cells(default_design)
    assert (shown["errors.sep"], shown["constellation.alpha"]) == ("0.01889", "0.9196")
    assert repr(default_design).endswith("alpha=0.9196, decoder='jd', delay=0, sep=0.01889)")


def test_no_probability_shows_as_0_and_no_alpha_as_1():
    design = Design(Scenario(2, 35, 20_000, 2000), Constellation(0.8, [0, 2.9], [0, 0.7]))
    assert design.errors.sep == 0
    assert f"e{int(np.floor(design.errors.log10_sep))})" in repr(design)
    assert "alpha=1-1.0e-9" in repr(Constellation(1 - 1e-9, [0, 3], [0, 1]))


def test_a_users_text_is_escaped(default_design):
    text = "<script>alert(1)</script> & $x$"
    record = SolverRecord(text, {text: text}, warnings=(text,))
    for value in (record, replace(default_design, solver=record)):
        assert "<script>" not in value._repr_html_()
        assert text in cells(value)["warnings"]
