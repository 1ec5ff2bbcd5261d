"""Plain Monte Carlo of the link: compiled for the built-in channels, and in NumPy for a user's."""

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._fast.link import AntennaArray, Simulator
from ncfffd.model import channels
from ncfffd.model.channels import Channel, Complexes
from ncfffd.model.design import Design
from ncfffd.model.scenario import Scenario, is_paper_channel
from ncfffd.simulator.modes import distinct_eigenvalues
from ncfffd.simulator.tally import Sampler, Tally, cell_sums

_BITS_A_STEP = 256  # what Philox gives for each value of its counter


def _key(seed: int) -> int:
    """The key of Alice's bits."""
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])


def _antenna_arrays(
    scenario: Scenario, level: str, rician_k: float
) -> tuple[AntennaArray, AntennaArray]:
    """Charlie's and Bob's."""
    draw = "samples" if level == "iq" else "gamma" if is_paper_channel(scenario) else "modes"

    def array(antennas: int, fading_paths: int, gain_error_db: float) -> AntennaArray:
        return AntennaArray(
            draw,
            antennas,
            scenario.noise,
            fading_paths=fading_paths,
            noise_error_db=scenario.noise_error_db,
            gain_error_db=gain_error_db,
            correlation=scenario.correlation,
            rician_k=rician_k,
            eigenvalues=distinct_eigenvalues(antennas, scenario.correlation)[0],
        )

    # Self-interference is white, so only among independent Rayleigh paths is it one more of them.
    at_charlie = 2 if is_paper_channel(scenario) and not rician_k else 1
    return (
        array(scenario.nc, fading_paths=at_charlie, gain_error_db=0),
        array(scenario.nb, fading_paths=2, gain_error_db=scenario.gain_error_db),
    )


def compiled_sampler(design: Design, level: str, seed: int, rician_k: float) -> Sampler:
    """Any scenario, under Rayleigh fading or, at the iq level, Rician fading."""
    scenario, levels = design.scenario, design.constellation
    charlie, bob = _antenna_arrays(scenario, level, rician_k)
    simulator = Simulator(
        charlie=charlie,
        bob=bob,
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


def own_channel_sampler(design: Design, seed: int, channel: Channel) -> Sampler:
    """The iq level, with the gains of a user's function in place of the scenario's fading."""
    scenario, levels, key = design.scenario, design.constellation, _key(seed)
    energies, edges = np.array(levels.eps + levels.eta), design.rule.thresholds
    relay_threshold, amplitude = design.relay_threshold, np.sqrt([0, 1 - levels.alpha])

    def run(seed: np.random.SeedSequence, position: int, count: int) -> Tally:
        rng, checked = np.random.default_rng(seed), channels.CheckedChannel(channel, scenario)
        bits, symbols = alice_bits(key, position, count), rng.integers(scenario.M, size=count)
        samples = channels.charlie_samples(rng, scenario, levels.alpha, amplitude[bits], checked)
        heard = _energy(samples) > relay_threshold
        charlie = energies[symbols + scenario.M * heard]  # Eq. (2)

        # While the relayed symbol is on its way, Alice has gone on to a later bit.
        alice = amplitude[alice_bits(key, position + design.delay, count)]
        energy = _energy(channels.bob_samples(rng, scenario, alice, np.sqrt(charlie), checked))
        return Tally(
            cell_sums(design, bits * scenario.M + symbols, np.searchsorted(edges, energy)),
            int(np.count_nonzero(heard != bits)),
            float(charlie.sum()),
            np.array(checked.powers),
        )

    return run
