"""The joint maximum a posteriori (JMAP) decoder: Eq. (9), on the mixtures of Eq. (10)."""

from ncfffd._fast.map_cells import map_regions
from ncfffd.model.decoders.regions import Regions
from ncfffd.model.received_energy import ReceivedEnergy


def jmap_regions(received: ReceivedEnergy) -> Regions:
    r"""The intervals of the energy $t$ in which each pair is the most likely:

    $$(\hat i, \hat j) = \arg\max_{i, j} g(t \mid i, j),$$

    where $g$ is `received.log_likelihood`, without the logarithm. A pair can own several intervals,
    or none. A tie stays with the pair that holds the region below, or else goes to the lowest pair.

    The intervals have no closed form. _fast/map_cells.pyx searches for them under any law, and
    _fast/map_regions.pyx, by another method, under the gamma law.
    """
    law, noise = received.channel.law, received.channel.noise
    return Regions(*map_regions(law.kernel, received.signal, received.log_weight, noise))
