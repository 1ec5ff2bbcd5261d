"""The paper's algorithms and Dave's statistics in plain SciPy, sharing no code with the package."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize, minimize_scalar
from scipy.special import gammainc, gammaincc, softmax

import oracle

NOISE = 10**-2.5  # at 25 dB


def link(M=2, snr_db=25, nb=8, nc=1):
    return SimpleNamespace(M=M, snr_db=snr_db, nb=nb, nc=nc, si_db=-50, gain_ac=4)


def level_errors(n, levels):
    """Eq. (12): the probabilities of crossing the threshold above, and below, each inner gap."""
    cuts = oracle.cut(n, levels[:-1], levels[1:])
    return gammaincc(n, cuts / levels[:-1]), gammainc(n, cuts / levels[1:])


@cache
def point_to_point(count, noise, nb):
    """Eq. (22): the best energies of mean 1, and their SEP."""

    def energies(x):
        steps = np.cumsum([0, *softmax([*x, 0])])
        return steps / steps.mean()

    def log_sep(x):
        return np.log(np.sum(level_errors(nb, energies(x) + noise)) / count)

    start = np.log(noise) * np.linspace(1, 0, count)[1:-1]
    best = minimize(log_sep, start, jac="3-point", options={"gtol": 1e-7})
    return energies(best.x), np.exp(best.fun)


def interleaved(levels):
    """The levels of Alice's 0 and of her 1, when her bits rise as 0, 1, 1, 0, 0, 1, 1, 0."""
    bit = (np.arange(len(levels)) + 1) // 2 % 2
    return levels[bit == 0], levels[bit == 1]


@cache
def backtracking(solver, M=2, nb=8):
    """Algorithm 2 at 25 dB, or its delay-tolerant form: the link with its N_C, alpha, eps, eta."""
    tolerant = solver == "dt-eb"
    noise = NOISE * (1.1 if tolerant else 1)
    levels, target = point_to_point(2 * M, noise, nb)
    beta = 0.1 * NOISE if tolerant else levels[1]
    eps, ones = interleaved(levels)
    low, high = 0, 4096
    while high - low > 1:
        nc = (low + high) // 2
        # Bob's effective noise is added to Charlie's levels, so that the relay keeps the true one.
        more = noise - NOISE
        sep = oracle.errors(link(M, 25, nb, nc), 1 - beta, eps + more, ones - beta + more)[0]
        low, high = (low, nc) if sep <= 1.01 * target else (nc, high)
    return link(M, 25, nb, high), 1 - beta, eps, ones - beta


def baseline(nb):
    """The least SEP at 25 dB when Charlie sends point-to-point levels, over alpha."""

    def sep(alpha):
        mean = (1 + alpha) / 2
        levels = mean * point_to_point(4, NOISE / mean, nb)[0]
        return oracle.errors(link(nb=nb), alpha, *interleaved(levels))[0]

    return minimize_scalar(sep, bounds=(0.5, 0.999), options={"xatol": 1e-4}).fun


def optimum(nb, nc):
    """The least SEP at M = 2 and 25 dB, with eps1 = eta1 = 0."""

    def log_sep(x):
        alpha, eta2 = 1 - np.exp(x[0]), np.exp(x[1])
        levels = [0, 2 * (1 + alpha) - eta2], [0, eta2]
        return np.log(oracle.errors(link(nb=nb, nc=nc), alpha, *levels)[0])

    return np.exp(minimize(log_sep, [-3, -1], bounds=[(-9, -1), (-4, 0)]).fun)


def bound_terms(alpha, eta2):
    """Four times the terms of Eq. (19) at 25 dB: between S2 and S3, S3 and S4, and the relay's."""
    p01, p10 = oracle.relay(link(), alpha)[3:]
    levels = NOISE + np.array([1 - alpha, 1 - alpha + eta2, 2 * (1 + alpha) - eta2])
    up, down = level_errors(8, levels)
    return (1 - p10) * (up[0] + down[0]), (1 - p10) * up[1] + (1 - p01) * down[1], 2 * (p01 + p10)


def no_alarm(length, on, tau=0.1):
    """P(|mean energy - its usual value| < tau), from the characteristic function of the mean."""

    def integrand(t):
        one = np.mean(1 / (1 - 1j * t / length * (NOISE + np.array([0, on]))))
        return (one**length * np.exp(-1j * t * (NOISE + 0.5))).real * np.sin(t * tau) / t

    return 2 / np.pi * quad(integrand, 0, 40 * length**0.5, limit=200)[0]


def dave_frames(case, frames, length):
    """Dave's energies on both bands under the EB design, shape (2, frames, length)."""
    scenario, alpha, eps, eta = backtracking("eb")
    random, shape = np.random.default_rng(len(case)), (frames, length)
    bit, symbol, dummy = random.integers(2, size=(3, *shape))
    heard = bit ^ (random.random(shape) < np.array(oracle.relay(scenario, alpha)[3:])[bit])
    relayed = (1 - alpha) * bit + 1.1 * np.array([eps, eta])[heard, symbol]
    means = {
        "Before the attack": (bit, 1.1 * 2 * symbol),
        "Gold sequence": ((alpha + 1.1 * (1 - alpha)) * dummy, relayed),
        "Repetition coding": (alpha * bit + 1.1 * (1 - alpha) * heard, relayed),
    }
    return random.exponential(NOISE + np.array(means[case]))


@cache
def estimates(case, length):
    """Brute-force KSG estimates, one for each of 300 frames."""
    frames = zip(*dave_frames(case, 300, length), strict=True)
    return np.array([oracle.ksg(x, y, 2, 1) for x, y in frames])
