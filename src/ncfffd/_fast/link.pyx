"""The Monte Carlo link, one block of symbols at a time. The loops are in lanes/link.h."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .cpu cimport CHUNK, Channel, Random, Tally, kernels


cdef Random start(const uint64_t[::1] seed):
    """seed holds the words a, b and c of four SFC64 generators."""
    cdef uint64_t[16] words
    cdef Random random
    cdef int i
    for i in range(16):
        words[i] = seed[i] if i < 12 else 1
    memcpy(&random, words, sizeof(Random))
    return random


cdef class Simulator:
    """A fixed link. Any number of threads may run blocks of it at once."""

    cdef Channel channel
    cdef const double[::1] energy, edges

    def __init__(
        self, *, bint iq, int64_t nb, int64_t nc, double noise, double interference,
        double to_charlie, double to_bob, double charlie_threshold, const double[::1] energy,
        const double[::1] edges, uint64_t key, uint64_t delay,
    ):
        self.energy, self.edges = energy, edges
        cdef const double *cuts = NULL
        cdef int n_edges = len(edges), log2_m = int(len(energy)).bit_length() - 2
        if n_edges:
            cuts = &edges[0]
        self.channel = Channel(
            iq, log2_m, n_edges, nb, nc, noise, interference, to_charlie, to_bob,
            charlie_threshold, &energy[0], cuts, key, delay,
        )

    def run(self, const uint64_t[::1] seed, uint64_t position, int64_t count):
        """Counts by pair sent and decision interval, Charlie's mistakes, and his total energy."""
        cdef Random random = start(seed)
        row = 1 << int(len(self.edges) | 1).bit_length()
        counts = np.zeros((len(self.energy), row), np.int64)
        cdef int64_t[:, ::1] cells = counts
        cdef Tally tally = Tally(&cells[0, 0], 0, 0)
        with nogil:
            kernels().simulate(&self.channel, &random, position, count, &tally)
        return counts[:, :len(self.edges) + 1], tally.misheard, tally.energy


def draw_energies(const uint64_t[::1] seed, bint iq, int64_t antennas, powers, Py_ssize_t count):
    """The simulator's own draws of received energy, for two signal powers and a noise power."""
    cdef Random random = start(seed)
    cdef double[:, ::1] out = np.empty((count // CHUNK + 1, CHUNK))
    cdef double[::1] first = np.full(CHUNK, powers[0], float)
    cdef double[::1] second = np.full(CHUNK, powers[1], float)
    cdef double noise = powers[2]
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            kernels().receive(
                &random, iq, antennas, &first[0], &second[0], noise, &out[i, 0], CHUNK
            )
    return out.base.ravel()[:count]
