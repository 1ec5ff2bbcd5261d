"""The MAP decoder where optima lie: on zeros, ties and merged levels."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gammaln

import ncfffd
from ncfffd import Constellation, Design, Scenario, evaluate
from ncfffd._fast.sep import Link
from ncfffd.plugin import Objective, Problem

import oracle
from support import near

CASES = int(os.environ.get("NCFFFD_MAP_CASES", 400))
NEARLY_MERGED = [1858, 2554]  # two densities within 1e-7 of each other, which cross twice
NEED_FINE_CELLS = [14432, 42752, 44408, 73265]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)


def least_error(scenario, levels, delay, cell):
    """One minus the integral of the largest density, as the integral of all the others. It uses no
    threshold: Gauss-Legendre cells in log energy are split wherever the largest one changes."""
    scales, weights = oracle.mixtures(scenario, levels.alpha, levels.eps, levels.eta, delay)
    n, logs = scenario.nb, np.log(scenario.nb * scales)
    low, high = logs.min() - 9 / n**0.5 - 20 / n, logs.max() + np.log1p(9 / n**0.5 + 30 / n)
    width, total = cell * min(n**-0.5, 0.57), 0
    starts = np.arange(low, high, width)
    for depth in range(5):
        u = starts[:, None] + width * np.r_[0, (NODES + 1) / 2, 1]
        v = u - np.log(scales)[..., None, None]
        density = np.einsum("pq,pqcn->pcn", weights, np.exp(n * v - np.exp(v) - gammaln(n)))
        ranked = np.sort(density, axis=0)
        smooth = (density >= ranked[-1] * (1 - 1e-10)).all(axis=2).any(axis=0) | (depth == 4)
        total += (ranked[:-1, smooth, 1:-1].sum(axis=0) @ WEIGHTS).sum() * width / 2
        width /= 8
        starts = (starts[~smooth, None] + width * np.arange(8)).ravel()
    return total / len(scales)


def drawn_scenario(random, most_log2_m=3):
    return Scenario(
        2 ** int(random.integers(1, most_log2_m + 1)),
        random.uniform(-5, 35),
        int(2 ** random.uniform(0, 6)),
        int(2 ** random.uniform(0, 4)),
        random.uniform(-60, -10),
        random.uniform(0.5, 10),
    )


def typed(random):
    """Levels in any order, of which some are zero, equal, 1 - alpha apart or a rounding apart."""
    scenario = drawn_scenario(random)
    alpha, size = random.choice([0.5, 0.75, random.uniform(0.05, 0.995)]), 2 * scenario.M
    energies = np.exp(random.uniform(-5, 1.5, size))
    for _ in range(random.integers(1, size + 1)):
        at = random.integers(size)
        twin = energies[random.choice([at ^ scenario.M, random.integers(size)])]
        close = twin * (1 + 10 ** random.uniform(-16, -6))
        energies[at] = random.choice([0, twin, twin, close, twin + (1 - alpha), 1 - alpha])
    return scenario, Constellation(alpha, *np.split(energies, 2))


def solved(random):
    """A design of any solver, in any of its orders, for either decoder."""
    solver = random.choice(["joint"] * 5 + ["grid", "tlgd", "eb", "dt-eb", "ranjan"])
    scenario = drawn_scenario(random, {"grid": 1, "tlgd": 1}.get(solver, 3))
    settings = {"options": {"points": 8, "rounds": 4}} if solver == "grid" else {}
    if solver == "joint":
        orders = ["interleaved", "stacked", *["best"] * (scenario.M == 2)]
        settings = {"order": random.choice(orders), "delay": random.integers(2)}
        settings["decoder"] = random.choice(["jd", "map"]) if scenario.M == 2 else "jd"
        settings["options"] = {"hops": 0}
    try:
        return scenario, ncfffd.design(scenario, solver, **settings).constellation
    except ncfffd.NoDesignError:
        return typed(random)


def case(seed):
    random = np.random.default_rng(seed)
    return *(typed if seed // 2 % 4 else solved)(random), seed % 2


@pytest.mark.parametrize("part", range(4))
def test_map_reaches_the_least_error_and_the_users_errors_bound_it(part):
    failures = []
    hard = (NEARLY_MERGED + NEED_FINE_CELLS)[part::4]
    for seed in [*range(part * CASES // 4, (part + 1) * CASES // 4), *hard]:
        scenario, levels, delay = case(seed)
        jd, best = (evaluate(scenario, levels, decoder, delay) for decoder in ("jd", "map"))
        holds = best.sep <= jd.sep * (1 + 1e-10)
        # The coarse cells are quick, but can miss a narrow region or a steep tail.
        integrals = (least_error(scenario, levels, delay, cell) for cell in (0.35, 0.1))
        holds &= any(best.sep == near(integral, 1e-6) for integral in integrals)
        for one in (jd, best):
            holds &= max(one.alice, one.charlie) <= one.sep * (1 + 1e-10)
            holds &= one.sep <= (one.alice + one.charlie) * (1 + 1e-10)
        if not holds:
            failures.append(seed)
    assert failures == []


@pytest.mark.parametrize("seed", range(1000, 1040))
def test_the_gradient_on_an_edge_matches_differences_along_it(seed):
    """Scaling every level and 1 - alpha together keeps each zero and tie, so it is smooth."""
    scenario, levels, delay = case(seed)
    beta, energies = 1 - levels.alpha, np.array([levels.eps, levels.eta])
    step = min(1e-4, levels.alpha / 2)
    moved = [Constellation(1 - beta * x, *energies * x) for x in (1 + step, 1 - step)]
    # Where rounding reorders two levels, JD's error jumps, and has no slope.
    keeps_order = all(other.pairs == levels.pairs for other in moved)
    for decoder in ("map", "jd") if keeps_order else ("map",):
        objective = Objective(Problem(scenario, "interleaved", decoder, delay))
        ahead, behind = map(objective, moved)
        _, by_alpha, *by_energy = objective.gradient(levels)
        slope = np.sum(by_energy * energies) - by_alpha * beta
        assert slope == pytest.approx((ahead - behind) / (2 * step), rel=1e-4, abs=1e-6)


def test_two_pairs_tied_under_delay_lose_no_region(cli):
    cli("design --snr 5 --out s.json")
    errors = cli("evaluate s.json --delay 1 --decoder map --json").json["errors"]
    design = replace(ncfffd.load_design("s.json"), decoder="map", delay=1)
    assert design.constellation.eps[0] == design.constellation.eta[0]
    assert errors["sep"] == pytest.approx(0.4682, abs=5e-5)
    assert errors["sep"] == near(least_error(design.scenario, design.constellation, 1, 0.35), 1e-7)
    assert len(design.rule.thresholds) <= 3


@pytest.mark.parametrize("snr_db", range(-5, 40, 4))
def test_a_tie_goes_to_the_lowest_pair(snr_db):
    levels = Constellation(0.6, [0, 0.3, 0.3, 2], [0, 0.3, 0.3, 3.5])
    rule = Design(Scenario(4, snr_db), levels, "map", 1).rule
    decided = set(zip(rule.bits.tolist(), rule.symbols.tolist(), strict=True))
    assert not decided & {(1, 1), (1, 2), (0, 3), (1, 3)}


def test_running_out_of_room_for_regions_is_an_error():
    scenario, levels = Scenario(2, 25, 512), Constellation(0.5, [0, 0.1], [0.9, 2])
    assert len(Design(scenario, levels, "map").rule.thresholds) > 4
    link = Link(4, 512, scenario.noise, (1, scenario.noise, 1e-5, 4), True, False, 4)
    with pytest.raises(ncfffd.NcfffdError, match="more than it can hold"):
        link.load(0.5, levels.eps + levels.eta)
