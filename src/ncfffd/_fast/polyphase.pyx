"""A polyphase filter that is taken at any instants, and the sum that shows a symbol clock."""

import numpy as np

from ncfffd._fast.cpu import vector_path

from libc.math cimport M_PI, cos, sin

cdef extern from *:
    """
    #include <string.h>

    /* y[i] = sum over m < taps of bank[p, m] (re + j im)[n + m], where starts[i] = n + p / phases.
       LANES floats fill a register, and taps is a multiple of 8. */
    #define DEFINE_FILTER(name, LANES, attributes) \\
    attributes static inline __attribute__((always_inline)) void name##_loop( \\
        const float *re, const float *im, const double *starts, Py_ssize_t count, \\
        const float *bank, Py_ssize_t phases, Py_ssize_t taps, float *y \\
    ) { \\
        typedef float vector __attribute__((vector_size(4 * LANES))); \\
        typedef float quad __attribute__((vector_size(16))); \\
        for (Py_ssize_t i = 0; i < count; i++) { \\
            Py_ssize_t n = (Py_ssize_t)starts[i]; \\
            const float *h = bank + taps * (Py_ssize_t)((starts[i] - n) * phases + 0.5); \\
            union { vector lanes[8 / LANES]; quad halves[2]; } a = {{{0}}}, b = {{{0}}}; \\
            for (Py_ssize_t m = 0; m < taps; m += 8) \\
                for (int k = 0; k < 8 / LANES; k++) { \\
                    vector tap, real, imag; \\
                    memcpy(&tap, h + m + k * LANES, sizeof tap); \\
                    memcpy(&real, re + n + m + k * LANES, sizeof real); \\
                    memcpy(&imag, im + n + m + k * LANES, sizeof imag); \\
                    a.lanes[k] += tap * real; \\
                    b.lanes[k] += tap * imag; \\
                } \\
            quad p = a.halves[0] + a.halves[1], q = b.halves[0] + b.halves[1]; \\
            quad both = (quad){p[0], q[0], p[1], q[1]} + (quad){p[2], q[2], p[3], q[3]}; \\
            both += (quad){both[2], both[3], both[2], both[3]}; \\
            memcpy(y + 2 * i, &both, 2 * sizeof *y); \\
        } \\
    } \\
    attributes static void name( \\
        const float *re, const float *im, const double *starts, Py_ssize_t count, \\
        const float *bank, Py_ssize_t phases, Py_ssize_t taps, float *y \\
    ) { \\
        /* The timing filter is short at the usual rates, and gains by being unrolled. */ \\
        if (taps == 16) name##_loop(re, im, starts, count, bank, phases, 16, y); \\
        else if (taps == 24) name##_loop(re, im, starts, count, bank, phases, 24, y); \\
        else name##_loop(re, im, starts, count, bank, phases, taps, y); \\
    }

    DEFINE_FILTER(portable_filter, 4, )
    #ifdef __x86_64__
    DEFINE_FILTER(avx2_filter, 8, __attribute__((target("avx2,fma"))))
    #else
    #define avx2_filter portable_filter
    #endif
    """
    void portable_filter(
        const float *, const float *, const double *, Py_ssize_t, const float *, Py_ssize_t,
        Py_ssize_t, float *
    ) noexcept nogil
    void avx2_filter(
        const float *, const float *, const double *, Py_ssize_t, const float *, Py_ssize_t,
        Py_ssize_t, float *
    ) noexcept nogil

TAP_MULTIPLE = 8

cdef bint HAS_AVX2 = vector_path().startswith("avx")

cdef enum:
    TILE = 512  # outputs that are computed at a time, in the first-level cache


cdef void split(const float *x, Py_ssize_t stride, float[:, ::1] parts) noexcept nogil:
    """Copy one channel's real and imaginary parts into a row each."""
    cdef float *re = &parts[0, 0]
    cdef float *im = &parts[1, 0]
    cdef Py_ssize_t n
    if stride == 2:  # a constant, so that the compiler can use vectors
        for n in range(parts.shape[1]):
            re[n], im[n] = x[2 * n], x[2 * n + 1]
    else:
        for n in range(parts.shape[1]):
            re[n], im[n] = x[stride * n], x[stride * n + 1]


cdef void run_filter(
    float[:, ::1] parts, const double *starts, Py_ssize_t count, const float[:, ::1] bank, float *y
) noexcept nogil:
    cdef Py_ssize_t phases = bank.shape[0] - 1, taps = bank.shape[1]
    if HAS_AVX2:
        avx2_filter(&parts[0, 0], &parts[1, 0], starts, count, &bank[0, 0], phases, taps, y)
    else:
        portable_filter(&parts[0, 0], &parts[1, 0], starts, count, &bank[0, 0], phases, taps, y)


def filter_at(const float[:, ::1] x, const double[::1] starts, const float[:, ::1] bank):
    """Filter each channel, with the first tap at positions that need not be whole.

    x: input, (rows, 2 * channels), real and imaginary parts in turn.
    starts: input, (m,), each from 0 to under rows - taps + 1.
    bank: input, (phases + 1, taps), with taps a multiple of TAP_MULTIPLE. Row p is the filter for
        the fractional position p / phases.
    Returns complex64, (channels, m).
    """
    cdef Py_ssize_t channel, count = starts.shape[0]
    result = np.empty((x.shape[1] // 2, 2 * count), np.float32)
    cdef float[:, ::1] y = result, parts = np.empty((2, x.shape[0]), np.float32)
    with nogil:
        for channel in range(y.shape[0]):
            split(&x[0, 2 * channel], x.shape[1], parts)
            run_filter(parts, &starts[0], count, bank, &y[channel, 0])
    return result.view(np.complex64)


def energy_at(
    const float[:, ::1] x, const double[::1] starts, const float[:, ::1] bank, Py_ssize_t group
):
    """|y|^2 of `filter_at`, summed over each `group` neighbouring channels.

    Returns (channels / group, m), in double precision so that no gain underflows.
    """
    cdef Py_ssize_t channel, tile, first, size, i, count = starts.shape[0]
    result = np.zeros((x.shape[1] // (2 * group), count))
    cdef double[:, ::1] energy = result
    cdef float[:, ::1] parts = np.empty((2, x.shape[0]), np.float32)
    cdef float y[2 * TILE]
    cdef double *sums
    with nogil:
        for channel in range(x.shape[1] // 2):
            split(&x[0, 2 * channel], x.shape[1], parts)
            for tile in range((count + TILE - 1) // TILE):
                first = tile * TILE
                size, sums = min(count - first, TILE), &energy[channel // group, first]
                run_filter(parts, &starts[first], size, bank, y)
                for i in range(size):
                    sums[i] += <double>y[2 * i] * y[2 * i] + <double>y[2 * i + 1] * y[2 * i + 1]
    return result


cdef inline void add_turned(
    double *sums, double re, double im, double level, double angle
) noexcept nogil:
    """Add (re + j im) exp(-j angle) to the first two sums, and the level to the third."""
    sums[0] += re * cos(angle) + im * sin(angle)
    sums[1] += im * cos(angle) - re * sin(angle)
    sums[2] += level


def spectral_line(const double[:, ::1] u, const double[::1] starts, double step, double length):
    """The component of u at one cycle a symbol, under overlapping triangular windows.

    u: input, (segments, m). A segment lasts `length` whole symbols, and u[b, i] is taken
        starts[b] + i step symbols into segment b.
    starts: input, (segments,).
    Returns (segments + 1, 3). Row b belongs to the window w(t) = 1 - |t / length - b|, and holds
    the real and imaginary parts of the sum of w u exp(-2 pi j t), and the sum of w u.
    """
    cdef Py_ssize_t count = u.shape[1], b, i
    result = np.zeros((u.shape[0] + 1, 3))
    cdef double[:, ::1] sums = result
    cdef double[:, ::1] turns = np.exp(-2j * np.pi * step * np.arange(count))[:, None].view(float)
    cdef double re, im, level, ramp_re, ramp_im, ramp_level, angle, early, fall = step / length
    with nogil:
        for b in range(u.shape[0]):
            re = im = level = ramp_re = ramp_im = ramp_level = 0
            # A sum of running sums weights term i by count - i: the slope of the falling window.
            for i in range(count):
                re += u[b, i] * turns[i, 0]
                im += u[b, i] * turns[i, 1]
                level += u[b, i]
                ramp_re, ramp_im, ramp_level = ramp_re + re, ramp_im + im, ramp_level + level
            early = 1 - (starts[b] + count * step) / length  # the falling window at i = count
            ramp_re, ramp_im = early * re + fall * ramp_re, early * im + fall * ramp_im
            ramp_level = early * level + fall * ramp_level
            angle = 2 * M_PI * starts[b]
            add_turned(&sums[b, 0], ramp_re, ramp_im, ramp_level, angle)
            add_turned(&sums[b + 1, 0], re - ramp_re, im - ramp_im, level - ramp_level, angle)
    return result
