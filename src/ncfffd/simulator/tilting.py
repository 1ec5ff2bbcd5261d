r"""Exponential tilting of one receiver's energy towards a target interval.

Tilting by $\theta$ multiplies the density of the total energy $E$ by $e^{\theta E}$. A mode of mean
$m_k$ stays exponential, with the mean $m_k' = m_k / (1 - \theta m_k)$. The weight that undoes the
tilt is the ratio of the two densities,

$$w = e^{-\theta E} \prod_k m_k' / m_k.$$

$\theta$ moves the mean of $E$ to the nearest point of the target. Every $\theta$ gives an unbiased
estimate, and this one gives a small variance.

Calibration errors are tilted too, because a rare error happens mostly where they are at their
worst. The distance $x$ from the worst end, as a share of the range, is drawn from the density
$q(x) = s (1 + s) / (x + s)^2$ and weighted by $1 / q(x)$. The spread $s$ is the distance over which
$w$ at the target falls by a factor of $e$. The slow tail of $q$ keeps the weights bounded.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ncfffd._checks import Floats
from ncfffd.simulator.modes import Modes
from ncfffd.simulator.tally import Indices

_MEAN_TOLERANCE = 1e-3  # well under the relative spread of the energy at 1,024 correlated antennas
_MOST_NEWTON_STEPS = 50
_UNIFORM = 1e3  # a spread at which q is flat
_SPREAD_HALVINGS = 5  # a bisection over 2^-32 < s < 1, to within a factor of 2
_VALUES_AT_ONCE = 2**16  # targets times modes, so that planning needs little memory


def tilt(receiver: Modes, means: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Theta, and the tilted means of the modes, that bring the mean energy into [lower, upper].

    With z = 1 / max(m) - theta, the reciprocal of the tilted mean energy is concave and rising in
    z. Newton's method therefore climbs to the root from a start below it, which is the root for
    the strongest mode alone.
    """
    goal = np.clip(receiver.total(means), lower, upper)
    offsets = 1 / means - 1 / means[:, -1:]
    z = receiver.multiplicity / goal
    for _ in range(_MOST_NEWTON_STEPS):
        theta, tilted = 1 / means[:, -1] - z, 1 / (offsets + z[:, None])
        mean = receiver.total(tilted)
        if np.all(mean <= goal * (1 + _MEAN_TOLERANCE)):
            break
        z = z + mean * (mean / goal - 1) / receiver.total(tilted * tilted)
    return theta, tilted


def _log_normaliser(receiver: Modes, means: Floats, tilted: Floats) -> Floats:
    """ln w + theta E."""
    return receiver.total(np.log(tilted / means))


def _means(receiver: Modes, signal: Floats, side: Floats, distances: Floats) -> Floats:
    """Mode means at distances (noise, gain) from the errors' upper (side 1) or lower (-1) end."""
    widths = np.array([[receiver.noise_error_db], [receiver.gain_error_db]])
    noise_ratio, gain_ratio = 10 ** (widths * side * (1 - 2 * distances) / 10)
    return receiver.mode_means(signal, noise_ratio, gain_ratio)


def _plan(receiver: Modes, signal: Floats, lower: Floats, upper: Floats) -> Floats:
    """Rows: the side on which each target lies, the two spreads, and the typical log weight."""
    ones = np.ones(len(signal))
    nominal = receiver.total(receiver.mode_means(signal, ones, ones))
    side, away = np.where(nominal > upper, -1.0, 1.0), (nominal < lower) | (nominal > upper)
    # Only the near edge of a target makes it hard to reach.
    lower, upper = np.where(nominal < lower, lower, 0), np.where(nominal > upper, upper, np.inf)

    def log_weight_at_edge(distances: Floats) -> Floats:
        means = _means(receiver, signal, side, distances)
        theta, tilted = tilt(receiver, means, lower, upper)
        return _log_normaliser(receiver, means, tilted) - theta * receiver.total(tilted)

    at_worst = log_weight_at_edge(np.zeros((2, len(signal))))
    spreads = np.full((2, len(signal)), _UNIFORM)
    for axis in np.flatnonzero([receiver.noise_error_db, receiver.gain_error_db]):
        direction, halvings = np.eye(2)[:, [axis]], np.zeros(len(signal))
        falls = away & (log_weight_at_edge(direction * ones) < at_worst - 1)
        for step in 2 ** np.arange(_SPREAD_HALVINGS)[::-1]:
            fallen = log_weight_at_edge(direction * 0.5 ** (halvings + step)) < at_worst - 1
            halvings += step * fallen
        spreads[axis, falls] = 0.5 ** (halvings[falls] + 0.5)
    return np.vstack([side, spreads, at_worst + np.log(spreads / (1 + spreads)).sum(axis=0)])


@dataclass(frozen=True, eq=False)
class Targets:
    """Intervals of energy, lower < E <= upper, each to be reached from its own signal power.

    log_weight is the typical weight of a draw at a target's near edge.
    """

    receiver: Modes
    signal: Floats
    lower: Floats
    upper: Floats
    side: Floats
    spreads: Floats
    log_weight: Floats

    @classmethod
    def planned(cls, receiver: Modes, signal: Floats, lower: Floats, upper: Floats) -> Self:
        parts = len(signal) * len(receiver.eigenvalues) // _VALUES_AT_ONCE + 1
        batches = np.array_split(np.array([signal, lower, upper]), parts, axis=1)
        plan = np.hstack([_plan(receiver, *batch) for batch in batches])
        return cls(receiver, signal, lower, upper, plan[0], plan[1:3], plan[3])

    def draw(self, rng: np.random.Generator, target: Indices) -> tuple[Floats, Floats]:
        """An energy aimed at each target, and its log weight: -inf where it misses."""
        receiver = self.receiver
        if receiver.noise_error_db or receiver.gain_error_db:
            tilts, own = target, np.arange(len(target))
            spreads, uniform = self.spreads[:, target], rng.random((2, len(target)))
            distances = uniform * spreads / (1 + spreads - uniform)
            log_weight = np.log((distances + spreads) ** 2 / (spreads * (1 + spreads))).sum(axis=0)
        else:  # the draws for one target share their tilt
            tilts, own = np.unique(target, return_inverse=True)
            distances, log_weight = np.zeros((2, len(tilts))), np.zeros(len(target))
        means = _means(receiver, self.signal[tilts], self.side[tilts], distances)
        theta, tilted = tilt(receiver, means, self.lower[tilts], self.upper[tilts])
        energy = receiver.energies_of_modes(rng, tilted[own])
        log_weight += _log_normaliser(receiver, means, tilted)[own] - theta[own] * energy
        hit = (self.lower[target] < energy) & (energy <= self.upper[target])
        return energy, np.where(hit, log_weight, -np.inf)
