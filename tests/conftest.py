import os

# Each core has a worker already, so BLAS's own threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import shlex
import signal
from dataclasses import dataclass

import pytest
from hypothesis import settings

import ncfffd
from ncfffd.cli.main import run

from support import strict_json

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, which the processes under test inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that the others run beside it."""
    items.sort(key=lambda item: item.get_closest_marker("install") is None)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return strict_json(self.out)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path_factory.getbasetemp() / "matplotlib"))
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def cli(capsys):
    """Run one command line in this process."""

    def call(line):
        code = run(shlex.split(line))
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def default_design():
    return ncfffd.design(ncfffd.Scenario())


@pytest.fixture(scope="session")
def eb_design():
    return ncfffd.design(ncfffd.Scenario(), "eb")


@pytest.fixture
def saved(default_design):
    """The default design, also saved as design.json."""
    ncfffd.save_design(default_design, "design.json")
    return default_design
