"""The compiled baselines: what a careful user would write with Numba.

Numba compiles for the very processor that it runs on, and may reorder floating-point arithmetic.
"""

import numpy as np
from numba import njit, uint64
from scipy.special import digamma

import peers

compiled = njit(fastmath=True, error_model="numpy")
inlined = njit(fastmath=True, error_model="numpy", inline="always")

DIGAMMA = digamma(np.arange(1025).clip(1))
UNROLLED = 16  # LLVM's loops take this many doubles a turn; padding spares their scalar ends


@compiled
def ksg(x, y):
    """KSG's first estimator with k = 2, by brute force on standardised samples.

    The inner loops run over all points with no branch, so that LLVM vectorises them.
    """
    size = len(x)
    padded = -(-size // UNROLLED) * UNROLLED
    u, v = np.full(padded, 1e300), np.full(padded, 1e300)
    first, second = np.full(padded, 1e300), np.full(padded, 1e300)
    x_unit, y_unit = 1 / x.std(), 1 / y.std()
    for i in range(size):
        u[i], v[i] = x[i] * x_unit, y[i] * y_unit
    for j in range(size):
        uj, vj, kept = u[j], v[j], (first[j], second[j])
        for i in range(padded):
            d, nearest = max(abs(u[i] - uj), abs(v[i] - vj)), first[i]
            second[i] = min(second[i], max(nearest, d))
            first[i] = min(nearest, d)
        first[j], second[j] = kept  # a point is not its own neighbour
    total = 0.0
    for i in range(size):
        ui, vi, radius = u[i], v[i], second[i]
        n_x = n_y = 0
        for j in range(padded):
            n_x += abs(u[j] - ui) < radius
            n_y += abs(v[j] - vi) < radius
        total += DIGAMMA[n_x] + DIGAMMA[n_y]
    return DIGAMMA[2] + DIGAMMA[size] - total / size


@compiled
def ksg_frames(x, y):
    return np.array([ksg(x[row], y[row]) for row in range(len(x))])


@inlined
def _generator_uniform(generator):
    """NumPy's generator, which Numba calls through a pointer."""
    return generator.random(), generator


@inlined
def _sfc64_uniform(state):
    """SFC64 written out, so that its state stays in registers."""
    a, b, c, counter = state
    word = a + b + counter
    rotated = c << uint64(24) | c >> uint64(40)
    state = b ^ b >> uint64(11), c * uint64(9), rotated + word, counter + uint64(1)
    return np.int64(word >> uint64(11)) * 2.0**-53, state


def _link(uniform):
    """The link's loop on one generator. Gamma(n) is -ln of a product of n uniform draws."""

    @compiled
    def loop(symbols, state, nb, nc, at_charlie, nu, at_bob, thresholds):
        pairs = len(at_bob)
        counts = np.zeros((pairs, len(thresholds) + 1), np.int64)
        for _ in range(symbols):
            u, state = uniform(state)
            pair = uint64(np.int64(u * pairs))
            product = 1.0
            for _ in range(nc):
                u, state = uniform(state)
                product *= u
            decided = uint64(-np.log(np.float32(product)) * at_charlie[pair] > nu)
            product = 1.0
            for _ in range(nb):
                u, state = uniform(state)
                product *= u
            energy = -np.log(np.float32(product)) * at_bob[pair, decided]
            interval = 0
            for threshold in thresholds:
                interval += threshold < energy
            counts[pair, uint64(interval)] += 1
        return counts

    return loop


LINKS = {
    "inlined SFC64": (_link(_sfc64_uniform), lambda bits: tuple(bits.state["state"]["state"])),
    "NumPy's SFC64": (_link(_generator_uniform), np.random.Generator),
}


def simulate(design, symbols, generator):
    """The joint error rate, from counts by pair sent and decision interval. For few antennas."""
    scenario, levels, rule = design.scenario, design.constellation, design.rule
    omega0, omega1, nu = peers.charlie(scenario, levels.alpha)
    bit = np.repeat([0, 1], scenario.M)
    relayed = np.tile(np.transpose([levels.eps, levels.eta]), (2, 1))
    at_bob = relayed + (1 - levels.alpha) * bit[:, None] + scenario.noise
    loop, state_of = LINKS[generator]
    counts = loop(
        symbols, state_of(np.random.SFC64(1)), scenario.nb, scenario.nc,
        np.where(bit, omega1, omega0), nu, at_bob, tuple(rule.thresholds),
    )  # fmt: skip
    right = counts[rule.bits * scenario.M + rule.symbols - 1, np.arange(counts.shape[1])]
    return 1 - right.sum() / symbols
