/* The loops of words.pyx. They are plain C, which is compiled for any processor and for AVX2. */

#include <math.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

typedef float eight __attribute__((vector_size(32), aligned(4)));

enum {
    LENGTH = 63, /* symbols in the word, which are summed as 9 groups of 7 */
    ONES = 32,
    MOST_STRIDE = 4,
    TILE = 1024, /* outputs that are computed at a time, in the first-level cache */
    RUN = 32,    /* sums that are kept in registers at a time */
    ROOM = TILE + LENGTH * MOST_STRIDE + 2 * RUN, /* the last runs reach past the input */
};

/* A smaller variance counts as this one, so that a constant's rounding errors match nothing. */
static const float LEAST_VARIANCE = 0.02f;

/* log2 x to within 2e-4, in a form that the compiler can vectorise, as it cannot libm's.
   For x = 2^e (1 + f), it is e plus a least-squares polynomial for log2(1 + f). */
INLINE float short_log2(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof x);
    int32_t high = (int32_t)(bits >> 32); /* the exponent, and 20 bits of the fraction */
    float e = (high >> 20) - 1023, f = (high & 0xFFFFF) / (float)0x100000;
    return e + f + (f - f * f) * (0.4381f + f * (-0.2367f + f * 0.0803f));
}

/* sums[i] = the sum over k < terms of x[i + places[k] stride], for whole runs that cover i < count. */
INLINE void add_up(
    const float *x, const Py_ssize_t *places, int terms, Py_ssize_t stride, Py_ssize_t count,
    float *sums
) {
    for (Py_ssize_t i = 0; i < count; i += RUN) {
        eight run[RUN / 8] = {{0}}, term;
        for (int k = 0; k < terms; k++)
            for (int j = 0; j < RUN / 8; j++) {
                memcpy(&term, x + i + places[k] * stride + 8 * j, sizeof term);
                run[j] += term;
            }
        for (int j = 0; j < RUN / 8; j++) *(eight *)(sums + i + 8 * j) = run[j];
    }
}

/* sums[i] = the sum over k < LENGTH of x[i + k stride]. */
INLINE void word_sums(const float *x, Py_ssize_t stride, Py_ssize_t count, float *sums) {
    static const Py_ssize_t places[] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
    float sevens[ROOM];
    add_up(x, places, 7, stride, count + (LENGTH - 7) * stride + RUN, sevens);
    add_up(sevens, places, 9, 7 * stride, count, sums);
}

/* rho[i] for i < count, which is at most TILE. */
INLINE void portable_correlate(
    const double *energies, double floor, const Py_ssize_t *ones, Py_ssize_t stride,
    Py_ssize_t count, float *rho
) {
    float x[ROOM], squares[ROOM], s[TILE], q[TILE], s1[TILE];
    Py_ssize_t inputs = count + (LENGTH - 1) * stride;
    for (Py_ssize_t i = 0; i < inputs; i++) {
        x[i] = short_log2(energies[i] + floor);
        squares[i] = x[i] * x[i];
    }
    for (Py_ssize_t i = inputs; i < inputs + 2 * RUN; i++) x[i] = squares[i] = 0;
    word_sums(x, stride, count, s);
    word_sums(squares, stride, count, q);
    add_up(x, ones, ONES, stride, count, s1);
    const float least = LENGTH * LENGTH * LEAST_VARIANCE;
    for (Py_ssize_t i = 0; i < count; i++) {
        float spread = LENGTH * q[i] - s[i] * s[i];
        q[i] = spread > least ? spread : least;
    }
    for (Py_ssize_t i = 0; i < count; i++)
        rho[i] = (LENGTH * s1[i] - ONES * s[i]) / sqrtf(ONES * (LENGTH - ONES) * q[i]);
}

#ifdef __x86_64__
__attribute__((target("avx2")))
#endif
static void avx2_correlate(
    const double *energies, double floor, const Py_ssize_t *ones, Py_ssize_t stride,
    Py_ssize_t count, float *rho
) {
    portable_correlate(energies, floor, ones, stride, count, rho);
}
