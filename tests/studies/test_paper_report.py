"""The files that `reproduce` writes, and how figures are asked for."""

import re
from pathlib import Path

import pytest

import ncfffd
from ncfffd import InputError
from ncfffd.studies.paper import report
from ncfffd.studies.paper.catalogue import FIGURES, figure_names

# The shape of the index that release 1.0.0 wrote.
RELEASED = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>The paper, computed by ncfffd</title>
<h1>The paper, computed by ncfffd 1.0.0</h1>
<h2 id="table2">Table II: The JMAP and JD decoders</h2>
<img src="table2.png" alt="Table II: The JMAP and JD decoders">
<table><tr><th>Quantity<th>Paper<th>Ours<th>Difference<th></tr>
<tr class="agrees"><td>JMAP at 5 dB, N_B = 8, N_C = 1<td>0.306<td>0.3064<td>+0.1%<td>agrees</tr>
</table>
<h2 id="relay-error">Fig. 13: Charlie&#x27;s error against alpha</h2>
<img src="relay-error.png" alt="Fig. 13: Charlie&#x27;s error against alpha">
<h2 id="scatter">Fig. 19a-c: The energies that Dave sees</h2>
<img src="scatter.png" alt="Fig. 19a-c: The energies that Dave sees">
</html>
"""


@pytest.fixture
def index(monkeypatch):
    """The page of a report in the working folder, whose images are not drawn."""
    monkeypatch.setattr(report, "draw", lambda *_, **__: None)
    return Path("index.html")


def sections(index):
    return re.findall(r'<h2 id="(.*?)"', index.read_text())


def test_one_figure_keeps_the_others_in_the_papers_order(index):
    ncfffd.reproduce(".", ["relay-error", "table2"])
    before = index.read_text()
    assert [row["name"] for row in ncfffd.reproduce(".", "table2")] == ["table2"]
    assert index.read_text() == before
    ncfffd.reproduce(".", 4)
    assert sections(index) == ["table2", "terms-eta2", "relay-error"]
    assert index.read_text().count("</html>") == 1


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_released_report_keeps_its_figures_and_says_who_computed_them(index, newline):
    index.write_text(RELEASED, newline=newline)
    for _ in range(2):
        ncfffd.reproduce(".", 13)
        page = index.read_text()
        assert sections(index) == ["table2", "relay-error", "scatter"]
        assert "<td>0.306<td>0.3064<td>+0.1%" in page
        assert "Charlie&#x27;s error against alpha" not in page
        assert re.findall(r"Computed by ncfffd (.*)\.<", page) == [
            "1.0.0", ncfffd.__version__, "1.0.0",
        ]  # fmt: skip


def test_nothing_is_taken_from_a_page_that_is_not_a_report(index):
    index.write_bytes(b'\xff<h2 id="scatter">Another page</h2>')
    ncfffd.reproduce(".", 4)
    assert sections(index) == ["terms-eta2"]


def test_an_interrupted_run_lists_what_it_finished(index):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ncfffd.reproduce(".", progress=interrupt)
    assert sections(index) == ["table2"]


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        *(
            (one, ["eb-m2"])
            for one in (9, "9", "fig9", "Fig. 9", "Figure 9", "EB-M2", [9, "eb-m2"])
        ),
        ("19", ["scatter", "mutual-information", "correlation-detector"]),
        (["19e", "19(b)", "19a-c"], ["correlation-detector", "scatter"]),
        ("Table II", ["table2"]),
        (range(4, 20), list(FIGURES)[1:]),
        ([], list(FIGURES)),
    ],
)
def test_a_figure_is_asked_for_by_name_or_number(asked, names):
    assert figure_names(asked) == names


@pytest.mark.parametrize("asked", ["fig99", 0, 2, "9a", "19f", "", "1.9", 1.9, True])
def test_an_unknown_figure_lists_the_names(asked):
    with pytest.raises(InputError, match=r"figure must be one of table2, .* from 4 to 19"):
        ncfffd.reproduce("paper", asked)


@pytest.mark.parametrize("flag", ["--style nature", "--format bmp"])
def test_a_bad_style_or_format_is_refused_before_any_work(cli, flag):
    outcome = cli(f"reproduce --out paper {flag}")
    assert (outcome.code, Path("paper").exists()) == (2, False)
    assert "must be one of" in outcome.err


def test_a_pdf_for_one_column_has_fonts_that_publishers_accept(cli):
    (row,) = cli("reproduce --out . --figure 5 --format pdf --style ieee --json").json["figures"]
    assert (row["name"], row["place"]) == ("terms-alpha", "Fig. 5")
    pdf = Path("terms-alpha.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 252 " in pdf  # 3.5 inches
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert 'href="terms-alpha.pdf"' in Path("index.html").read_text()
    assert Path("terms-alpha.png").read_bytes().startswith(b"\x89PNG")


def test_the_screen_says_what_agrees_before_what_differs(cli, index):
    shown = " ".join(cli("reproduce --out . --figure II").out.split())
    assert shown.index("All 12 numbers agree within 4%, and 7 of them") < shown.index("0.3106")
    assert shown.count("sampling error") == 1
    assert "Relative error" not in shown
