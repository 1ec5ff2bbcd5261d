/* What the vector code offers to Cython.
 *
 * Each kernel is written once, for vectors of any width, and compiled by avx512.c, avx2.c and
 * portable.c into a table of functions. cpu.pyx chooses one table at import. A kernel trusts its
 * arguments. They are marked "in" or "out", with their shapes in brackets. */
#ifndef NCFFFD_KERNELS_H
#define NCFFFD_KERNELS_H

#include <stddef.h>
#include <stdint.h>

enum {
    SERIES_TERMS = 104, /* enough for 1e-16 wherever a series is used */
    DIRECT_SHAPE = 100, /* up to this shape, Q's Poisson terms are summed: 1400^n / n! is finite */
    TEMME_TERMS = 28,   /* enough for 1e-16 where |eta| <= 1 */
    ERFCX_TERMS = 22,   /* enough for 1e-15 */
    CHUNK = 256,        /* symbols simulated at a time; the buffers stay in the first-level cache */
    QUERIES = 8,        /* points whose neighbours are searched together: one widest vector */
    SHORT_FRAME = 1024, /* up to this size, comparing all pairs is quicker than a k-d tree */
    SHORT_FRAME_K = 8   /* up to this k, a point's nearest distances stay in registers */
};

/* Everything about the incomplete gamma function that depends on the shape alone. */
typedef struct {
    double n;
    double log_peak;              /* log(n^n e^-n / n!) */
    double temme_scale;           /* 1 / sqrt(2 pi n) */
    double temme[TEMME_TERMS];    /* Temme's correction, as a polynomial in eta */
    double rising[SERIES_TERMS];  /* n / (n + k + 1) */
    double falling[SERIES_TERMS]; /* (n - k - 1) / n */
} Shape;

/* Temme's expansion serves where |eta| <= 1, which is this range of x / n. */
#define TEMME_LOW 0.31
#define TEMME_HIGH 2.35

/* Chebyshev fit, as powers of t = (z - 4) / (z + 4), to (1 + 2z) exp(z^2) erfc(z) on z >= 0.
 * Made by mpmath.chebyfit; the largest error is 1.1e-15. */
static const double ERFCX[ERFCX_TERMS] = {
    1.2329951186255532,      -0.139621116840562,      0.015379652102422313,
    0.06809705425457126,     -0.1010390660283861,     0.09373283500322417,
    -0.06633036593637169,    0.03716751546084509,     -0.016197733057153725,
    0.005031970598279671,    -0.0007577780037062747,  -0.0001992596351639392,
    0.00015063555415252948,  -2.4390486829861622e-05, -1.1248303689856892e-05,
    5.69302103648285e-06,    3.25782067236736e-07,    -8.047794759060353e-07,
    5.051196902220923e-08,   9.417723720353915e-08,   -7.699101189710741e-09,
    -7.2254063058180475e-09};

/* ln 2 in two parts. The first has 21 bits, so that times a shape and an exponent it is exact. */
#define LN2_HIGH 0x1.62e42p-1
#define LN2_LOW 0x1.fdf473de6af28p-22

/* Four SFC64 generators side by side. They are four on every processor, so that a seed gives the
 * same random bits whatever the width of the vectors. */
typedef struct {
    uint64_t a[4], b[4], c[4], counter[4];
} Random;

/* What is drawn for a received energy. */
typedef enum {
    DRAW_GAMMA,  /* one gamma variate; only for the paper's channel */
    DRAW_MODES,  /* the calibration errors, and a variate for each distinct eigenvalue */
    DRAW_SAMPLES /* the calibration errors, and every complex gain and noise sample */
} Draw;

/* The antennas of Charlie or Bob, and the channel of the two signals that reach them. */
typedef struct {
    Draw draw;
    int64_t antennas;
    int fading_paths;          /* 2; or 1 if the second signal adds to the white noise */
    float noise;               /* N_o */
    double noise_error_db;     /* the true noise is uniform within this many dB of N_o */
    double gain_error_db;      /* the same for the gain of the fading paths */
    double correlation;        /* between the gains of neighbouring antennas */
    double rician_k;           /* only for DRAW_SAMPLES */
    int modes;                 /* only for DRAW_MODES: 1, or `antennas` under correlation */
    const double *eigenvalues; /* [modes] of the antennas' correlation matrix */
} Antennas;

/* The link as the simulator sees it: powers and thresholds, and no error probability. */
typedef struct {
    Antennas charlie, bob;
    int log2_m;              /* of Charlie's constellation size M */
    int n_thresholds;        /* at Bob */
    float self_interference; /* its mean power on each of Charlie's antennas */
    float to_charlie;        /* the mean power at Charlie when Alice sends 1 */
    float to_bob;            /* the same at Bob, 1 - alpha */
    float relay_threshold;   /* nu of Theorem 1 */
    const float *energy;     /* [2M, padded by TABLE_PADDING] epsilon_j, then eta_j */
    const float *thresholds; /* [n_thresholds, padded by 1] Bob's, rising */
    uint64_t key;            /* selects Alice's bit stream */
    uint64_t delay;          /* symbols by which the direct path runs ahead of the relayed one */
} Channel;

enum { TABLE_PADDING = 16 }; /* the floats of the widest vector, which is loaded whole */

enum { COPIES = 8 }; /* more than the increments that a processor has under way at once */

/* What a run of the simulator adds up. */
typedef struct {
    /* [copies, 2M, 2^log2_intervals] symbols by pair sent and decision interval. Neighbouring
     * symbols count in different copies, so that one increment need not wait for the one before. */
    int64_t *cells;
    int log2_intervals;
    int copies;           /* 1 or COPIES */
    int64_t relay_errors; /* Alice's bits that Charlie decided wrongly */
    double energy;        /* all that Charlie sent */
} Tally;

/* One coordinate of a sample of points. */
typedef struct {
    double *values;   /* [size] */
    double low, high; /* the least and the greatest of them */
} Column;

/* QUERIES points, and what is known so far about their neighbourhoods. */
typedef struct {
    double x[QUERIES], y[QUERIES];
    double extent_x[QUERIES], extent_y[QUERIES]; /* half sides of the box round the neighbours */
    double *nearest; /* [slots, QUERIES] rising distances; a point is its own nearest */
    int slots;       /* k + 1 */
} Queries;

/* The kernels. Each is described where it is defined. */
typedef struct {
    const char *name;
    /* gamma.h */
    void (*gamma)(const Shape *, int upper, const double *x, double *out, ptrdiff_t count);
    void (*thresholds)(double n, const double *a, const double *b, double *out, ptrdiff_t count);
    /* fading.h */
    void (*receive)(const Antennas *, Random *, const float *first, const float *second,
                    float *out, int count);
    /* link.h */
    void (*simulate)(const Channel *, Random *, uint64_t start, int64_t count, Tally *);
    /* short_frames.h */
    int (*standardise)(const double *values, ptrdiff_t size, int scale, Column *);
    void (*marginal_counts)(const Column *, int size, int k, int32_t *n_x, int32_t *n_y);
    /* neighbours.h */
    void (*nearest)(Queries *, const double *x, const double *y, ptrdiff_t count);
    void (*extents)(Queries *, const double *x, const double *y, ptrdiff_t count);
    int (*touches)(const Queries *, const double *box);
    void (*within)(const double *centre, const double *inner, const double *outer,
                   const double *values, ptrdiff_t count, int64_t *n_inner, int64_t *n_outer);
} Kernels;

const Kernels *portable_kernels(void);
const Kernels *avx2_kernels(void);   /* NULL where the processor lacks AVX2 or FMA */
const Kernels *avx512_kernels(void); /* NULL where it lacks one of AVX-512 F, DQ, BW and VL */

#endif
