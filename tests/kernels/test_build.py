import os
import sys

import numpy as np
import pytest
from vector_paths import every_vector_path

import ncfffd
from ncfffd._fast import cpu, gamma
from ncfffd.special import gamma_p, vector_path

from support import near, python

FEATURES = {
    "avx512": {"avx2", "fma", "avx512f", "avx512dq", "avx512bw", "avx512vl"},
    "avx2": {"avx2", "fma"},
    "portable": set(),
}
CHOICE = """
import warnings
with warnings.catch_warnings(record=True) as caught:
    from ncfffd._fast import cpu
print(cpu.vector_path(), *(warning.message for warning in caught))
"""


def chosen(path="", portable=""):
    return python(CHOICE, NCFFFD_VECTOR_PATH=path, NCFFFD_PORTABLE=portable).strip()


def test_denormals_survive_the_import():
    assert sys.float_info.min / 2 > 0


@pytest.mark.skipif(not os.path.exists("/proc/cpuinfo"), reason="needs Linux's list of features")
def test_the_vector_path_follows_the_processor():
    with open("/proc/cpuinfo") as file:
        features = set(file.read().split())
    able = [path for path, needed in FEATURES.items() if needed <= features]
    assert cpu.vector_paths() == able
    assert chosen() == chosen(portable="0") == able[0]
    assert vector_path() == chosen(
        os.environ.get("NCFFFD_VECTOR_PATH", ""), os.environ.get("NCFFFD_PORTABLE", "")
    )


def test_the_environment_forces_each_path():
    assert [chosen(path) for path in cpu.vector_paths()] == cpu.vector_paths()
    assert chosen(cpu.vector_paths()[0], portable="1") == "portable"


def test_an_unknown_path_is_named_in_a_warning():
    widest = cpu.vector_paths()[0]
    assert chosen("sve").startswith(f"{widest} NCFFFD_VECTOR_PATH must be one of {widest}")


def results():
    x, y = np.random.default_rng(0).exponential(size=(2, 1000))
    return [
        gamma_p(8, 8 * x).sum(),
        gamma_p(900, 900 + x).sum(),
        ncfffd.mutual_information(x, x + y),
        ncfffd.design(ncfffd.Scenario(), "grid").errors.sep,
    ]


def test_all_paths_give_the_same_results_to_rounding():
    first, *others = [results() for _ in every_vector_path()]
    for other in others:
        assert other == near(first, 1e-11)


@pytest.mark.skipif(os.environ.get("NCFFFD_BOUNDS_CHECK") != "1", reason="for make test-checked")
def test_the_checked_build_checks_bounds():
    with pytest.raises(IndexError):
        gamma.incomplete_gamma(np.ones(1), np.ones(3), np.empty(4)[:2], True, True)
