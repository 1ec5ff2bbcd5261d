"""`simulate` off the paper's channel, beside release 1.1.0 and Sionna, on one thread."""

import math

import pytest
import release

import ncfffd
from ncfffd import Constellation, Design, Scenario

ERRORS = {"noise_error_db": 2, "gain_error_db": 1}
# The target, the scenario, the level, the Rician K factor and the symbols of each race.
RACES = {
    "iq, correlated, N_B = 8": (7, {"M": 4, "correlation": 0.7}, "iq", None, 2**18),
    "iq, correlated, N_B = 64": (7, {"M": 4, "nb": 64, "correlation": 0.7}, "iq", None, 2**15),
    "Rician, K = 3": (8, {}, "iq", 3, 2**18),
    "energy, correlated, N_B = 8": (8, {"correlation": 0.7}, "energy", None, 2**20),
    "energy, correlated, N_B = 64": (8, {"nb": 64, "correlation": 0.7}, "energy", None, 2**18),
    "energy, both errors, N_B = 8": (8, ERRORS, "energy", None, 2**21),
    "energy, both errors, N_B = 64": (8, {"M": 4, "nb": 64, **ERRORS}, "energy", None, 2**21),
    "energy, all three, M = 16": (
        8, {"M": 16, "nb": 32, "nc": 4, "correlation": 0.5, **ERRORS}, "energy", None, 2**18
    ),
    "the paper's channel, energy": (1, {}, "energy", None, 2**24),
    "the paper's channel, iq": (1, {}, "iq", None, 2**20),
}  # fmt: skip


def deviation(sep, symbols):
    return math.sqrt(sep * (1 - sep) / symbols)


@pytest.mark.parametrize("name", RACES)
def test_simulate_on_the_release(race, name):
    target, scenario, level, k, symbols = RACES[name]
    levels = ncfffd.design(Scenario(**scenario)).constellation
    numbers = levels.alpha, levels.eps, levels.eta
    design = Design(Scenario(**scenario), Constellation(*numbers))
    channel = k and ncfffd.rician(k)
    with release.running() as evaluate:
        evaluate(f"(link := Design(Scenario(**{scenario}), Constellation(*{numbers}))).errors.sep")
        call = f"simulate(link, {symbols}, 1, 1, {level!r}, channel={k} and rician({k})).sep"
        ours, theirs = race(
            f"{name}, on 1.1.0",
            target,
            lambda: ncfffd.simulate(design, symbols, 1, 1, level, channel=channel).sep,
            lambda: evaluate(call),
            rounds=5,
        )
    # On the paper's channel a seed keeps its counts.
    assert abs(ours - theirs) <= (6 * deviation(ours, symbols) if scenario or k else 0)


@pytest.mark.parametrize("usage", ["batched", "one_matrix"])
@pytest.mark.parametrize(("nb", "symbols"), [(8, 2**19), (64, 2**16)])
def test_simulate_on_sionna(race, nb, symbols, usage):
    pytest.importorskip("sionna", reason="needs sionna-no-rt")
    import sionna_peer

    design = ncfffd.design(Scenario(M=4, nb=nb, correlation=0.7))
    measured = race(
        f"iq, correlated, N_B = {nb}, on Sionna, {usage}",
        5,
        lambda: ncfffd.simulate(design, symbols, 1, 1, "iq").sep,
        lambda: sionna_peer.simulate(design, symbols, getattr(sionna_peer, usage)),
        rounds=5,
    )
    exact = design.errors.sep
    assert measured == pytest.approx((exact, exact), abs=4 * deviation(exact, symbols))
