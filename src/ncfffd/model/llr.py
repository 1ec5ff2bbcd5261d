"""Bob's soft outputs: log-likelihood ratios of Alice's bit and of Charlie's Gray-coded bits."""

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.received_energy import Indices, ReceivedEnergy, log_sum

VALUES_AT_ONCE = 2**17  # bounds the memory, whatever the number of samples
# Energies are held to this range, in units of the noise. The ratios have a limit at energy 0, which
# they have reached at the lower end; beyond the upper one their logarithms could overflow.
ENERGY_RANGE = (1e-14, 1e100)


def pair_bits(symbols: int) -> Indices:
    """Each pair's bits (columns): Alice's, then Charlie's Gray code from its highest bit."""
    alice, symbol = np.divmod(np.arange(2 * symbols), symbols)
    word = alice * symbols + (symbol ^ symbol >> 1)
    return np.asarray(word[:, None] >> np.arange(symbols.bit_length())[::-1] & 1)


def log_likelihood_ratios(received: ReceivedEnergy, energy: Floats) -> Floats:
    """ln P(bit = 0) / P(bit = 1) for each energy, along a new last axis, by Eq. (10)."""
    bits = pair_bits(len(received.signal) // 2)
    sides = np.argsort(bits.T, axis=1).reshape(bits.shape[1], 2, -1)  # the pairs with a 0, and a 1
    energies = np.clip(energy.ravel(), *np.multiply(ENERGY_RANGE, received.channel.noise))
    ratios = np.empty((len(energies), len(sides)))
    step = VALUES_AT_ONCE // received.signal.size
    for start in range(0, len(energies), step):
        likelihood = received.log_likelihood(energies[start : start + step])
        for place, pairs in enumerate(sides):
            zero, one = log_sum(likelihood[pairs], axis=1)
            ratios[start : start + step, place] = zero - one
    return ratios.reshape(*energy.shape, len(sides))
