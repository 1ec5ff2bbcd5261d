"""What every decoder returns: the energy axis, cut into decision regions."""

from collections.abc import Callable
from typing import NamedTuple

from ncfffd._checks import Floats
from ncfffd.model.received_energy import Indices, ReceivedEnergy


class Regions(NamedTuple):
    """An energy over thresholds[r - 1] and at most thresholds[r] is decided as pair owners[r]."""

    thresholds: Floats
    owners: Indices


Decoder = Callable[[ReceivedEnergy], Regions]
