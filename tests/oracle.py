"""Plain NumPy, SciPy and mpmath models of the link, sharing no code with the package."""

import decimal
import json
from pathlib import Path

import mpmath
import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, gammainc, gammaincc
from scipy.special import logsumexp as logsumexp

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text())
BEYOND = json.loads((DATA / "beyond.json").read_text())


def gamma_tails(n, x):
    """P and Q from Poisson sums at 50 digits. The long sum runs in Decimal, which is compiled."""
    with mpmath.workdps(50), decimal.localcontext(prec=50):
        x = mpmath.mpf(x)
        k = n if x < n else n - 1
        first = mpmath.exp(k * mpmath.log(x) - x - mpmath.loggamma(k + 1))
        y, least, term, terms = map(decimal.Decimal, (str(x), "1e-25", 1, 1))
        while term > terms * least:
            term *= y / (k + 1) if y < n else k / y
            k += 1 if y < n else -1
            terms += term
        total = first * mpmath.mpf(str(terms))
        return (total, 1 - total) if x < n else (1 - total, total)


def cut(n, a, b):
    return n * a * b * np.log1p((b - a) / a) / (b - a)


def relay(scenario, alpha):
    """Charlie's two mean energies, his threshold, p01 and p10."""
    quiet = 10 ** (scenario.si_db / 10) * (1 + alpha) / 2 + 10 ** (-scenario.snr_db / 10)
    loud = quiet + scenario.gain_ac * (1 - alpha)
    nu = cut(scenario.nc, quiet, loud)
    return quiet, loud, nu, gammaincc(scenario.nc, nu / quiet), gammainc(scenario.nc, nu / loud)


def mixtures(scenario, alpha, eps, eta, delay=0):
    """Scales and weights, by pair and part. Part 0 is the level that JD assumes."""
    bit = np.repeat([0, 1], scenario.M)
    miss = np.array(relay(scenario, alpha)[3:])[bit]
    sent = np.stack([np.concatenate([eps, eta]), np.concatenate([eta, eps])], axis=1)
    weights = np.stack([1 - miss, miss], axis=1)
    direct = [bit, 1 - bit] if delay else [bit]
    scales = np.hstack([sent + (1 - alpha) * i[:, None] for i in direct])
    return scales + 10 ** (-scenario.snr_db / 10), np.hstack([weights / len(direct)] * len(direct))


def map_intervals(n, scales, weights):
    """Scan the energy axis finely for changes of winner."""
    with np.errstate(divide="ignore"):
        heights = np.log(weights) - n * np.log(scales)

    def log_density(t, pair):
        lines = heights[pair, :, None] - t / scales[pair, :, None]
        peak = lines.max(axis=0)
        return peak + np.log(np.exp(np.maximum(lines - peak, -50)).sum(axis=0))

    def lead(t, one, other):
        return (log_density(t, one) - log_density(t, other))[0]

    scan = n * np.geomspace(scales.min() * 1e-4, scales.max() * 50, 30_000)
    winner = np.array([log_density(scan, pair) for pair in range(len(scales))]).argmax(axis=0)
    changes = np.flatnonzero(np.diff(winner))
    edges = [brentq(lead, *scan[c : c + 2], args=tuple(winner[c : c + 2])) for c in changes]
    return np.array(edges), winner[[*changes, -1]]


def errors(scenario, alpha, eps, eta, decoder="jd", delay=0):
    """The joint error probability, Alice's and Charlie's."""
    n, m = scenario.nb, scenario.M
    scales, weights = mixtures(scenario, alpha, eps, eta, delay)
    if decoder == "jd":
        owner = np.argsort(scales[:, 0])
        edges = cut(n, scales[owner[:-1], 0], scales[owner[1:], 0])
    else:
        edges, owner = map_intervals(n, scales, weights)
    x = np.concatenate([[0], edges, [np.inf]]) / scales[..., None]
    mass = np.where(x[..., :-1] > n, -np.diff(gammaincc(n, x)), np.diff(gammainc(n, x)))
    confusion = (mass * weights[..., None]).sum(axis=1) / (2 * m)
    sent = np.arange(2 * m)[:, None]
    wrong = (sent != owner, sent // m != owner // m, sent % m != owner % m)
    return tuple(confusion[mask].sum() for mask in wrong)


def ksg(x, y, k, algorithm):
    """The definition, from every pair of points."""
    dx, dy = abs(x[:, None] - x), abs(y[:, None] - y)
    distance = np.maximum(dx, dy)
    radius = np.sort(distance, axis=1)[:, [k]]
    if algorithm == 1:
        counts = [(d < radius).sum(axis=1) for d in (dx, dy)]
    else:
        reach = [np.where(distance <= radius, d, 0).max(axis=1, keepdims=True) for d in (dx, dy)]
        counts = [(d <= r).sum(axis=1) - 1 for d, r in zip((dx, dy), reach, strict=True)]
    return digamma(k) - (algorithm - 1) / k + digamma(len(x)) - digamma(counts).sum(axis=0).mean()


def gold(c_init, count):
    """3GPP TS 38.211, 5.2.1, a bit at a time."""
    x1, x2 = [1] + [0] * 30, [c_init >> i & 1 for i in range(31)]
    for n in range(1600 + count):
        x1.append(x1[n + 3] ^ x1[n])
        x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
    return (np.array(x1) ^ np.array(x2))[1600 : 1600 + count]
