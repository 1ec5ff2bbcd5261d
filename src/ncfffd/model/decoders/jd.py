"""The joint dominant (JD) decoder: Eq. (11), with the thresholds of Lemma 3."""

from itertools import pairwise

import numpy as np

from ncfffd.model.decoders.regions import Regions
from ncfffd.model.received_energy import ReceivedEnergy


def jd_regions(received: ReceivedEnergy) -> Regions:
    """Decide as if Charlie never erred, nothing were delayed, and noise and gain were nominal.

    Each pair then has one level. The levels are sorted, equal ones by pair number, and each
    threshold lies where the densities of two neighbours cross.

    The compiled twin is `Link.jd_regions` in _fast/sep.pyx.
    """
    levels, channel = received.signal[:, 0], received.channel
    owners = np.argsort(levels, kind="stable")
    thresholds = [
        channel.nominal.threshold(low, high, channel.noise)
        for low, high in pairwise(levels[owners])
    ]
    # Equal levels can leave two thresholds out of order by a rounding.
    return Regions(np.maximum.accumulate(thresholds), owners)
