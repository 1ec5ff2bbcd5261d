"""What every decoder returns: the energy axis, cut into decision regions."""

from collections.abc import Callable
from typing import NamedTuple

from ncfffd._checks import Floats
from ncfffd.model.received_energy import Indices, ReceivedEnergy


class Regions(NamedTuple):
    """An energy over thresholds[r - 1] and at most thresholds[r] is decided as pair owners[r].

    `chain_rule` turns a derivative by the thresholds into derivatives by the `signal` and the
    `log_weight` that placed them. A decoder may leave it out; finite differences then stand in.
    `optimal` says that the thresholds minimise the SEP, so that moving them does not change it.
    """

    thresholds: Floats
    owners: Indices
    chain_rule: Callable[[Floats], tuple[Floats, Floats]] | None = None
    optimal: bool = False


Decoder = Callable[[ReceivedEnergy], Regions]
