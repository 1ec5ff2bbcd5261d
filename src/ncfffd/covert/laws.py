"""The law of the energy that Dave measures in one symbol, before the attack and after it.

Given what was sent, the mean energy over his N antennas follows a gamma law of shape N. He does
not know what was sent, so he sees a mixture of such laws on each band.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.overlap import log_mixture
from ncfffd.model.evaluation import relay
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.simulator.traffic import cover_energies

BANDS = ("ab", "cb")
_LOWEST_NODE = -6.6  # of the grid's variable w; every gamma law has under 1e-17 of its mass below


class Setting(NamedTuple):
    """All that decides Dave's laws, apart from the constellation and the `Truth`."""

    scenario: Scenario
    dave: Dave
    delay: int = 0
    emulate: bool = False


class Truth(NamedTuple):
    """What Dave knows and the designer does not."""

    mismatch: float
    noise_db: float | None = None  # the error in Charlie's noise level; None for the average


class SymbolLaw(NamedTuple):
    """Gamma laws of one shape, with their mean energies and the logarithms of their weights.

    `bits[a, b, c]` is the probability, given law c, of the relayed bit a and the present bit b.
    """

    shape: int
    means: Floats
    log_weights: Floats
    bits: Floats

    def log_density(self, energy: Floats) -> tuple[Floats, Floats]:
        r"""The log density of $\ln x$ at each of n energies, and each law's share of it, (n, laws).

        $$\ln \sum_c w_c \frac{(N x / m_c)^N}{\Gamma(N)} e^{-N x / m_c}$$
        """
        rates = self.shape / self.means
        offsets = self.log_weights + self.shape * np.log(rates) - math.lgamma(self.shape)
        logs, shares = log_mixture(offsets, rates, energy)
        return logs + self.shape * np.log(energy), shares


class Slopes(NamedTuple):
    """The derivatives of a figure by the parameters of one `SymbolLaw`."""

    by_mean: Floats  # (laws,)
    by_log_weight: Floats  # (2, 2, laws), by the logarithm of the probability of a, b and c


class Band(NamedTuple):
    """One band's two hypotheses, and a quadrature rule on which to compare them.

    The rule is the trapezoid rule in w, where the energy is x = floor * exp((w - exp(-3 - w)) /
    sqrt(N)). Its nodes are evenly spaced in ln x, and thin out below the noise floor.

    With a `delay`, a symbol's present bit is the relayed bit of the symbol that much later.
    """

    before: SymbolLaw
    after: SymbolLaw
    floor: float
    delay: int = 0

    @property
    def step(self) -> float:
        """The spacing in w: a tenth of a gamma law's width for one antenna, a quarter for many."""
        return 0.25 / math.sqrt(1 + 5 / self.before.shape)

    def nodes(self, step: float) -> Floats:
        """Values of w that cover both laws. The design decides only where they end."""
        root = math.sqrt(self.before.shape)
        largest = max(self.before.means.max(), self.after.means.max())
        top = root * math.log(largest / self.floor * (1 + 9 / root + 30 / root**2))
        return np.arange(_LOWEST_NODE, top + step, step)

    def energies(self, nodes: Floats, step: float) -> tuple[Floats, Floats]:
        """The energy at each node, and the logarithm of the width in ln x that it stands for."""
        root, bend = math.sqrt(self.before.shape), np.exp(-3 - nodes)
        return self.floor * np.exp((nodes - bend) / root), np.log(step / root * (1 + bend))


def _equally_likely(shape: int, means: Floats) -> SymbolLaw:
    count = len(means)
    return SymbolLaw(shape, means, np.full(count, -math.log(count)), np.full((2, 2, count), 0.25))


def jammed_band(scenario: Scenario, dave: Dave, beta: float, mismatch: float) -> Band:
    """f_AB: Alice's on-off keying before the attack, and unpredictable dummy bits after it."""
    noise = dave.noise(scenario)
    before, after = (
        _equally_likely(dave.antennas, noise + np.array([0, on])) for on in (1, 1 + beta * mismatch)
    )
    return Band(before, after, noise)


@lru_cache(maxsize=64)  # a search over the mismatch asks for the same values again
def log_hearing(scenario: Scenario, beta: float, noise_db: float | None = None) -> Floats:
    """ln P(Charlie decides d | the bit is a), as [a, d], by Theorem 1.

    `noise_db` is the error in his noise level. Without it, the result is the average over the
    scenario's range, as in a design's `errors`.
    """
    if noise_db is None or not scenario.noise_error_db:
        _, log_p01, log_p10 = relay(scenario, 1 - beta)
    else:
        from ncfffd.model.energy_laws import nominal_law

        threshold = relay(replace(scenario, noise_error_db=0), 1 - beta)[0]
        noise = scenario.noise * 10 ** (noise_db / 10) + scenario.self_interference * (1 - beta / 2)
        signals = np.array([0, scenario.gain_ac * beta])
        under, over = nominal_law(scenario, scenario.nc).log_tails(threshold, signals, noise)
        log_p01, log_p10 = over[0], under[1]
    log_p00, log_p11 = (math.log(max(-math.expm1(wrong), 1e-300)) for wrong in (log_p01, log_p10))
    return np.array([[log_p00, log_p01], [log_p10, log_p11]])


def relayed_law(
    shape: int, levels: Floats, direct: float, hearing: Floats, delay: int
) -> SymbolLaw:
    """One of the 2M `levels`, by Charlie's decision and symbol, plus `direct` if the bit is 1.

    The laws are ordered by the present bit, the decision and the symbol. `hearing` is a result of
    `log_hearing`. Without a delay, the relayed bit is the present one.
    """
    size = len(levels) // 2
    log_pairs = (
        np.log(np.full((2, 2), 0.25)) if delay else np.where(np.eye(2), -math.log(2), -np.inf)
    )
    log_joint = log_pairs[:, :, None] + hearing[:, None, :]  # by a, b and the decision
    log_weights = np.logaddexp(*log_joint)
    bits = np.exp(log_joint - log_weights)[:, :, None, :] * np.eye(2)[:, :, None]
    return SymbolLaw(
        shape,
        np.add.outer([0, direct], levels).ravel(),
        np.repeat(log_weights.ravel() - math.log(size), size),
        np.repeat(bits.reshape(2, 2, 4), size, axis=2),
    )


def charlies_band(setting: Setting, beta: float, energies: Floats, truth: Truth) -> Band:
    """f_CB: Charlie's cover or his emulation before the attack, and both users after it.

    An emulating Charlie cannot know the error in his own noise level, so his simulated detector
    errs at the average rates.
    """
    scenario, antennas, delay = setting.scenario, setting.dave.antennas, setting.delay
    gain = 1 + truth.mismatch
    levels = scenario.noise + gain * energies
    after = relayed_law(antennas, levels, beta, log_hearing(scenario, beta, truth.noise_db), delay)
    if setting.emulate:
        before = relayed_law(antennas, levels, gain * beta, log_hearing(scenario, beta), delay)
    else:
        before = _equally_likely(antennas, scenario.noise + gain * cover_energies(scenario))
    return Band(before, after, scenario.noise, delay if delay < setting.dave.L else 0)
