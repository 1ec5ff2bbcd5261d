/* Double precision on LANES lanes, in the vector extensions of GCC and Clang. */
#include <math.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")
#define ALIGNED __attribute__((aligned(VECTOR_BYTES)))

enum { LANES = VECTOR_BYTES / sizeof(double) };
typedef double vd __attribute__((vector_size(VECTOR_BYTES)));
typedef int64_t vi __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t vu __attribute__((vector_size(VECTOR_BYTES)));

INLINE vd splat(double x) { return x - (vd){0}; }
INLINE vd load(const void *p) { vd v; memcpy(&v, p, sizeof v); return v; }
INLINE void store(void *p, vd v) { memcpy(p, &v, sizeof v); }
INLINE vd vabs(vd x) { return (vd)((vu)x & 0x7fffffffffffffffULL); }

/* A comparison gives a mask, with a truth value for each lane; &, | and ~ combine masks.
 *   pick     yes where the mask is true, and no elsewhere
 *   keep     x where the mask is true, and 0 elsewhere
 *   add_one  count + 1 where the mask is true, and count elsewhere
 *   has_bit  true where bit n is set
 * vmin and vmax return b when either argument is NaN. */
#if VECTOR_BYTES == 64
typedef __mmask8 mask;
INLINE mask less(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
INLINE mask at_most(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
INLINE mask has_bit(vu x, int n) { return _mm512_movepi64_mask((__m512i)(x << (63 - n))); }
INLINE int any(mask m) { return m != 0; }
INLINE vd pick(mask m, vd yes, vd no) { return _mm512_mask_blend_pd(m, no, yes); }
INLINE vd keep(mask m, vd x) { return _mm512_maskz_mov_pd(m, x); }
INLINE vi add_one(mask m, vi count) {
    return (vi)_mm512_mask_sub_epi64((__m512i)count, m, (__m512i)count, _mm512_set1_epi64(-1));
}
INLINE vd vmin(vd a, vd b) { return _mm512_min_pd(a, b); }
INLINE vd vmax(vd a, vd b) { return _mm512_max_pd(a, b); }
INLINE vd vsqrt(vd x) { return _mm512_sqrt_pd(x); }
#else
typedef vi mask;
INLINE mask less(vd a, vd b) { return (vi)(a < b); }
INLINE mask at_most(vd a, vd b) { return (vi)(a <= b); }
INLINE mask has_bit(vu x, int n) { return (vi)(x << (63 - n)) >> 63; }
INLINE vd keep(mask m, vd x) { return (vd)(m & (vi)x); }
INLINE vi add_one(mask m, vi count) { return count - m; }
#if VECTOR_BYTES == 32
INLINE int any(mask m) { return _mm256_movemask_pd((vd)m); }
INLINE vd pick(mask m, vd yes, vd no) { return _mm256_blendv_pd(no, yes, (vd)m); }
INLINE vd vmin(vd a, vd b) { return _mm256_min_pd(a, b); }
INLINE vd vmax(vd a, vd b) { return _mm256_max_pd(a, b); }
INLINE vd vsqrt(vd x) { return _mm256_sqrt_pd(x); }
#else
INLINE int any(mask m) { return (m[0] | m[1]) != 0; }
INLINE vd pick(mask m, vd yes, vd no) { return (vd)((m & (vi)yes) | (~m & (vi)no)); }
INLINE vd vmin(vd a, vd b) { return pick(less(a, b), a, b); }
INLINE vd vmax(vd a, vd b) { return pick(less(b, a), a, b); }
INLINE vd vsqrt(vd x) { return (vd){sqrt(x[0]), sqrt(x[1])}; }
#endif
#endif

/* max(|a|, |b|), the maximum norm. */
INLINE vd max_norm(vd a, vd b) {
#if VECTOR_BYTES == 64
    return _mm512_range_pd(a, b, 11); /* 11 selects the greater magnitude, with its sign cleared */
#else
    return vmax(vabs(a), vabs(b));
#endif
}

/* The first `count` values at p, which may be fewer than LANES, and then `filler`. */
INLINE vd load_some(const double *p, ptrdiff_t count, double filler) {
    if (count >= LANES) return load(p);
    vd v = splat(filler);
    for (int i = 0; i < count; i++) v[i] = p[i];
    return v;
}

INLINE void store_some(double *p, ptrdiff_t count, vd v) {
    if (count >= LANES) store(p, v);
    else for (int i = 0; i < count; i++) p[i] = v[i];
}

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

/* exp(x) = 2^k exp(r) with k = round(x / ln 2) and r = x - k ln 2, for -708 <= x <= 0. */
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

/* ln x = k ln 2 + 2 atanh((m - 1) / (m + 1)) with x = 2^k m, for positive normal x. The
 * error is below 1e-9 with four terms and 5e-13 with six, and ten give rounding. */
INLINE vd vlog(vd x, int terms) {
    vu exponent = nearest_exponent(x);
    vd m = (vd)((vu)x - (exponent << 52) + (vu)splat(1.));
    vd k = (vd)(exponent | (vu)splat(0x1p52)) - (0x1p52 + 1023);
    vd v = (m - 1.) / (m + 1.), twice = v + v;
    return (k * 0.6931471805599453 + twice) + twice * (v * v) * atanh_rest(v, terms);
}
