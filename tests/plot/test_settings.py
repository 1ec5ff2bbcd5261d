"""Drawing under a user's own Matplotlib settings."""

import re
import shutil
from pathlib import Path

import matplotlib as mpl
import pytest
from matplotlib import pyplot, texmanager
from matplotlib.backends.backend_pdf import PdfPages

from ncfffd import plot

from support import start


def test_a_notebooks_missing_backend_does_not_stop_a_command(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "no_such_backend")
    with start("design --plot a.png") as process:
        process.communicate()
    assert process.returncode == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("latex", [None, "latex"])
def test_latex_that_is_missing_or_fails_gets_one_line(cli, monkeypatch, latex):
    def fail(*_):
        raise RuntimeError("latex was not able to process the following string:\nb'lp'\n\nA log")

    monkeypatch.setattr(shutil, "which", lambda _: latex)
    monkeypatch.setattr(texmanager.TexManager, "make_dvi", fail)
    with mpl.rc_context({"text.usetex": True}):
        outcome = cli("design --plot a.png")
    assert (outcome.code, outcome.err.count("\n"), list(Path().glob("*a.png*"))) == (2, 1, [])
    assert "text.usetex" in outcome.err


@pytest.mark.parametrize("fonts", [3, 42])
def test_text_in_pdf_pages_is_encoded_for_the_fonts_that_are_embedded(fonts):
    figure = plot.sep([{"snr_db": -5, "sep": 0.3}, {"snr_db": 5, "sep": 1e-3}], style="ieee").figure
    pyplot.close(figure)
    with mpl.rc_context({"pdf.fonttype": fonts, "pdf.compression": 0}), PdfPages("a.pdf") as pages:
        pages.savefig(figure)
    pdf = Path("a.pdf").read_bytes()
    two_bytes_a_letter = bool(re.search(rb"\(\x00S", pdf))
    assert (b"/FontFile2" in pdf, two_bytes_a_letter) == (fonts == 42, fonts == 42)
