"""Each AVX-512 kernel beside its AVX2 form. One is kept only where it wins by a fifth or more."""

import numpy as np
import pytest

import ncfffd
from ncfffd import Scenario, mutual_information, mutual_information_batch
from ncfffd._fast import cpu
from ncfffd.special import gamma_q

pytestmark = pytest.mark.skipif(cpu.vector_path() != "avx512", reason="needs AVX-512")


def gamma(shape):
    x = np.random.default_rng(0).standard_gamma(shape, 50_000)  # they stay in the cache
    return lambda: [gamma_q(shape, x) for _ in range(50)][-1]


def ksg(function, shape, **settings):
    x, y = np.random.default_rng(0).exponential(size=(2, *shape))
    return lambda: function(x, y, **settings)


def simulation(level, nb, symbols):
    design = ncfffd.design(Scenario(nb=nb))
    return lambda: ncfffd.simulate(design, symbols, 1, 1, level).sep


WORK = {
    "gamma, shape 8": lambda: gamma(8),
    "gamma, shape 1,024": lambda: gamma(1024),
    "KSG, frames of 150": lambda: ksg(mutual_information_batch, (2000, 150), threads=1),
    "KSG 2, frames of 150": lambda: ksg(
        mutual_information_batch, (500, 150), algorithm=2, threads=1
    ),
    "KSG, 100,000 samples": lambda: ksg(mutual_information, (100_000,)),
    "energy, N_B = 8": lambda: simulation("energy", 8, 2**24),
    "energy, N_B = 64": lambda: simulation("energy", 64, 2**23),
    "iq, N_B = 8": lambda: simulation("iq", 8, 2**19),
}


@pytest.mark.parametrize("name", WORK)
def test_avx512(race, name):
    work = WORK[name]()

    def on_avx2():
        cpu.use_vector_path("avx2")
        try:
            return work()
        finally:
            cpu.use_vector_path("avx512")

    # A long sample uses the kernels of "KSG 2", but its time goes into walking the tree.
    target = 1 if "samples" in name else 1.2
    wide, narrow = race(f"AVX-512 on AVX2: {name}", target, work, on_avx2)
    np.testing.assert_allclose(wide, narrow, rtol=1e-11, atol=1e-13)
