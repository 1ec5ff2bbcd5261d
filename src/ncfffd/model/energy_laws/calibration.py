r"""Calibration error: a law averaged over a gain or a noise level that is uniform in decibels.

$$\bar f(t) = \frac{1}{2w} \int_{-w}^{w} f(t \mid S e^x, N) \, dx$$

for a gain error, and likewise for the noise and for both tails. The integrals are taken in
_fast/calibration.pyx.
"""

import math

from ncfffd._fast.calibration import Averaged
from ncfffd.model.energy_laws.interface import CompiledLaw, EnergyLaw

NATS_PER_DB = math.log(10) / 10


def with_gain_error(law: EnergyLaw, error_db: float) -> EnergyLaw:
    """The signal's true energy is its nominal one times the error."""
    return CompiledLaw(Averaged(law.kernel, error_db * NATS_PER_DB, in_gain=True))


def with_noise_error(law: EnergyLaw, error_db: float, thermal: float = 0.0) -> EnergyLaw:
    """The noise's true energy is its nominal one times the error.

    If `thermal` is given, only that much of the noise has the error, and the rest is known.
    """
    return CompiledLaw(Averaged(law.kernel, error_db * NATS_PER_DB, in_gain=False, thermal=thermal))
