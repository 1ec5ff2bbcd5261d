"""Run the manual's examples and the docstrings'."""

import doctest
import importlib
import math
import re
from pathlib import Path

import pytest

import ncfffd
from ncfffd.covert.energy import longest_frame
from ncfffd.plugin import Objective, Problem

from support import PUBLIC_MODULES, ROOT, near

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = r"(?<![\w.])(\d+(?:\.\d+)?(?:e-?\d+)?)"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def assert_shows(actual, expected):
    """... stands for any text. Numbers get 1%, as random counts differ a little by processor."""
    shown = " ".join(actual.split())
    for stretch in " ".join(expected.split()).split("..."):
        parts = re.split(NUMBER, stretch.strip())
        numbers = near([float(number) for number in parts[1::2]], 0.01)
        matches = re.finditer(NUMBER.join(map(re.escape, parts[::2])), shown)
        found = next((m for m in matches if list(map(float, m.groups())) == numbers), None)
        assert found, f"{stretch}\nis not in\n{actual}"
        shown = shown[found.end() :]
    assert expected.rstrip().endswith("...") or not shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_and_links(page, cli):
    for block in blocks(page, "console"):
        for line, expected in re.findall(r"^\$ ncfffd (.*)\n((?:[^$].*\n|\n)*)", block, re.M):
            outcome = cli(line)
            assert (outcome.code != 0) == expected.startswith(("error:", "no design:"))
            assert_shows(outcome.err if outcome.code else outcome.out, expected)
    names = {}
    for block in blocks(page, "python"):
        assert block == (ROOT / "plugins/ncfffd-uniform/ncfffd_uniform.py").read_text()
        exec(block, names)
    for block in blocks(page, "json"):
        Path("typed.json").write_text(block)
        assert cli("evaluate typed.json").code == 0
    session = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(session, names, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall("^#+ (.*)", (page.parent / target).read_text(), re.M)
            assert anchor in [text.lower().replace("'", "").replace(" ", "-") for text in headings]


def test_the_table_of_gains_and_prices(cli):
    rows = re.findall(r"^\| `(--M .*?)` \|(.*)\|$", (ROOT / "docs/orders.md").read_text(), re.M)
    assert len(rows) == 5
    for flags, cells in rows:
        found = cli(f"design {flags} --out d.json --json").json
        errors, alpha = found["errors"], found["constellation"]["alpha"]
        if "--order" not in flags:
            base = errors["sep"]
        expected = [
            errors["sep"],
            base / errors["sep"],
            errors["alice"],
            errors["charlie"],
            alpha,
            round(found["covertness"]["ed"]["margin"], 3),
            longest_frame(ncfffd.Scenario(**found["scenario"]), alpha),
            cli("evaluate d.json --delay 1 --json").json["errors"]["sep"],
        ]
        assert [float(cell.replace(",", "")) for cell in cells.split("|")] == near(expected, 5e-3)


def test_the_table_of_stealths_gain_and_price():
    rows = re.findall(r"^\| `(--M .*?)` \|(.*)\|$", (ROOT / "docs/stealth.md").read_text(), re.M)
    assert len(rows) == 2
    for flags, cells in rows:
        scenario = ncfffd.Scenario(*map(int, flags.split()[1::2]))
        expected = []
        for stealth in (False, True):
            design = ncfffd.design(scenario, goals=ncfffd.Goals(stealth=stealth))
            log_sum = Objective(Problem(design.scenario), "dave")(design.constellation)
            expected += [design.errors.sep, math.exp(log_sum)]
        for count in (scenario.M, 2 * scenario.M):
            expected.append(ncfffd.point_to_point(count, scenario.snr_db, scenario.nb).sep)
        assert [float(cell) for cell in cells.split("|")] == near(expected, 5e-3)


def test_the_table_of_stealth_under_delay(cli):
    rows = re.findall(r"^\| `(--nc .*?)` \|(.*)\|$", (ROOT / "docs/stealth.md").read_text(), re.M)
    assert len(rows) == 5
    for flags, cells in rows:
        found = cli(f"design --stealth --delay 1 --decoder map {flags} --json").json
        expected = found["errors"]["sep"], found["covertness"]["lrt_both"]["worst_sum"]
        assert [float(cell) for cell in cells.split("|")] == near(expected, 5e-3)


def test_each_equation_is_where_the_table_says():
    page, source = (ROOT / "docs/paper.md").read_text(), ROOT / "src/ncfffd"
    assert all(f"Eq. ({number})" in page for number in range(1, 26))
    rows = re.findall(r"^\| (.*?) \|.*\| `(.*\.py)` \| `(\w+)` \| `?(.*?)`? ?\|$", page, re.M)
    assert len(rows) == 19
    for cited, file, function, kernel in rows:
        text = (source / file).read_text()
        assert f"def {function}(" in text
        assert (source / "_fast" / kernel).exists()
        for name in cited.split(", "):
            assert name.removeprefix("Eq. ") in text, (name, file)


def test_every_public_name_is_in_the_manual():
    text = "".join(
        (ROOT / "docs" / page).read_text() for page in ("python.md", "plugins.md", "plots.md")
    )
    for module in PUBLIC_MODULES:
        for name in importlib.import_module(module).__all__:
            assert re.search(rf"[`.]{name}\b", text), name
