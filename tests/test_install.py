"""The wheel that `make test-checked` builds from the sdist, and a plugin, in a new environment."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT, near, strict_json


def output(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.install
def test_a_wheel_from_the_sdist_runs_the_main_job_and_a_plugin(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    (wheel,) = (ROOT / "build/checked/dist").glob("*.whl")
    unwanted = shutil.ignore_patterns("build", "*.egg-info")
    plugin = shutil.copytree(ROOT / "plugins/ncfffd-uniform", "plugin", ignore=unwanted)
    with zipfile.ZipFile(wheel) as archive:
        data = "py.typed _fast/gamma.pyi gnuradio/design.json gnuradio/grc/ncfffd_bob.block.yml"
        data += " cli/page/page.html cli/page/parts.html cli/page/page.css"
        assert {f"ncfffd/{name}" for name in data.split()} <= set(archive.namelist())

    output(sys.executable, "-m", "venv", "--without-pip", "new")
    pip = sys.executable, "-m", "pip", "--python", "new/bin/python", "install", "--no-compile"
    output(*pip, wheel, f"./{plugin}")

    def ncfffd(line):
        return strict_json(output("new/bin/ncfffd", *line.split(), "--json"))

    assert ncfffd("design --M 4 --snr 25")["errors"]["sep"] == near(0.19770486, 1e-6)
    assert ncfffd("solvers")["solvers"][-1]["package"] == "ncfffd-uniform"
    uniform = ncfffd("design --solver uniform --set points=5 --out d.json")
    assert uniform["levels"]["energies"] == pytest.approx([0, 2 / 3, 4 / 3, 2])
    assert ncfffd("record d.json --out r --symbols 10")["files"]["bob"] == "bob.npy"
