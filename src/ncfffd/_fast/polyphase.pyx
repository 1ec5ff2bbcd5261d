"""A polyphase filter that is taken at any instants, and the sum that shows a symbol clock."""

import numpy as np

from ncfffd._fast.cpu import vector_path

from libc.math cimport M_PI, cos, floor, sin
from libc.string cimport memset

cdef extern from *:
    """
    #include <string.h>

    enum { TILE = 512 };  /* outputs that are computed at a time, in the first-level cache */

    /* y[i] = sum over m < taps of bank[p, m] (re + j im)[n + m], for i < count <= TILE, where
       starts[i] - origin = n + p / phases. LANES floats fill a register, and 8 divides taps. */
    #define DEFINE_FILTER(name, LANES, attributes) \\
    attributes static inline __attribute__((always_inline)) void name##_loop( \\
        const float *re, const float *im, const int *rows, const int *phase, Py_ssize_t count, \\
        const float *bank, Py_ssize_t taps, float *y \\
    ) { \\
        typedef float vector __attribute__((vector_size(4 * LANES))); \\
        typedef float quad __attribute__((vector_size(16))); \\
        for (Py_ssize_t i = 0; i < count; i++) { \\
            Py_ssize_t n = rows[i]; \\
            const float *h = bank + taps * phase[i]; \\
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
        const float *re, const float *im, const double *starts, double origin, Py_ssize_t count, \\
        const float *bank, Py_ssize_t phases, Py_ssize_t taps, float *y \\
    ) { \\
        int rows[TILE], phase[TILE]; \\
        for (Py_ssize_t i = 0; i < count; i++) { \\
            rows[i] = (int)(starts[i] - origin); \\
            phase[i] = (int)((starts[i] - origin - rows[i]) * phases + 0.5); \\
        } \\
        /* The filters of the usual rates gain by being unrolled. */ \\
        if (taps == 16) name##_loop(re, im, rows, phase, count, bank, 16, y); \\
        else if (taps == 24) name##_loop(re, im, rows, phase, count, bank, 24, y); \\
        else if (taps == 96) name##_loop(re, im, rows, phase, count, bank, 96, y); \\
        else name##_loop(re, im, rows, phase, count, bank, taps, y); \\
    }

    DEFINE_FILTER(portable_filter, 4, )
    #ifdef __x86_64__
    DEFINE_FILTER(avx2_filter, 8, __attribute__((target("avx2,fma"))))
    #else
    #define avx2_filter portable_filter
    #endif
    """
    enum: TILE
    void portable_filter(
        const float *, const float *, const double *, double, Py_ssize_t, const float *,
        Py_ssize_t, Py_ssize_t, float *
    ) noexcept nogil
    void avx2_filter(
        const float *, const float *, const double *, double, Py_ssize_t, const float *,
        Py_ssize_t, Py_ssize_t, float *
    ) noexcept nogil

TAP_MULTIPLE = 8

cdef bint HAS_AVX2 = vector_path().startswith("avx")


cdef void split(
    const float *x, Py_ssize_t stride, Py_ssize_t rows, float *re, float *im
) noexcept nogil:
    """Copy one channel's real and imaginary parts into a row each."""
    cdef Py_ssize_t n
    if stride == 2:  # a constant, so that the compiler can use vectors
        for n in range(rows):
            re[n], im[n] = x[2 * n], x[2 * n + 1]
    else:
        for n in range(rows):
            re[n], im[n] = x[stride * n], x[stride * n + 1]


cdef void filter_tile(
    const float[:, ::1] x, Py_ssize_t channel, const double *starts, Py_ssize_t count,
    Py_ssize_t origin, const float[:, ::1] bank, float[:, ::1] parts, float *y,
) noexcept nogil:
    """At most TILE outputs of one channel. `parts` is room for the rows that they read."""
    cdef Py_ssize_t phases = bank.shape[0] - 1, taps = bank.shape[1]
    cdef Py_ssize_t first = <Py_ssize_t>floor(starts[0])
    cdef Py_ssize_t rows = <Py_ssize_t>(starts[count - 1] - first) + taps
    cdef float *re = &parts[0, 0]
    cdef float *im = &parts[1, 0]
    split(&x[first - origin, 2 * channel], x.shape[1], rows, re, im)
    if HAS_AVX2:
        avx2_filter(re, im, starts, first, count, &bank[0, 0], phases, taps, y)
    else:
        portable_filter(re, im, starts, first, count, &bank[0, 0], phases, taps, y)


def filter_at(
    const float[:, ::1] x, const double[::1] starts, Py_ssize_t origin, const float[:, ::1] bank
):
    """Filter each channel, with the first tap at positions that need not be whole.

    x: input, (rows, 2 * channels), real and imaginary parts in turn.
    starts: input, (m,), rising. Each is from `origin`, the position of x[0], to under
        origin + rows - taps.
    bank: input, (phases + 1, taps), with taps a multiple of TAP_MULTIPLE. Row p is the filter for
        the fractional position p / phases.
    Returns complex64, (channels, m).
    """
    cdef Py_ssize_t channel, tile, first, size, count = starts.shape[0]
    result = np.empty((x.shape[1] // 2, 2 * count), np.float32)
    cdef float[:, ::1] y = result, parts = np.empty((2, x.shape[0]), np.float32)
    with nogil:
        for tile in range((count + TILE - 1) // TILE):
            first = tile * TILE
            size = min(count - first, TILE)
            for channel in range(y.shape[0]):
                filter_tile(
                    x, channel, &starts[first], size, origin, bank, parts, &y[channel, 2 * first]
                )
    return result.view(np.complex64)


def energy_at(
    const float[:, ::1] x, const double[::1] starts, Py_ssize_t origin, const float[:, ::1] bank,
    Py_ssize_t group,
):
    """|y|^2 of `filter_at`, summed over each `group` neighbouring channels.

    Returns (channels / group, m), in double precision so that no gain underflows.
    """
    cdef Py_ssize_t channel, tile, first, size, i, count = starts.shape[0]
    result = np.empty((x.shape[1] // (2 * group), count))
    cdef double[:, ::1] energy = result
    cdef float[:, ::1] parts = np.empty((2, x.shape[0]), np.float32)
    cdef float y[2 * TILE]
    cdef double *sums
    with nogil:
        for tile in range((count + TILE - 1) // TILE):
            first = tile * TILE
            size = min(count - first, TILE)
            for channel in range(x.shape[1] // 2):
                sums = &energy[channel // group, first]
                if channel % group == 0:
                    memset(sums, 0, size * sizeof(double))
                filter_tile(x, channel, &starts[first], size, origin, bank, parts, y)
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
