"""Release 1.1.0 as a peer: built once from the history, and run in a process of its own."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

COMMIT = "ddd3c8d"
ROOT = Path(__file__).parent.parent
SITE = ROOT / "build" / f"release-{COMMIT}-{sys.implementation.cache_tag}"
SERVER = """
import sys, ncfffd
from ncfffd import *
print(ncfffd.__file__, flush=True)
for line in sys.stdin:
    print(float(eval(line)), flush=True)
"""


def build():
    try:
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and commit {COMMIT} in the history")
    SITE.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=SITE.parent) as folder:
        source, site = Path(folder, "source"), Path(folder, "site")
        source.mkdir()
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
        pip = sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source
        subprocess.run(pip, check=True)
        site.rename(SITE)  # only a finished build gets the name


@contextmanager
def running():
    """A function that has the release evaluate an expression in its public names to a number.

    A name that one expression binds with `:=` serves the next, so set-up can stay out of a race.
    """
    if not SITE.exists():
        build()
    with subprocess.Popen(
        [sys.executable, "-c", SERVER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(SITE)},
    ) as process:
        assert Path(process.stdout.readline().strip()).is_relative_to(SITE)

        def evaluate(expression):
            print(expression, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield evaluate
