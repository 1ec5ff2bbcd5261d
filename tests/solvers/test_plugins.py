import itertools
import os
import runpy
import sys

import pytest

import ncfffd
from ncfffd import Constellation, PluginError, Scenario
from ncfffd.plugin import Solution, Solver, check_solver
from ncfffd.solvers import registry

from support import ROOT, near, start, strict_json

GOOD = Constellation(0.9, [0, 3.3], [0, 0.5])
PLUGIN = """
from ncfffd import Constellation
from ncfffd.plugin import Solution, Solver, hookimpl

@hookimpl
def ncfffd_solvers():
    return [Solver({name!r}, lambda problem: {result})]
"""
WORKS = "Solution(Constellation(0.9, [0, 3.3], [0, 0.5]))"


def write_plugin(folder, name, source):
    """Lay a distribution out as pip would."""
    info = folder / f"{name}-3.1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 3.1\n")
    (info / "entry_points.txt").write_text(f"[ncfffd]\n{name} = {name}\n")
    (folder / f"{name}.py").write_text(source)


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    names = []

    def lay_out(name, source):
        write_plugin(tmp_path, name, source)
        names.append(name)

    registry._everything.cache_clear()
    yield lay_out
    registry._everything.cache_clear()
    for name in names:
        sys.modules.pop(name, None)


@pytest.mark.parametrize("name", ["joint", "grid", "tlgd", "eb", "dt-eb", "ranjan"])
def test_the_built_in_solvers_keep_the_contract(name):
    assert check_solver(name) is None


@pytest.mark.parametrize(("name", "options"), [("uniform", {}), ("evolution", {"generations": 5})])
def test_the_example_plugins_keep_it_with_public_names_only(name, options):
    path = ROOT / f"plugins/ncfffd-{name}/ncfffd_{name}.py"
    check_solver(runpy.run_path(path)["ncfffd_solvers"]()[0], options=options)
    sources = {line.split()[1] for line in path.read_text().splitlines() if "from ncfffd" in line}
    assert sources == {"ncfffd", "ncfffd.plugin"}


def test_the_contract_catches_a_solver_that_does_not_repeat():
    alphas = itertools.cycle([0.8, 0.9])
    fickle = Solver(
        "fickle", lambda _: Solution(Constellation.from_levels(next(alphas), [0, 0.2, 1, 2.8])), "?"
    )
    with pytest.raises(PluginError, match="solver fickle must repeat its result"):
        check_solver(fickle)


@pytest.mark.parametrize(
    ("solve", "cause"),
    [
        (lambda _: 1 / 0, "failed: ZeroDivisionError"),
        (lambda _: sys.exit(3), "failed: SystemExit"),
        (lambda _: GOOD, "must be a Solution"),
        (lambda _: Solution(Constellation(0.9, [0, 30], [0, 5])), "infeasible"),
        (lambda _: Solution(Constellation(0.9, [0, 4], [-0.2, 0])), r"eta\[0\]"),
        (lambda _: Solution(Constellation(0.9, [1] * 4, [0.9] * 4)), "M = 2 levels long"),
        (lambda _: Solution(GOOD, nc=0), "nc must be"),
        (lambda _: Solution(GOOD, details={"x": float("nan")}), "invalid result"),
    ],
)
def test_the_host_refuses_a_bad_result_by_name(solve, cause):
    with pytest.raises(PluginError, match=f"solver mine .*{cause}"):
        ncfffd.design(Scenario(), Solver("mine", solve))


def test_a_solver_cannot_report_its_own_score():
    boaster = Solver("boaster", lambda _: Solution(GOOD, details={"sep": 0}))
    assert ncfffd.design(Scenario(), boaster).errors == ncfffd.evaluate(Scenario(), GOOD)


def test_a_warning_may_be_one_string():
    terse = Solver("terse", lambda _: Solution(GOOD, warnings="take care"))
    assert ncfffd.design(Scenario(), terse).warnings == ("take care",)


def test_levels_in_another_order_than_was_asked_get_a_warning():
    stacked = Constellation.from_levels(0.5, [0, 0.2, 1, 2.8], "stacked")
    design = ncfffd.design(Scenario(), Solver("mine", lambda _: Solution(stacked)))
    assert design.warnings == ("the order of the levels came out stacked, not interleaved",)


def test_an_option_can_be_aimed_at_one_solver():
    rows = ncfffd.compare(Scenario(), options={"alpha": 0.8, "joint.alpha": 0.7})
    alphas = {row["solver"]: row["alpha"] for row in rows}
    assert (alphas["joint"], alphas["ranjan"]) == near((0.7, 0.8), 1e-12)
    free = {row["solver"] for row in rows if "cannot hold alpha" in row["warnings"]}
    assert free == alphas.keys() - {"joint", "ranjan"}


def test_broken_plugins_are_named_and_take_nothing_else_down(install, cli):
    install("fine", PLUGIN.format(name="fixed", result=WORKS))
    install("twin", PLUGIN.format(name="fixed", result="None"))
    install("usurper", PLUGIN.format(name="joint", result="None"))
    install("raiser", PLUGIN.format(name="raises", result="1 / 0"))
    install("unimportable", "import no_such_module")
    install("hookless", "")
    listing = cli("solvers --json")
    packages = {one["name"]: (one["package"], one["version"]) for one in listing.json["solvers"]}
    assert (packages["fixed"], packages["joint"][0]) == (("fine", "3.1"), "ncfffd")
    for name in ("twin", "usurper", "unimportable", "hookless"):
        assert f"of {name} was skipped" in listing.err
    rows = {row["solver"]: row for row in cli("compare --json").json["rows"]}
    assert rows["fixed"]["sep"] == near(ncfffd.evaluate(Scenario(), GOOD).sep, 1e-12)
    assert (rows["joint"]["ratio"], rows["raises"]["status"]) == (1, "failed")
    failed = cli("design --solver raises")
    cause = "ZeroDivisionError: division by zero (raiser.py, line 7)"
    assert (failed.code, failed.err) == (2, f"error: solver raises failed: {cause}\n")


def test_what_a_solver_prints_stays_out_of_the_json(install, cli):
    install("chatty", PLUGIN.format(name="chatty", result=f"print('step 1') or {WORKS}"))
    outcome = cli("design --solver chatty --json")
    assert (outcome.json["solver"]["name"], outcome.err) == ("chatty", "step 1\n")


def test_a_plugins_name_stays_text_in_every_output(install, cli, tmp_path):
    install("odd", PLUGIN.format(name="=A1&$x_[red]", result=WORKS))
    for suffix, text in (("csv", "'=A1&$x_[red]"), ("tex", r"=A1\&\$x\_{[}red{]}")):
        run = cli(f"sweep --solver 'joint,=A1&$x_[red]' --out t.{suffix} --plot t.svg --jobs 1")
        assert "=A1&$x_[red]" in run.out
        assert text in (tmp_path / f"t.{suffix}").read_text()


@pytest.mark.parametrize("line", ["solvers", "sweep --solver noisy --snr 5,25 --jobs 2"])
def test_what_a_plugin_prints_on_import_stays_out_of_the_json(tmp_path, line):
    noise = "import os\nprint('loading')\nos.write(1, b'from C')\n"
    write_plugin(
        tmp_path, "noisy", noise + PLUGIN.format(name="noisy", result=f"print(1) or {WORKS}")
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    with start(f"{line} --json", env=os.environ | {"PYTHONPATH": path}) as process:
        out, err = process.communicate()
    assert "noisy" in str(strict_json(out))
    assert "loading" in err
