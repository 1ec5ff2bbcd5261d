"""The Monte Carlo link, one block of symbols at a time. The loops are in simd/link.h."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .cpu cimport (
    CHUNK, COPIES, DRAW_GAMMA, DRAW_MODES, DRAW_SAMPLES, TABLE_PADDING, Antennas, Channel, Random,
    Tally, kernels,
)

DRAWS = {"gamma": DRAW_GAMMA, "modes": DRAW_MODES, "samples": DRAW_SAMPLES}


cdef Random start(const uint64_t[::1] seed):
    """Four SFC64 generators. in: seed [12], their words a, then b, then c."""
    cdef uint64_t[16] words
    cdef Random random
    cdef int i
    for i in range(16):
        words[i] = seed[i] if i < 12 else 1
    memcpy(&random, words, sizeof(Random))
    return random


cdef class AntennaArray:
    """Charlie's or Bob's. The arguments are the fields of Antennas in simd/kernels.h."""

    cdef Antennas fields
    cdef const double[::1] eigenvalues

    def __init__(
        self, str draw, int64_t antennas, float noise, *, int fading_paths=2,
        double noise_error_db=0, double gain_error_db=0, double correlation=0, double rician_k=0,
        eigenvalues=(1,),
    ):
        self.eigenvalues = np.array(eigenvalues, np.float64)
        self.fields = Antennas(
            DRAWS[draw], antennas, fading_paths, noise, noise_error_db, gain_error_db, correlation,
            rician_k, len(self.eigenvalues), &self.eigenvalues[0],
        )


cdef class Simulator:
    """A fixed link. Any number of threads may run blocks of it at once.

    The arguments are the fields of Channel in simd/kernels.h. `interference` is Charlie's
    self-interference, `charlie_threshold` his threshold nu, and `edges` are Bob's thresholds.
    """

    cdef Channel channel
    cdef AntennaArray charlie, bob  # kept, because the channel points into them
    cdef const float[::1] energy, edges  # padded, so that the kernel can always read them

    def __init__(
        self, *, AntennaArray charlie, AntennaArray bob, float interference, float to_charlie,
        float to_bob, float charlie_threshold, energy, edges, uint64_t key, uint64_t delay,
    ):
        self.charlie, self.bob = charlie, bob
        self.energy = np.pad(np.array(energy, np.float32), (0, TABLE_PADDING))
        self.edges = np.pad(np.array(edges, np.float32), (0, 1))
        cdef int n_edges = len(edges), log2_m = int(len(energy)).bit_length() - 2
        self.channel = Channel(
            charlie.fields, bob.fields, log2_m, n_edges, interference, to_charlie, to_bob,
            charlie_threshold, &self.energy[0], &self.edges[0], key, delay,
        )

    def run(self, const uint64_t[::1] seed, uint64_t position, int64_t count):
        """Send `count` symbols, from `position` in Alice's bit stream.

        in:  seed [12]
        out: the counts [2M, intervals] by pair sent and Bob's decision interval, the number of
             Charlie's wrong decisions, and his total energy
        """
        cdef Random random = start(seed)
        cdef int log2_intervals = int(self.channel.n_thresholds).bit_length()
        # Only the few cells of M <= 4 are hit so often that they need copies.
        cdef int copies = COPIES if self.channel.log2_m <= 2 else 1
        cdef int64_t[:, :, ::1] cells = np.zeros(
            (copies, 2 << self.channel.log2_m, 1 << log2_intervals), np.int64
        )
        cdef Tally tally = Tally(&cells[0, 0, 0], log2_intervals, copies, 0, 0)
        with nogil:
            kernels().simulate(&self.channel, &random, position, count, &tally)
        counts = cells.base.sum(axis=0) if copies > 1 else cells.base[0]
        return counts[:, :self.channel.n_thresholds + 1], tally.relay_errors, tally.energy


def draw_energies(const uint64_t[::1] seed, AntennaArray array, powers, Py_ssize_t count):
    """The simulator's own draws of received energy, summed over the antennas.

    in:  seed [12]; powers [2], of the two signals on each antenna
    out: energies [count]
    """
    cdef Random random = start(seed)
    cdef float[:, ::1] out = np.empty((count // CHUNK + 1, CHUNK), np.float32)
    cdef float[::1] first = np.full(CHUNK, powers[0], np.float32)
    cdef float[::1] second = np.full(CHUNK, powers[1], np.float32)
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            kernels().receive(&array.fields, &random, &first[0], &second[0], &out[i, 0], CHUNK)
    return out.base.ravel()[:count]
