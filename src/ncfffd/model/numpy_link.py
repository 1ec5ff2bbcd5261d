"""The whole link in NumPy: relay, received energy, decoder and errors, with their gradient.

It serves every channel and decoder that has no compiled kernel.
"""

from collections.abc import Sequence

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.decoders.regions import Decoder
from ncfffd.model.error_probability import error_probability
from ncfffd.model.received_energy import Channel, Components, Indices, ReceivedEnergy
from ncfffd.model.relay import RelayDetector, relay_detector
from ncfffd.model.scenario import ALICE, CHARLIE, JOINT, Scenario

# The relative step by which a decoder without a chain rule has its thresholds differentiated.
DIFFERENCE_STEP = 1e-7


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
        self._relay: tuple[float, RelayDetector] | None = None

    def relay(self, beta: float) -> RelayDetector:
        """Charlie's detector, which is kept for as long as beta stays the same."""
        if self._relay is None or self._relay[0] != beta:
            self._relay = beta, relay_detector(self.scenario, beta)
        return self._relay[1]

    def received_energy(self, beta: float, energy: Sequence[float] | Floats) -> ReceivedEnergy:
        signal = self.components.signal(beta, np.asarray(energy, float))
        log_weight = self.components.log_weight(self.relay(beta).log_probability)
        return ReceivedEnergy(self.channel, signal, log_weight)

    def load(self, beta: float, energy: Sequence[float] | Floats) -> None:
        self.beta, self.energy = beta, np.array(energy, float)
        self.received = self.received_energy(beta, self.energy)
        self.regions = self.decoder(self.received)

    def log_probability(self, user: int) -> float:
        self.user = user
        self.errors = error_probability(self.received, self.regions, self.labels[user])
        return self.errors.log_value

    def intervals(self) -> tuple[Floats, Indices]:
        return self.regions.thresholds.copy(), self.regions.owners.copy()

    def gradient(self) -> tuple[float, Floats]:
        _, by_signal, by_log_weight, by_threshold = self.errors
        parts, moved = self.components, np.zeros(1 + len(self.energy))
        if self.regions.optimal and self.user == JOINT:
            pass
        elif self.regions.chain_rule:
            more = self.regions.chain_rule(by_threshold)
            by_signal, by_log_weight = by_signal + more[0], by_log_weight + more[1]
        else:
            moved = self._threshold_differences() @ by_threshold
        weight_by_beta = self.relay(self.beta).by_beta[parts.bit, parts.relay_errs]
        by_beta = (by_signal * parts.direct + by_log_weight * weight_by_beta).sum()
        by_energy = np.bincount(parts.relayed.ravel(), by_signal.ravel())
        return float(by_beta + moved[0]), by_energy + moved[1:]

    def _threshold_differences(self) -> Floats:
        """The thresholds' derivatives (columns) by beta and by each energy (rows)."""
        point = np.append(self.beta, self.energy)
        steps = DIFFERENCE_STEP * np.append(self.beta, self.energy + self.channel.noise)
        slopes = np.zeros((len(point), len(self.regions.thresholds)))
        for row, moved in enumerate(point + np.diag(steps)):
            regions = self.decoder(self.received_energy(moved[0], moved[1:]))
            if np.array_equal(regions.owners, self.regions.owners):
                slopes[row] = (regions.thresholds - self.regions.thresholds) / steps[row]
        return slopes
