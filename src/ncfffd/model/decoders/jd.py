"""The joint dominant (JD) decoder: Eq. (11), with the thresholds of Lemma 3."""

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.decoders.regions import Regions
from ncfffd.model.received_energy import ReceivedEnergy


def jd_regions(received: ReceivedEnergy) -> Regions:
    """Decide as if Charlie never erred, nothing were delayed, and noise and gain were nominal.

    Each pair then has one level. The levels are sorted, equal ones by pair number, and each
    threshold lies where the densities of two neighbours cross.
    """
    levels, channel = received.signal[:, 0], received.channel
    owners = np.argsort(levels, kind="stable")
    below, above = owners[:-1], owners[1:]
    crossing = channel.nominal.crossing(levels[below], levels[above], channel.noise)

    def chain_rule(by_threshold: Floats) -> tuple[Floats, Floats]:
        by_signal = np.zeros_like(received.signal)
        by_signal[below, 0] += by_threshold * crossing.by_low
        by_signal[above, 0] += by_threshold * crossing.by_high
        return by_signal, np.zeros_like(by_signal)

    # Equal levels can leave two thresholds out of order by a rounding.
    return Regions(np.maximum.accumulate(crossing.energy), owners, chain_rule)
