"""Run the notebooks under examples/, and check what their text claims."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import ncfffd

from support import ROOT, near


def paper_design(names, printed):
    assert all(row["sim_errors"] >= 200 for row in names["rows"])
    greedy, best = np.reshape([row["sep"] for row in names["rows"]], (-1, 2)).T
    assert (best <= greedy).all()
    assert Path("sep.pdf").read_bytes().startswith(b"%PDF")


def stealth_design(names, printed):
    assert [report.verdict for report in names["reports"].values()] == ["exposed", "hidden"]
    assert names["stealth"].errors.sep == near(0.0144, 0.01)
    assert names["robust"].errors.sep == near(0.051, 0.02)
    assert (printed.count("exposed"), printed.count(", hidden")) == (4, 2)


def short_packets(names, printed):
    hard, soft = (np.array(names["failures"][kind]) for kind in ("hard", "soft"))
    assert (soft > 0).all()
    assert (soft < hard).all()
    assert 3 * soft[-1] < hard[-1]
    # The notebook's own channel gives the design's exact bit error probability.
    design, bits = names["design"], np.arange(100_000) % 2
    decided = design.demodulate(names["send"](design, bits))[0]
    assert np.mean(decided != bits) == near(design.errors.alice, 0.05)


CLAIMS = {check.__name__: check for check in (paper_design, stealth_design, short_packets)}


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_is_stored_clean_and_runs_on_the_public_names(path, capsys):
    cells = [cell for cell in json.loads(path.read_text())["cells"] if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] or cell["execution_count"] for cell in cells)
    source, names = "\n".join("".join(cell["source"]) for cell in cells), {}
    assert "from ncfffd" not in source
    assert set(re.findall(r"ncfffd\.(\w+)", source)) <= {*ncfffd.__all__, "plot"}
    try:
        exec(compile(source, path.name, "exec"), names)
        assert pyplot.get_fignums()
    finally:
        pyplot.close("all")
    CLAIMS[path.stem](names, capsys.readouterr().out)
