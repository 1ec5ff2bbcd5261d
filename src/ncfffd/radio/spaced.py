"""The energies of a capture that has one synchronised sample for each symbol."""

import math
from collections.abc import Iterator

from ncfffd._checks import Floats
from ncfffd._threads import Progress
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Capture
from ncfffd.model.design import Design
from ncfffd.radio.calibration import BurstLaw
from ncfffd.radio.energies import OversamplingCheck
from ncfffd.radio.streams import Spool

_LEAST_GAIN = 1e-200


class SpacedEnergies:
    """One pass over such a capture, and the gain that its mean energy suggests.

    Attributes
    ----------
    oversampling : OversamplingCheck
    """

    def __init__(self, capture: Capture, design: Design) -> None:
        self._capture, self._count, self._total = capture, 0, 0.0
        self._mean, self._deviation = BurstLaw.of(design).mean_and_deviation()
        self._spool = Spool()
        self.oversampling = OversamplingCheck()

    @property
    def gain(self) -> float:
        """The estimate from the symbols so far, if all pairs are equally likely."""
        return self._total / (self._count * self._capture.channels * self._mean)

    @property
    def gain_error(self) -> float:
        """Its relative standard error."""
        return self._deviation / self._mean / math.sqrt(self._count)

    def blocks(self) -> Iterator[Floats]:
        """The energy of each symbol, summed over the antennas."""
        for energies in self._capture.energies():
            self._count += len(energies)
            self._total += float(energies.sum())
            self.oversampling.add(energies)
            yield energies

    def read_ahead(self) -> float:
        """Read the whole capture into a temporary file, and give the gain."""
        for block in self.blocks():
            self._spool.append(block)
        if self.gain < _LEAST_GAIN:
            raise InputError(
                f"{self._capture.name} holds only zeros, so it gives no level to go by"
            )
        return self.gain

    def replay(self, progress: Progress) -> Iterator[Floats]:
        """The blocks that were read ahead."""
        for first, block in self._spool.blocks(range(self._count)):
            yield block
            progress((first + len(block)) / self._count)
