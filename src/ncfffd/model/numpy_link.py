"""The whole link in NumPy: relay, received energy, decoder and errors.

It serves a decoder that has no compiled kernel, and the tests hold the kernels equal to it.
"""

from collections.abc import Sequence

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.decoders.regions import Decoder, Regions
from ncfffd.model.energy_laws.interface import DIFFERENCE_STEP
from ncfffd.model.error_probability import log_error_probability
from ncfffd.model.received_energy import Channel, Components, Indices, ReceivedEnergy
from ncfffd.model.relay import relay_detector
from ncfffd.model.scenario import ALICE, CHARLIE, JOINT, Scenario


class NumpyLink:
    """A `Link` for any energy law and decoder. One thread at a time may use it."""

    densities = 0

    def __init__(
        self, scenario: Scenario, decoder: Decoder, delayed: bool, bob_noise: float | None = None
    ) -> None:
        self.scenario, self.decoder = scenario, decoder
        self.channel = Channel(scenario, bob_noise)
        self.components = Components(scenario.M, delayed)
        pairs = np.arange(2 * scenario.M)
        self.labels = {JOINT: pairs, ALICE: pairs // scenario.M, CHARLIE: pairs % scenario.M}

    def _decode(self, beta: float, energy: Floats) -> tuple[ReceivedEnergy, Regions]:
        signal = self.components.signal(beta, energy)
        log_weight = self.components.log_weight(relay_detector(self.scenario, beta).log_probability)
        received = ReceivedEnergy(self.channel, signal, log_weight)
        return received, self.decoder(received)

    def load(self, beta: float, energy: Sequence[float] | Floats) -> None:
        self.beta, self.energy = beta, np.array(energy, float)
        self.received, self.regions = self._decode(beta, self.energy)

    def log_probability(self, user: int) -> float:
        self.user = user
        self.value = log_error_probability(self.received, self.regions, self.labels[user])
        return self.value

    def intervals(self) -> tuple[Floats, Indices]:
        return self.regions.thresholds.copy(), self.regions.owners.copy()

    def gradient(self) -> tuple[float, Floats]:
        """By differences of the second order, which are one-sided as no energy can be negative."""
        point = np.append(self.beta, self.energy)
        steps = DIFFERENCE_STEP * np.append(self.beta, self.energy + self.channel.noise)

        def at(moved: Floats) -> float:
            return log_error_probability(*self._decode(moved[0], moved[1:]), self.labels[self.user])

        rises = [4 * at(point + move) - at(point + 2 * move) for move in np.diag(steps)]
        slopes = (np.array(rises) - 3 * self.value) / (2 * steps)
        return float(slopes[0]), slopes[1:]
