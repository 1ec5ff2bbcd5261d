"""What Bob receives: Eq. (4) and (5), the levels of Eq. (7), and the mixtures of Eq. (10).

Pair i * M + j - 1 is Alice's bit i with Charlie's symbol j. Each pair gives Bob a mixture. In its
component 0 Charlie detects the bit, so the level is S of Eq. (7); in component 1 he errs, and it is
the complementary level. Under delay, Alice's direct signal carries a later, independent bit:
components 2 and 3 are the same two cases when that bit is the other one.

The compiled twin is `Link.update` in _fast/sep.pyx.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.constellation import Constellation
from ncfffd.model.energy_laws import laws_at_bob
from ncfffd.model.energy_laws.interface import Indices as Indices
from ncfffd.model.relay import relay_detector
from ncfffd.model.scenario import Scenario


class Channel:
    """The laws of Bob's energy in a scenario.

    `nominal` leaves out calibration error, and `law` is the true one.
    """

    def __init__(self, scenario: Scenario, noise: float | None = None) -> None:
        self.noise = scenario.noise if noise is None else noise
        self.nominal, self.law = laws_at_bob(scenario)


class Components:
    """What each component of each pair's mixture carries. Arrays are by pair and component."""

    def __init__(self, symbols: int, delayed: bool) -> None:
        pair, component = np.indices((2 * symbols, 4 if delayed else 2))
        self.bit, self.relay_errs = pair // symbols, component % 2
        # Eq. (2): Charlie sends eps[j] if he detects a 0 and eta[j] if he detects a 1.
        self.relayed = (self.bit ^ self.relay_errs) * symbols + pair % symbols
        self.direct = self.bit ^ component // 2
        self.log_share = -np.log(2) if delayed else 0.0

    def signal(self, beta: float, energies: Floats) -> Floats:
        """Eq. (7) without the noise, from beta = 1 - alpha and from eps followed by eta."""
        return np.asarray(energies[self.relayed] + beta * self.direct)

    def log_weight(self, relay_log_probability: Floats) -> Floats:
        """The weights of Eq. (10): P00 and P01, or P11 and P10, halved under delay."""
        return np.asarray(relay_log_probability[self.bit, self.relay_errs] + self.log_share)


@dataclass(frozen=True)
class ReceivedEnergy:
    """The law of Bob's energy given each pair. The arrays are by pair and component."""

    channel: Channel
    signal: Floats
    log_weight: Floats

    @cached_property
    def distinct(self) -> tuple[Floats, Indices]:
        """The different signals, rising, and which of them each component has."""
        signals, which = np.unique(self.signal, return_inverse=True)
        return signals, which.reshape(self.signal.shape)

    def log_likelihood(self, energy: Floats) -> Floats:
        """Eq. (10): the log density of each pair (rows) at each energy (columns)."""
        signals, which = self.distinct
        densities = self.channel.law.log_density(energy, signals[:, None], self.channel.noise)
        return log_sum(densities[which] + self.log_weight[..., None], axis=1)


def received_energy(scenario: Scenario, constellation: Constellation, delay: int) -> ReceivedEnergy:
    """The mixtures that one constellation gives Bob."""
    beta, components = 1 - constellation.alpha, Components(scenario.M, delay > 0)
    return ReceivedEnergy(
        Channel(scenario),
        components.signal(beta, np.array(constellation.eps + constellation.eta)),
        components.log_weight(relay_detector(scenario, beta).log_probability),
    )


def log_sum(terms: Floats, axis: int) -> Floats:
    """ln(sum(exp(terms))) along an axis."""
    peak = terms.max(axis, keepdims=True)
    scaled = np.exp(np.maximum(terms - peak, -700))  # exp is slow to underflow
    return np.asarray(peak.squeeze(axis) + np.log(scaled.sum(axis)))
