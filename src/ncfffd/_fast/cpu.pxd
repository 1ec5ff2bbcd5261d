# The declarations of simd/kernels.h, which describes each of them.

from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "kernels.h" nogil:
    enum:
        SERIES_TERMS
        TEMME_TERMS
        ERFCX_TERMS
        CHUNK
        QUERIES
        SHORT_FRAME
        SHORT_FRAME_K
        TABLE_PADDING
        COPIES

    const double TEMME_LOW, TEMME_HIGH
    const double *ERFCX

    ctypedef struct Shape:
        double n, log_peak, temme_scale
        double temme[TEMME_TERMS]
        double rising[SERIES_TERMS]
        double falling[SERIES_TERMS]

    ctypedef struct Random:
        pass

    ctypedef enum Draw:
        DRAW_GAMMA
        DRAW_MODES
        DRAW_SAMPLES

    ctypedef struct Antennas:
        Draw draw
        int64_t antennas
        int fading_paths
        float noise
        double noise_error_db, gain_error_db, correlation, rician_k
        int modes
        const double *eigenvalues

    ctypedef struct Channel:
        Antennas charlie, bob
        int log2_m, n_thresholds
        float self_interference, to_charlie, to_bob, relay_threshold
        const float *energy
        const float *thresholds
        uint64_t key, delay

    ctypedef struct Tally:
        int64_t *cells
        int log2_intervals, copies
        int64_t relay_errors
        double energy

    ctypedef struct Column:
        double *values
        double low, high

    ctypedef struct Queries:
        double x[QUERIES]
        double y[QUERIES]
        double extent_x[QUERIES]
        double extent_y[QUERIES]
        double *nearest
        int slots

    ctypedef struct Kernels:
        const char *name
        void (*gamma)(const Shape *, int, const double *, double *, Py_ssize_t) noexcept nogil
        void (*thresholds)(
            double, const double *, const double *, double *, Py_ssize_t) noexcept nogil
        void (*receive)(
            const Antennas *, Random *, const float *, const float *, float *, int
        ) noexcept nogil
        void (*simulate)(const Channel *, Random *, uint64_t, int64_t, Tally *) noexcept nogil
        int (*standardise)(const double *, Py_ssize_t, int, Column *) noexcept nogil
        void (*marginal_counts)(const Column *, int, int, int32_t *, int32_t *) noexcept nogil
        void (*nearest)(Queries *, const double *, const double *, Py_ssize_t) noexcept nogil
        void (*extents)(Queries *, const double *, const double *, Py_ssize_t) noexcept nogil
        int (*touches)(const Queries *, const double *) noexcept nogil
        void (*within)(
            const double *, const double *, const double *, const double *, Py_ssize_t,
            int64_t *, int64_t *
        ) noexcept nogil


cdef const Kernels *kernels() noexcept nogil
