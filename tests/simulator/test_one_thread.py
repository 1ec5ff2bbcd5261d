"""One thread means one: the BLAS under NumPy and SciPy must not add its own."""

import os

import pytest

from support import python

pytestmark = pytest.mark.skipif(not os.path.exists("/proc/self/task"), reason="needs Linux")

COMMAND = """
import atexit, os, sys
del os.environ["OPENBLAS_NUM_THREADS"]
from ncfffd.__main__ import start
atexit.register(lambda: print(len(os.listdir("/proc/self/task"))))
sys.argv[1:] = "simulate design.json --rician-k 3 --threads 1 --symbols 1000".split()
start()
"""


@pytest.mark.usefixtures("saved")
def test_the_command_starts_no_other_thread():
    assert python(COMMAND).split()[-1] == "1"
