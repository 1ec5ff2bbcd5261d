"""The forward algorithm on frames of Dave's energies; `covert/forward.py` has the mathematics."""

import numpy as np

from libc.math cimport log

cdef double FAR = 1e100  # a running product is brought back to 1 once it is this far from it


def log_gain(const double[:, :, ::1] factors, const Py_ssize_t[:, ::1] nodes, Py_ssize_t delay):
    """For each frame, its log density less the sum of its symbols' own log densities.

    factors: in, (n, 2, 2); 2 P(relayed bit, present bit | energy) at each node, all positive.
    nodes: in, (frames, L); the node of each symbol's energy.
    """
    cdef Py_ssize_t frame, first, k
    cdef const double *factor
    cdef double zero, one, total
    gains_array = np.zeros(nodes.shape[0])
    cdef double[::1] gains = gains_array
    with nogil:
        for frame in range(nodes.shape[0]):
            for first in range(delay):
                zero, one, k = 0.5, 0.5, first
                while k < nodes.shape[1]:
                    factor = &factors[nodes[frame, k], 0, 0]
                    zero, one = (
                        zero * factor[0] + one * factor[2], zero * factor[1] + one * factor[3]
                    )
                    total, k = zero + one, k + delay
                    if not 1 / FAR < total < FAR:
                        gains[frame] += log(total)
                        zero, one = zero / total, one / total
                gains[frame] += log(zero + one)
    return gains_array


def draw_nodes(
    const double[:, ::1] cumulative,
    const Py_ssize_t[:, ::1] guide,
    const double[:, ::1] uniform,
    Py_ssize_t delay,
):
    """Random frames, as the node of each symbol's energy, (frames, L).

    cumulative: in, (2, 2 n); given the relayed bit, the distribution function of the present bit
        and the node. Each row ends at 1.
    guide: in, (2, m); the first outcome that a uniform number from each of m equal parts can give.
    uniform: in, (frames, delay + L); the first `delay` of each row draw the bits before the frame.
    """
    cdef Py_ssize_t frame, k, outcome, bit, count = cumulative.shape[1] // 2
    cdef double u
    nodes_array = np.empty((uniform.shape[0], uniform.shape[1] - delay), np.intp)
    cdef Py_ssize_t[:, ::1] nodes = nodes_array
    with nogil:
        for frame in range(nodes.shape[0]):
            for k in range(nodes.shape[1]):
                # Each bit fills one half of both rows, so it is known from its uniform number.
                bit, u = uniform[frame, k] >= 0.5, uniform[frame, k + delay]
                outcome = guide[bit, <Py_ssize_t>(u * guide.shape[1])]
                while cumulative[bit, outcome] <= u:
                    outcome += 1
                nodes[frame, k] = outcome - count if outcome >= count else outcome
    return nodes_array
