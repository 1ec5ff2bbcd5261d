"""The .tex tables compile with pdflatex and booktabs alone, and fit a page."""

import subprocess
from pathlib import Path

import pytest

import ncfffd
from ncfffd.files.tables import write_table

pytestmark = pytest.mark.interop

# The width is that of a table* in IEEEtran.
DOCUMENT = r"""\documentclass{article}\usepackage{booktabs}\setlength{\textwidth}{7.16in}
\setlength{\oddsidemargin}{-0.33in}
\begin{document}\begin{table}\centering\caption{Results}\input{t}\end{table}\end{document}"""


def typeset():
    """The text of the page."""
    Path("paper.tex").write_text(DOCUMENT)
    line = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    return subprocess.check_output(["pdftotext", "-layout", "paper.pdf", "-"], text=True)


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("sweep --snr 5:10:35 --nb 2,8 --jobs 1", "0.9196"),
        ("sweep --M 2,4 --snr 5,25 --solver joint,eb,tlgd --simulate --symbols 1e3", "TLGD"),
        ("sweep --L 50,500 --mismatch 0.1,0.4 --mismatch-error 0.05 --dave-si-db none,-9", "500"),
        ("sweep --rician-k 0,5 --symbols 1e3 --emulate", "Rician"),
        ("sweep --M 4 --solver tlgd", "no design"),
        ("compare --nc 2", "DT-EB"),
        ("frontier --stealth --points 2", "keystream"),
        ("design --M 4 --snr 5 --decoder map", "Warning"),
    ],
)
def test_a_table_compiles(cli, command, printed):
    assert cli(f"{command} --out t.tex").code == 0
    assert printed in " ".join(typeset().split())


def test_a_plugins_text_is_never_taken_for_markup():
    rows = ncfffd.sweep(snr_db=[5, 25], jobs=1)
    rows[0] |= {"solver": "[a_b]&c", "warnings": "50% of $x^2 #1 {\\bad} ~é→\n\nend"}
    write_table("t.tex", rows, "sweep")
    page = typeset()
    assert "50% of $x" in page
    assert "&c" in page
