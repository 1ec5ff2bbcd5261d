/* Four-lane arithmetic, on the vector extensions of GCC and Clang. */
#include <math.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")

typedef double vd __attribute__((vector_size(32)));
typedef int64_t vi __attribute__((vector_size(32)));
typedef uint64_t vu __attribute__((vector_size(32)));

INLINE vd splat(double x) { return (vd){x, x, x, x}; }
INLINE vd load(const void *p) { vd v; memcpy(&v, p, sizeof v); return v; }
INLINE void store(void *p, vd v) { memcpy(p, &v, sizeof v); }
INLINE vd vabs(vd x) { return (vd)((vu)x & 0x7fffffffffffffffULL); }
INLINE vd keep(vi mask, vd x) { return (vd)(mask & (vi)x); }

/* vmin and vmax return b when either is NaN. */
#ifdef LANES_AVX2
INLINE vi less(vd a, vd b) { return (vi)(a < b); }
INLINE vi at_most(vd a, vd b) { return (vi)(a <= b); }
INLINE vd pick(vi mask, vd yes, vd no) { return _mm256_blendv_pd(no, yes, (vd)mask); }
INLINE vd vmin(vd a, vd b) { return _mm256_min_pd(a, b); }
INLINE vd vmax(vd a, vd b) { return _mm256_max_pd(a, b); }
INLINE vd vsqrt(vd x) { return _mm256_sqrt_pd(x); }
INLINE int any(vi mask) { return _mm256_movemask_pd((vd)mask); }
#else
/* GCC compares lane by lane when a vector is wider than the machine's, so compare halves. */
typedef double half __attribute__((vector_size(16)));
typedef union { vd whole; half part[2]; } Halves;
#define BY_HALVES(a, op, b)                                                                       \
    Halves p = {a}, q = {b};                                                                      \
    Halves r = {.part = {(half)(p.part[0] op q.part[0]), (half)(p.part[1] op q.part[1])}};        \
    return (vi)r.whole
INLINE vi less(vd a, vd b) { BY_HALVES(a, <, b); }
INLINE vi at_most(vd a, vd b) { BY_HALVES(a, <=, b); }
INLINE vd pick(vi mask, vd yes, vd no) { return (vd)((mask & (vi)yes) | (~mask & (vi)no)); }
INLINE vd vmin(vd a, vd b) { return pick(less(a, b), a, b); }
INLINE vd vmax(vd a, vd b) { return pick(less(b, a), a, b); }
INLINE vd vsqrt(vd x) { return (vd){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])}; }
INLINE int any(vi mask) { return (mask[0] | mask[1] | mask[2] | mask[3]) != 0; }
#endif

/* A polynomial with an even number of terms, in two chains to halve the latency. */
INLINE vd polynomial(const double *c, int terms, vd x) {
    vd square = x * x, even = splat(c[terms - 2]), odd = splat(c[terms - 1]);
    UNROLLED for (int k = terms - 4; k >= 0; k -= 2) {
        even = even * square + c[k];
        odd = odd * square + c[k + 1];
    }
    return even + x * odd;
}

/* A whole number below 2^52, times 2^-shift. */
INLINE vd to_double(vu whole, int shift) {
    vd magic = splat(0x1p52 / (double)(1ULL << shift));
    return (vd)(whole | (vu)magic) - magic;
}

/* exp(x) for -708 <= x <= 0. */
INLINE vd vexp(vd x) {
    static const double taylor[14] = {
        1.,        1.,         1. / 2,      1. / 6,       1. / 24,       1. / 120,       1. / 720,
        1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600,
        1. / 6227020800};
    vd shifted = x * 1.4426950408889634 + 0x1.8p52, k = shifted - 0x1.8p52;
    vd r = x - k * LN2_HIGH - k * LN2_LOW;
    return (vd)((vu)polynomial(taylor, 14, r) + ((vu)shifted << 52));
}

/* The biased exponent of the power of two nearest to a positive x, by ratio. */
INLINE vu nearest_exponent(vd x) { return ((vu)x + 0x00095f619980c433ULL) >> 52; }

/* (atanh(v) - v) / v^3 for |v| <= 0.172: to 1e-16 with ten terms. */
INLINE vd atanh_rest(vd v, int terms) {
    static const double odd[10] = {1. / 3,  1. / 5,  1. / 7,  1. / 9,  1. / 11,
                                   1. / 13, 1. / 15, 1. / 17, 1. / 19, 1. / 21};
    return polynomial(odd, terms, v * v);
}

/* log(x) for positive normal x. Six terms give an error below 5e-13, and ten give rounding. */
INLINE vd vlog(vd x, int terms) {
    vu exponent = nearest_exponent(x) - 1023;
    vd m = (vd)((vu)x - (exponent << 52)), k = to_double(exponent + 1023, 0) - 1023.;
    vd v = (m - 1.) / (m + 1.), twice = v + v;
    return (k * 0.6931471805599453 + twice) + twice * (v * v) * atanh_rest(v, terms);
}
