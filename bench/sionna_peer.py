"""The link on correlated antennas, with Sionna's flat-fading channel between our modem's ends.

It is optional: install PyTorch's CPU build and `sionna-no-rt` into .venv, and run
`make bench ONLY=sionna`.
"""

import numpy as np
import torch
from sionna.phy import config
from sionna.phy.channel import (
    AWGN,
    FlatFadingChannel,
    GenerateFlatFadingChannel,
    KroneckerModel,
    exp_corr_mat,
)

SAMPLES_A_BATCH = 2**19  # smaller batches are slower, and larger ones no quicker

torch.set_num_threads(1)


def kronecker(antennas, correlation):
    if antennas == 1:
        return None
    return KroneckerModel(r_rx=exp_corr_mat(torch.tensor(correlation), antennas))


def batched(users, antennas, correlation):
    """As in Sionna's tutorials: a small channel matrix for each symbol."""
    return FlatFadingChannel(users, antennas, kronecker(antennas, correlation))


def one_matrix(users, antennas, correlation):
    """A batch's gains as the columns of one matrix, which one matrix product correlates."""
    model, awgn = kronecker(antennas, correlation), AWGN()

    def channel(sent, noise):
        gains = GenerateFlatFadingChannel(sent.numel(), antennas, model)(1)
        paths = gains.view(antennas, users, -1).mul_(sent.T)
        return awgn(sum(paths.unbind(1)[1:], paths[:, 0]), noise).T

    return channel


@torch.inference_mode()
def simulate(design, symbols, make_channel):
    """The measured SEP, in Sionna's default single precision."""
    scenario, random, config.seed = design.scenario, np.random.default_rng(1), 1
    to_charlie = make_channel(1, scenario.nc, scenario.correlation)
    to_bob = make_channel(2, scenario.nb, scenario.correlation)
    interference = scenario.self_interference * (1 + design.constellation.alpha) / 2

    def through(channel, amplitudes, noise):
        sent = torch.from_numpy(np.array(amplitudes, np.complex64))
        return channel(sent.T, noise).contiguous().numpy()

    errors, batch = 0, SAMPLES_A_BATCH // scenario.nb
    for start in range(0, symbols, batch):
        count = min(batch, symbols - start)
        bits, own = random.integers(2, size=count), random.integers(1, scenario.M + 1, count)
        alice = np.sqrt(scenario.gain_ac * (1 - design.constellation.alpha)) * bits
        heard = design.relay_decide(through(to_charlie, [alice], scenario.noise + interference))
        at_bob = through(to_bob, design.modulate(bits, own, heard), scenario.noise)
        decided_bits, decided_own = design.demodulate(at_bob)
        errors += np.count_nonzero((decided_bits != bits) | (decided_own != own))
    return errors / symbols
