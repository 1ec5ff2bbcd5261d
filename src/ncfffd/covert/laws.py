"""The law of the energy that Dave measures in one symbol, before the attack and after it.

Given what was sent, the mean energy over his N antennas follows a gamma law of shape N. He does
not know what was sent, so he sees a mixture of such laws on each band.
"""

import math
from typing import NamedTuple

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast.overlap import log_mixture
from ncfffd.model.evaluation import relay
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.simulator.traffic import cover_energies

BANDS = ("ab", "cb")
_LOWEST_NODE = -6.6  # of the grid's variable w; every gamma law has under 1e-17 of its mass below


class SymbolLaw(NamedTuple):
    """Gamma laws of one shape, with their mean energies and the logarithms of their weights."""

    shape: int
    means: Floats
    log_weights: Floats

    def log_density(self, energy: Floats) -> tuple[Floats, Floats]:
        r"""The log density of $\ln x$ at each of n energies, and each law's share of it, (n, laws).

        $$\ln \sum_c w_c \frac{(N x / m_c)^N}{\Gamma(N)} e^{-N x / m_c}$$
        """
        rates = self.shape / self.means
        offsets = self.log_weights + self.shape * np.log(rates) - math.lgamma(self.shape)
        logs, shares = log_mixture(offsets, rates, energy)
        return logs + self.shape * np.log(energy), shares


class Band(NamedTuple):
    """One band's two hypotheses, and a quadrature rule on which to compare them.

    The rule is the trapezoid rule in w, where the energy is x = floor * exp((w - exp(-3 - w)) /
    sqrt(N)). Its nodes are evenly spaced in ln x, and thin out below the noise floor.
    """

    before: SymbolLaw
    after: SymbolLaw
    floor: float

    @property
    def step(self) -> float:
        """The spacing in w: a tenth of a gamma law's width for one antenna, a quarter for many."""
        return 0.25 / math.sqrt(1 + 5 / self.before.shape)

    def nodes(self) -> Floats:
        """Values of w that cover both laws. The design decides only where they end."""
        root = math.sqrt(self.before.shape)
        largest = max(self.before.means.max(), self.after.means.max())
        top = root * math.log(largest / self.floor * (1 + 9 / root + 30 / root**2))
        return np.arange(_LOWEST_NODE, top + self.step, self.step)

    def energies(self, nodes: Floats, step: float) -> tuple[Floats, Floats]:
        """The energy at each node, and the logarithm of the width in ln x that it stands for."""
        root, bend = math.sqrt(self.before.shape), np.exp(-3 - nodes)
        return self.floor * np.exp((nodes - bend) / root), np.log(step / root * (1 + bend))


def _equally_likely(shape: int, means: Floats) -> SymbolLaw:
    return SymbolLaw(shape, means, np.full(len(means), -math.log(len(means))))


def jammed_band(scenario: Scenario, dave: Dave, beta: float) -> Band:
    """f_AB: Alice's on-off keying before the attack, and unpredictable dummy bits after it."""
    noise = dave.noise(scenario)
    before, after = (
        _equally_likely(dave.antennas, noise + np.array([0, on]))
        for on in (1, dave.dummy_energy(1 - beta))
    )
    return Band(before, after, noise)


def log_hearing(scenario: Scenario, beta: float, delay: int) -> Floats:
    """ln P(the bit on Alice's direct path, the bit that Charlie heard), shape (2, 2).

    Under delay the two belong to different symbols, and are independent.
    """
    _, log_p01, log_p10 = relay(scenario, 1 - beta)
    log_p00, log_p11 = (math.log(max(-math.expm1(wrong), 1e-300)) for wrong in (log_p01, log_p10))
    chances = np.array([[log_p00, log_p01], [log_p10, log_p11]]) - math.log(2)
    return np.tile(np.logaddexp(*chances) - math.log(2), (2, 1)) if delay else chances


def charlies_band(
    scenario: Scenario, dave: Dave, beta: float, energies: Floats, delay: int
) -> Band:
    """f_CB: Charlie's cover before the attack, and both users' signals after it.

    The laws after it are ordered by Alice's bit, the bit that Charlie heard, and his symbol.
    """
    gain, size = 1 + dave.mismatch, scenario.M
    before = _equally_likely(dave.antennas, scenario.noise + gain * cover_energies(scenario))
    means = np.add.outer([scenario.noise, scenario.noise + beta], gain * energies).ravel()
    log_weights = np.repeat(log_hearing(scenario, beta, delay).ravel() - math.log(size), size)
    return Band(before, SymbolLaw(dave.antennas, means, log_weights), scenario.noise)
