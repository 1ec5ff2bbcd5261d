"""A polyphase filter that is evaluated at any instants, and the symbol-rate line of a signal."""

import numpy as np

from libc.math cimport M_PI, cos, floor, sin

cdef extern from *:
    """
    #include <string.h>

    /* Four floats fill a register of SSE2 and of NEON, so this needs no run-time dispatch. */
    typedef float quad __attribute__((vector_size(16)));

    static inline quad load_quad(const float *from) {
        quad value;
        memcpy(&value, from, sizeof value);
        return value;
    }

    /* y = sum of h[i] (re[i] + j im[i]) over i < taps, where taps is a multiple of 8. */
    static inline void complex_dot(
        const float *h, const float *re, const float *im, Py_ssize_t taps, float *y
    ) {
        quad re0 = {0}, re1 = {0}, im0 = {0}, im1 = {0};
        for (Py_ssize_t i = 0; i < taps; i += 8) {
            quad h0 = load_quad(h + i), h1 = load_quad(h + i + 4);
            re0 += h0 * load_quad(re + i);
            im0 += h0 * load_quad(im + i);
            re1 += h1 * load_quad(re + i + 4);
            im1 += h1 * load_quad(im + i + 4);
        }
        re0 += re1;
        im0 += im1;
        y[0] = (re0[0] + re0[2]) + (re0[1] + re0[3]);
        y[1] = (im0[0] + im0[2]) + (im0[1] + im0[3]);
    }
    """
    void complex_dot(const float *, const float *, const float *, Py_ssize_t, float *) nogil

TAP_MULTIPLE = 8


def filter_at(const float[:, ::1] x, const double[::1] starts, const float[:, ::1] bank):
    """Filter each channel, with the first tap at positions that need not be whole.

    x: input, (rows, 2 * channels), real and imaginary parts in turn.
    starts: input, (m,), each from 0 to under rows - taps + 1.
    bank: input, (phases + 1, taps), with taps a multiple of TAP_MULTIPLE. Row p is the filter for
        the fractional position p / phases.
    Returns complex64, (channels, m).
    """
    cdef Py_ssize_t rows = x.shape[0], channels = x.shape[1] // 2, count = starts.shape[0]
    cdef Py_ssize_t phases = bank.shape[0] - 1, taps = bank.shape[1], channel, n, i
    result = np.empty((channels, 2 * count), np.float32)
    cdef float[:, ::1] y = result, parts = np.empty((2, rows), np.float32)
    cdef Py_ssize_t[::1] first = np.empty(count, np.intp), phase = np.empty(count, np.intp)
    with nogil:
        for i in range(count):
            first[i] = <Py_ssize_t>starts[i]
            phase[i] = <Py_ssize_t>((starts[i] - first[i]) * phases + 0.5)
        for channel in range(channels):
            for n in range(rows):
                parts[0, n], parts[1, n] = x[n, 2 * channel], x[n, 2 * channel + 1]
            # y[i] = sum over m of bank[phase[i], m] x[first[i] + m]
            for i in range(count):
                n = first[i]
                complex_dot(
                    &bank[phase[i], 0], &parts[0, n], &parts[1, n], taps, &y[channel, 2 * i]
                )
    return result.view(np.complex64)


def total_energy(const float[:, ::1] y):
    """|y|^2 summed over the channels, in double precision so that no gain underflows.

    y: input, (channels, 2 * m), real and imaginary parts in turn. Returns (m,).
    """
    cdef Py_ssize_t channel, i
    cdef double re, im
    result = np.zeros(y.shape[1] // 2)
    cdef double[::1] energy = result
    with nogil:
        for channel in range(y.shape[0]):
            for i in range(energy.shape[0]):
                re, im = y[channel, 2 * i], y[channel, 2 * i + 1]
                energy[i] += re * re + im * im
    return result


def spectral_line(
    const double[::1] u, double start, double step, Py_ssize_t length, Py_ssize_t segments
):
    """The component of u at one cycle a symbol, under overlapping triangular windows.

    u: input, (m,), taken at the times t = start + i step, in symbols, from 0 to length * segments.
    Returns (segments + 1, 3). Row b belongs to the window w(t) = 1 - |t / length - b|, and holds
    the real and imaginary parts of the sum of w u exp(-2 pi j t), and the sum of w u.
    """
    result = np.zeros((segments + 1, 3))
    cdef double[:, ::1] sums = result
    cdef double re = cos(2 * M_PI * start), im = -sin(2 * M_PI * start)
    cdef double turn_re = cos(2 * M_PI * step), turn_im = -sin(2 * M_PI * step)
    cdef double late, per_symbol = 1.0 / length
    cdef double all_re, all_im, all_u, late_re, late_im, late_u
    cdef Py_ssize_t b, stop, i = 0
    with nogil:
        for b in range(segments):
            stop = min(<Py_ssize_t>floor(((b + 1) * length - start) / step) + 1, u.shape[0])
            all_re = all_im = all_u = late_re = late_im = late_u = 0
            # Between two centres, the later window rises as the earlier one falls.
            while i < stop:
                late = ((start + i * step) * per_symbol - b) * u[i]
                all_re, all_im, all_u = all_re + u[i] * re, all_im + u[i] * im, all_u + u[i]
                late_re, late_im, late_u = late_re + late * re, late_im + late * im, late_u + late
                re, im = re * turn_re - im * turn_im, re * turn_im + im * turn_re
                i += 1
            sums[b, 0] += all_re - late_re
            sums[b, 1] += all_im - late_im
            sums[b, 2] += all_u - late_u
            sums[b + 1, 0], sums[b + 1, 1], sums[b + 1, 2] = late_re, late_im, late_u
    return result
