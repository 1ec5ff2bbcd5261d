/* What the vector code offers to Cython. Each kernel is written once, on four lanes of doubles,
 * and compiled twice: by avx2.c and by portable.c. cpu.pyx picks one table at import. */
#ifndef NCFFFD_KERNELS_H
#define NCFFFD_KERNELS_H

#include <stddef.h>
#include <stdint.h>

enum {
    SERIES_TERMS = 104, /* enough for 1e-16 wherever a series is used */
    DIRECT_SHAPE = 100, /* up to this shape the vector path sums Q's Poisson terms directly */
    TEMME_TERMS = 28,
    ERFCX_TERMS = 22,
    CHUNK = 256, /* symbols simulated at a time; the buffers stay in the first-level cache */
    QUERIES = 8  /* points whose neighbours are searched together */
};

/* Everything about the incomplete gamma function that depends on the shape alone. */
typedef struct {
    double n;
    double log_peak;           /* log(n^n e^-n / n!) */
    double temme_scale;        /* 1 / sqrt(2 pi n) */
    double temme[TEMME_TERMS]; /* Temme's correction, as a polynomial in eta */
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

/* ln 2 in two parts. The first has 21 bits, so its product with a shape and an exponent is exact. */
#define LN2_HIGH 0x1.62e42p-1
#define LN2_LOW 0x1.fdf473de6af28p-22

/* Four SFC64 generators side by side. */
typedef struct {
    uint64_t a[4], b[4], c[4], counter[4];
} Random;

/* The link as the simulator sees it: powers and thresholds, and no error probability. */
typedef struct {
    int iq, log2_m, n_edges;
    int64_t nb, nc;
    float noise, interference, to_charlie, to_bob, charlie_threshold;
    const float *energy; /* Charlie's 2M energies, by heard bit and symbol; at least 8 entries */
    const float *edges;  /* Bob's thresholds, rising */
    uint64_t key, delay; /* Alice's bit stream, and how far the direct path runs ahead in it */
} Channel;

typedef struct {
    /* By pair sent, decision interval and copy. Neighbouring symbols count in different copies,
     * so that one increment need not wait for the one before. */
    int64_t *cells;
    int log2_intervals, log2_copies;
    int64_t misheard;
    double energy;
} Tally;

/* QUERIES points, and what is known so far about their neighbourhoods. */
typedef struct {
    double x[QUERIES], y[QUERIES];
    double reach_x[QUERIES], reach_y[QUERIES];
    double *nearest; /* slots rows of QUERIES rising distances; a point is its own nearest */
    int slots;
} Queries;

typedef struct {
    const char *name;
    /* P or Q. A value that needs the scalar code is left as -1. */
    void (*gamma)(const Shape *, int upper, const double *x, double *out, ptrdiff_t count);
    /* n a b ln(b / a) / (b - a) */
    void (*thresholds)(double n, const double *a, const double *b, double *out, ptrdiff_t count);
    /* CHUNK or fewer received energies; count is a multiple of eight. */
    void (*receive)(Random *, int iq, int64_t antennas, const float *first, const float *second,
                    float noise, float *out, int count);
    void (*simulate)(const Channel *, Random *, uint64_t start, int64_t count, Tally *);
    void (*nearest)(Queries *, const double *x, const double *y, ptrdiff_t count);
    void (*reach)(Queries *, const double *x, const double *y, ptrdiff_t count);
    int (*touches)(const Queries *, const double *box);
    /* For QUERIES centres, how many values lie nearer than inner, and how many within outer. */
    void (*within)(const double *centre, const double *inner, const double *outer,
                   const double *values, ptrdiff_t count, int64_t *n_inner, int64_t *n_outer);
} Kernels;

const Kernels *portable_kernels(void);
const Kernels *avx2_kernels(void); /* NULL where the processor has no AVX2 and FMA */

#endif
