"""Plain Monte Carlo of the link: compiled for the paper's channel, and in NumPy for any other."""

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.link import Simulator
from ncfffd.model import channels
from ncfffd.model.channels import Channel, Complexes
from ncfffd.model.design import Design
from ncfffd.simulator.receivers import Receiver
from ncfffd.simulator.tally import Sampler, Tally, cell_sums

_BITS_A_STEP = 256  # what Philox gives for each value of its counter


def _key(seed: int) -> int:
    """The key of Alice's bits."""
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])


def compiled_sampler(design: Design, level: str, seed: int) -> Sampler:
    """Independent Rayleigh fading, with the noise and gain known exactly."""
    scenario, levels = design.scenario, design.constellation
    simulator = Simulator(
        iq=level == "iq",
        nb=scenario.nb,
        nc=scenario.nc,
        noise=scenario.noise,
        interference=channels.self_interference(scenario, levels.alpha),
        to_charlie=scenario.gain_ac * (1 - levels.alpha),
        to_bob=1 - levels.alpha,
        charlie_threshold=design.relay_threshold,
        energy=levels.eps + levels.eta,
        edges=design.rule.thresholds,
        key=_key(seed),
        delay=design.delay,
    )

    def run(seed: np.random.SeedSequence, position: int, count: int) -> Tally:
        state = seed.generate_state(12, np.uint64).astype(np.uint64)
        return Tally(*simulator.run(state, position, count))

    return run


def alice_bits(key: int, position: int, count: int) -> NDArray[np.intp]:
    """Her bits are a function of their position, so that the delay line is a second read position,
    and runs unbroken from block to block."""
    step, skipped = divmod(position, _BITS_A_STEP)
    words = np.random.Philox(key=key, counter=step).random_raw((skipped + count) // 64 + 1)
    return np.unpackbits(words.view(np.uint8))[skipped : skipped + count].astype(np.intp)


def _energy(samples: Complexes) -> Floats:
    parts = samples.view(np.float64)
    energy: Floats = np.einsum("sk,sk->s", parts, parts)
    return energy


def numpy_sampler(design: Design, level: str, seed: int, channel: Channel | None) -> Sampler:
    """Any scenario. A channel function takes the place of its fading, at the iq level."""
    scenario, levels, key = design.scenario, design.constellation, _key(seed)
    at_charlie, at_bob = Receiver.charlie(scenario, levels.alpha), Receiver.bob(scenario)
    energies, edges = np.array(levels.eps + levels.eta), design.rule.thresholds
    relay_threshold = design.relay_threshold

    def run(seed: np.random.SeedSequence, position: int, count: int) -> Tally:
        rng = np.random.default_rng(seed)
        checked = None if channel is None else channels.CheckedChannel(channel, scenario)
        bits, symbols = alice_bits(key, position, count), rng.integers(scenario.M, size=count)

        alice = (1 - levels.alpha) * bits
        if level == "iq":
            samples = channels.charlie_samples(rng, scenario, levels.alpha, alice**0.5, checked)
            heard = _energy(samples) > relay_threshold
        else:
            heard = at_charlie.energies(rng, scenario.gain_ac * alice) > relay_threshold
        charlie = energies[symbols + scenario.M * heard]  # Eq. (2)

        # While the relayed symbol is on its way, Alice has gone on to a later bit.
        alice = (1 - levels.alpha) * alice_bits(key, position + design.delay, count)
        if level == "iq":
            energy = _energy(channels.bob_samples(rng, scenario, alice**0.5, charlie**0.5, checked))
        else:
            energy = at_bob.energies(rng, alice + charlie)
        return Tally(
            cell_sums(design, bits * scenario.M + symbols, np.searchsorted(edges, energy)),
            int(np.count_nonzero(heard != bits)),
            float(charlie.sum()),
            np.array(checked.powers) if checked else 0.0,
        )

    return run
