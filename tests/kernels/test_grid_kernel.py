import itertools

import numpy as np
import pytest

from ncfffd import Scenario
from ncfffd.model.constellation import from_energies, named_order
from ncfffd.solvers.algorithms.grid import search_rows

import oracle
from support import near


def candidate(scenario, beta, fractions):
    """Each level lies a fraction of the way, in logarithms, from the last to an equal share."""
    size, noise = 2 * scenario.M, scenario.noise
    scales, least = [noise], noise + beta
    for fraction in fractions:
        share = (size * (1 + noise) - sum(scales)) / (size - len(scales))
        least *= (share / least) ** fraction
        scales.append(least)
    scales.append(size * (1 + noise) - sum(scales))
    eps, eta = np.split(np.array(scales)[np.argsort(named_order("interleaved", scenario.M))], 2)
    return 1 - beta, eps - noise, eta - noise - beta


@pytest.mark.parametrize(
    ("scenario", "points"),
    [(Scenario(2, 25, 8, 1), 9), (Scenario(2, 10, 200, 3), 7), (Scenario(4, 20, 16, 2), 3)],
)
def test_the_kernel_finds_the_best_of_every_candidate(scenario, points):
    count = 2 * scenario.M - 1
    axes = np.sort(np.random.default_rng(points).uniform(0.02, 0.7, (count, points)))
    best = min(
        oracle.errors(scenario, *candidate(scenario, beta, fractions))[0]
        for beta, *fractions in itertools.product(*axes)
    )
    log_sep, _, _, beta, energies = search_rows(scenario, axes, range(points ** (count - 1)))
    found = from_energies(beta, energies)
    assert np.exp(log_sep) == near(best, 1e-10)
    assert oracle.errors(scenario, found.alpha, found.eps, found.eta)[0] == near(best, 1e-10)
