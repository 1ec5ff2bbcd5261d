/* Random bits from SFC64, and from them uniform, exponential, Gaussian and gamma variates.
 *
 * A step of the four generators gives 256 bits: four 64-bit words, or eight of 32 bits. They are
 * written to a buffer and transformed from there, so their order does not depend on the vectors. */

enum { STEP_DOUBLES = 4, STEP_FLOATS = 8 };
/* AVX-512 works on the generators at half its width, and the portable code in two parts. */
enum { PART_BYTES = VECTOR_BYTES < 32 ? VECTOR_BYTES : 32, PARTS = 32 / PART_BYTES };
typedef uint64_t Words __attribute__((vector_size(PART_BYTES)));
typedef struct { Words a[PARTS], b[PARTS], c[PARTS], counter[PARTS]; } Stream;

INLINE Stream resume(const Random *r) { Stream s; memcpy(&s, r, sizeof s); return s; }
INLINE void suspend(Random *r, const Stream *s) { memcpy(r, s, sizeof *s); }

INLINE Words rotate_24(Words x) {
#if VECTOR_BYTES == 64
    return (Words)_mm256_rol_epi64((__m256i)x, 24);
#elif VECTOR_BYTES == 32
    const uint64_t low = 0x0403020100070605, high = 0x0c0b0a09080f0e0d;
    return (Words)_mm256_shuffle_epi8((__m256i)x, (__m256i)(Words){low, high, low, high});
#else
    return (x << 24) | (x >> 40);
#endif
}

/* One step of SFC64. out: out [32 bytes] */
INLINE void step(Stream *s, void *out) {
    UNROLLED for (int p = 0; p < PARTS; p++) {
        Words result = s->a[p] + s->b[p] + s->counter[p];
        s->counter[p] += 1;
        s->a[p] = s->b[p] ^ (s->b[p] >> 11);
        s->b[p] = s->c[p] + (s->c[p] << 3);
        s->c[p] = rotate_24(s->c[p]) + result;
        memcpy((char *)out + p * PART_BYTES, &result, sizeof result);
    }
}

/* out: out [32 steps bytes], and one step's worth of zeros if that fills the last vector */
static void random_bits(Random *random, void *out, int steps) {
    Stream s = resume(random);
    _Pragma("GCC unroll 4") for (int i = 0; i < steps; i++) step(&s, (char *)out + 32 * i);
    if (32 * steps % VECTOR_BYTES) memset((char *)out + 32 * steps, 0, 32);
    suspend(random, &s);
}

/* The midpoint of one of 2^bits equal cells of (0, 1), so never 0 or 1. */
INLINE vd uniform(vu cell, int bits) {
    double magic = 0x1p52 / (double)(1ULL << bits);
    return (vd)(cell | (vu)splat(magic)) - (magic - 0.5 / (double)(1ULL << bits));
}

/* The same in single precision, from the high 31 bits of each lane. */
INLINE vf float_uniform(vw bits) { return to_float((vw)((vuw)bits >> 1)) * 0x1p-31f + 0x1p-32f; }

/* The cosine and sine of a uniform angle, from the low 24 bits: 22 for an angle within 45 degrees
 * of zero, and two for the quarter turn. */
INLINE void phasor(vu bits, vd *re, vd *im) {
    static const double sine[6] = {1., -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800};
    static const double cosine[6] = {1., -1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800};
    vd angle = (uniform(bits & 0x3fffff, 22) - 0.5) * 1.5707963267948966, square = angle * angle;
    vd s = angle * polynomial(sine, 6, square);
    vd c = (vd)((vu)polynomial(cosine, 6, square) ^ (bits >> 22 << 63));
    mask swap = less((vd)((bits >> 23 << 63) | (vu)splat(1.)), splat(0.));
    *re = pick(swap, s, c);
    *im = pick(swap, c, s);
}

/* CN(0, 1) samples by Box and Muller's method: sqrt(-ln u) exp(2 pi i v), for uniform u and v.
 * Short loops overlap better than one long one.
 * out: re, im [count <= CHUNK, a multiple of STEP_DOUBLES; padded to whole vectors] */
static void complex_normals(Random *random, double *re, double *im, int count) {
    uint64_t bits[CHUNK] ALIGNED;
    random_bits(random, bits, count / STEP_DOUBLES);
    for (int i = 0; i < count; i += LANES)
        store(re + i, -vlog(uniform((vu)load(bits + i) >> 24, 40), 6));
    for (int i = 0; i < count; i += LANES) {
        vd c, s, magnitude = vsqrt(load(re + i));
        phasor((vu)load(bits + i), &c, &s);
        store(re + i, magnitude * c);
        store(im + i, magnitude * s);
    }
}

/* The functions below write out [CHUNK], of which they draw the first `count`, a multiple of
 * STEP_FLOATS. */

/* Exp(1) = -ln u. Small values come from w = 1 - u, which single precision holds far more finely
 * than u, as ln((1 + v) / (1 - v)) with v = w / (2 - w). */
INLINE void exponentials(Random *random, float *out, int count) {
    random_bits(random, out, count / STEP_FLOATS);
    for (int i = 0; i < count; i += FLOATS) {
        vw bits = wload(out + i), exponent;
        vf w = float_uniform(~bits), m = mantissa(float_uniform(bits), &exponent);
        fmask small = fless(w, fsplat(0.25f)); /* then the exponent is 0, and v is under 0.172 */
        vf v = fpick(small, w, 1.f - m) / fpick(small, 2.f - w, 1.f + m);
        fstore(out + i, log_ratio(v) - to_float(exponent) * LN2_FLOAT);
    }
}

enum {
    PRODUCT_SHAPE = 32, /* above this, rejection is cheaper than a product of uniforms */
    PRODUCT_POWER = 120, /* the product starts at 2 to this power, to stay clear of underflow */
    FACTORS = 4          /* uniforms multiplied in one pass over the buffer */
};

INLINE void multiply_uniforms(Random *random, int factors, float *product, int count) {
    int32_t bits[FACTORS][CHUNK] ALIGNED;
    Stream s = resume(random);
    for (int i = 0; i < count; i += STEP_FLOATS)
        UNROLLED for (int k = 0; k < factors; k++) step(&s, bits[k] + i);
    suspend(random, &s);
    if (count % FLOATS) for (int k = 0; k < factors; k++) memset(bits[k] + count, 0, 32);
    for (int i = 0; i < count; i += FLOATS) {
        vf p = fload(product + i);
        UNROLLED for (int k = 0; k < factors; k++) p *= float_uniform(wload(bits[k] + i));
        fstore(product + i, p);
    }
}

/* Gamma(n) = -ln(u_1 u_2 ... u_n), a sum of n exponentials. */
INLINE void gamma_by_product(Random *random, int n, float *out, int count) {
    for (int i = 0; i < count; i += FLOATS) fstore(out + i, fsplat(ldexpf(1.f, PRODUCT_POWER)));
    for (; n >= FACTORS; n -= FACTORS) multiply_uniforms(random, FACTORS, out, count);
    for (; n; n--) multiply_uniforms(random, 1, out, count);
    for (int i = 0; i < count; i += FLOATS) fstore(out + i, log_under(PRODUCT_POWER, fload(out + i)));
}

/* Gamma(n) by Marsaglia and Tsang's rejection method. With d = n - 1/3, a standard normal x and
 * v = (1 + x / sqrt(9 d))^3, accept d v if ln u < x^2 / 2 + d (1 - v + ln v). */
INLINE void gamma_by_rejection(Random *random, double n, float *out, int count) {
    double d = n - 1. / 3, c = 1. / sqrt(9. * d), accepted[CHUNK + 2 * STEP_DOUBLES];
    double value[CHUNK] ALIGNED, imaginary[CHUNK / 2] ALIGNED;
    uint64_t bits[CHUNK] ALIGNED;
    int have = 0;
    while (have < count) {
        int pairs = (count - have + 7) / 8 * STEP_DOUBLES;
        complex_normals(random, value, imaginary, pairs);
        memcpy(value + pairs, imaginary, pairs * sizeof *value);
        random_bits(random, bits, 2 * pairs / STEP_DOUBLES);
        for (int i = 0; i < 2 * pairs; i += LANES) {
            vd x = load(value + i) * 1.4142135623730951, root = vmax(1. + c * x, splat(1e-30));
            vd v = root * root * root, bound = 0.5 * x * x + d * (1. - v + vlog(v, 10));
            vd log_u = vlog(uniform((vu)load(bits + i) >> 12, 52), 6);
            store(value + i, keep(less(log_u, bound), d * v));
        }
        for (int i = 0; i < 2 * pairs; i++) {
            accepted[have] = value[i];
            have += value[i] > 0.;
        }
    }
    for (int i = 0; i < count; i++) out[i] = (float)accepted[i];
}
