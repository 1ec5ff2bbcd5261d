import os
import sys

import numpy as np
import pytest

from ncfffd._fast import gamma
from ncfffd.special import vector_path

from support import near, python

RESULTS = """
import numpy as np, ncfffd
from ncfffd.special import gamma_p, vector_path
x, y = np.random.default_rng(0).exponential(size=(2, 1000))
link = ncfffd.Scenario()
print(vector_path(), gamma_p(8, 8 * x).sum(), gamma_p(900, 900 + x).sum())
print(ncfffd.mutual_information(x, x + y), ncfffd.design(link, "grid").errors.sep)
"""


def test_denormals_survive_the_import():
    assert sys.float_info.min / 2 > 0


@pytest.mark.skipif(not os.path.exists("/proc/cpuinfo"), reason="needs Linux's list of features")
def test_the_vector_path_follows_the_processor_and_the_switch():
    with open("/proc/cpuinfo") as file:
        able = {"avx2", "fma"} <= set(file.read().split())
    forced = os.environ.get("NCFFFD_PORTABLE") == "1"
    assert vector_path() == ("avx2" if able and not forced else "portable")


def test_both_paths_give_the_same_results_to_rounding():
    usual, portable = (python(RESULTS, NCFFFD_PORTABLE=switch).split() for switch in "01")
    assert portable[0] == "portable"
    assert [float(v) for v in portable[1:]] == near([float(v) for v in usual[1:]], 1e-11)


@pytest.mark.skipif(os.environ.get("NCFFFD_BOUNDS_CHECK") != "1", reason="for make test-checked")
def test_the_checked_build_checks_bounds():
    with pytest.raises(IndexError):
        gamma.incomplete_gamma(np.ones(1), np.ones(3), np.empty(4)[:2], True, True)
