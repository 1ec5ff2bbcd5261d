"""What a careful user would write with NumPy and SciPy, to measure ncfffd against."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammainc, gammaincc

BLOCK = 2**14  # the quickest of the powers of two for both simulations: it stays in the cache


def threshold(n, a, b):
    return n * a * b * np.log(b / a) / (b - a)


def charlie(scenario, alpha):
    """His mean energy without Alice and with her, and his threshold."""
    omega0 = scenario.self_interference * (1 + alpha) / 2 + scenario.noise
    omega1 = omega0 + scenario.gain_ac * (1 - alpha)
    return omega0, omega1, threshold(scenario.nc, omega0, omega1)


def interleaved_sep(scenario, beta, scales):
    """The JD SEP for rising scales along the last axis. Any leading axes are candidates."""
    rank = np.arange(2 * scenario.M)
    bit = (rank + 1) // 2 % 2
    omega0, omega1, nu = charlie(scenario, 1 - beta)
    wrong = np.where(bit, gammainc(scenario.nc, nu / omega1), gammaincc(scenario.nc, nu / omega0))
    edges = threshold(scenario.nb, scales[..., :-1], scales[..., 1:])
    both = np.stack([scales, scales[..., rank ^ 1] + beta * (2 * bit - 1)])
    weights = np.stack([1 - wrong, wrong]).reshape(2, *[1] * (scales.ndim - 1), -1)
    up = weights[..., :-1] * gammaincc(scenario.nb, edges / both[..., :-1])
    down = weights[..., 1:] * gammainc(scenario.nb, edges / both[..., 1:])
    return (up + down).sum(axis=(0, -1)) / len(rank)


def joint(scenario):
    """One L-BFGS-B descent with finite differences, on log gaps from geometric levels."""
    count, noise = 2 * scenario.M, scenario.noise

    def log_sep(z):
        heights = np.concatenate([[0], np.cumsum(np.exp(z[1:]))])
        heights /= heights.mean()
        return np.log(interleaved_sep(scenario, z[0] * min(heights[1], 0.999), heights + noise))

    gaps = np.diff(np.geomspace(noise, np.sqrt(count), count))
    bounds = [(1e-6, 1)] + [(-30, 5)] * (count - 1)
    options = {"ftol": 1e-10, "gtol": 1e-8, "maxfun": 10**6}
    start = np.concatenate([[1], np.log(gaps)])
    return np.exp(minimize(log_sep, start, method="L-BFGS-B", bounds=bounds, options=options).fun)


def grid(scenario, axes):
    """The least SEP over the compiled grid's own candidates, at M = 2."""
    noise, best = scenario.noise, 1.0
    budget = 4 * (1 + noise) - noise
    for beta in axes[0]:
        second = (noise + beta) * (budget / (3 * (noise + beta))) ** axes[1][:, None]
        third = second * ((budget - second) / (2 * second)) ** axes[2]
        scales = np.stack(np.broadcast_arrays(noise, second, third, budget - second - third), -1)
        best = min(best, interleaved_sep(scenario, beta, scales).min())
    return best


def _faded(random, amplitudes, antennas):
    """The energy of a sum of independent Rayleigh paths, from their complex samples."""
    total = 0
    for amplitude in amplitudes:
        samples = random.standard_normal((2 * antennas, BLOCK))
        samples *= amplitude
        total += samples
    return np.einsum("ij,ij->j", total, total)


def simulate(design, symbols, level):
    """The joint error rate, from a confusion matrix."""
    scenario, levels, rule = design.scenario, design.constellation, design.rule
    random, m, beta = np.random.default_rng(1), scenario.M, 1 - levels.alpha
    omega0, omega1, nu = charlie(scenario, levels.alpha)
    table, owner = np.array(levels.eps + levels.eta), rule.bits * m + rule.symbols - 1
    confusion = np.zeros(4 * m * m, np.int64)
    for _ in range(symbols // BLOCK):
        pair = random.integers(2 * m, size=BLOCK)
        bit, symbol = pair >= m, pair & (m - 1)
        if level == "energy":
            heard = (
                random.standard_gamma(scenario.nc, BLOCK) * (omega0 + (omega1 - omega0) * bit) > nu
            )
            power = table[symbol + m * heard] + beta * bit + scenario.noise
            energy = random.standard_gamma(scenario.nb, BLOCK) * power
        else:
            paths = ((omega1 - omega0) * bit, omega0 - scenario.noise, scenario.noise)
            heard = _faded(random, [np.sqrt(p / 2) for p in paths], scenario.nc) > nu
            paths = (beta * bit, table[symbol + m * heard], scenario.noise)
            energy = _faded(random, [np.sqrt(p / 2) for p in paths], scenario.nb)
        decided = owner[np.searchsorted(rule.thresholds, energy)]
        confusion += np.bincount(pair * 2 * m + decided, minlength=len(confusion))
    return 1 - confusion[:: 2 * m + 1].sum() / confusion.sum()
