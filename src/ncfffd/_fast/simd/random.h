/* Random bits from SFC64, and from them uniform, exponential, Gaussian and gamma variates.
 *
 * A step of the four generators gives 256 bits: four 64-bit words, or eight of 32 bits. Which
 * variate gets which word does not depend on the width of the vectors. */

enum { STEP_BYTES = 32, STEP_DOUBLES = 4, STEP_FLOATS = 8 };
/* AVX-512 works on the generators at half its width, and the portable code in two parts. */
enum { PARTS = VECTOR_BYTES < STEP_BYTES ? 2 : 1, PART_BYTES = STEP_BYTES / PARTS };
typedef uint64_t Words __attribute__((vector_size(PART_BYTES)));
typedef struct { Words a[PARTS], b[PARTS], c[PARTS], counter[PARTS]; } Stream;

/* A Stream is a Random held in registers. It is copied part by part, because a wide load must wait
 * for narrower stores to reach the cache. */
INLINE Stream resume(const Random *r) {
    Stream s;
    UNROLLED for (int p = 0; p < PARTS; p++) {
        memcpy(s.a + p, r->a + p * 2, PART_BYTES);
        memcpy(s.b + p, r->b + p * 2, PART_BYTES);
        memcpy(s.c + p, r->c + p * 2, PART_BYTES);
        memcpy(s.counter + p, r->counter + p * 2, PART_BYTES);
    }
    return s;
}

INLINE void suspend(Random *r, const Stream *s) {
    UNROLLED for (int p = 0; p < PARTS; p++) {
        memcpy(r->a + p * 2, s->a + p, PART_BYTES);
        memcpy(r->b + p * 2, s->b + p, PART_BYTES);
        memcpy(r->c + p * 2, s->c + p, PART_BYTES);
        memcpy(r->counter + p * 2, s->counter + p, PART_BYTES);
    }
}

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

/* One step of SFC64. out: out [STEP_BYTES] */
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

/* out: out [steps, STEP_BYTES], and a row of zeros if that fills the last vector */
static void random_bits(Random *random, void *out, int steps) {
    Stream s = resume(random);
    char (*rows)[STEP_BYTES] = out;
    _Pragma("GCC unroll 4") for (int i = 0; i < steps; i++) step(&s, rows[i]);
    if (STEP_BYTES * steps % VECTOR_BYTES) memset(rows[steps], 0, STEP_BYTES);
    suspend(random, &s);
}

/* The midpoint of one of 2^bits equal cells of (0, 1), so never 0 or 1. */
INLINE vd uniform(vu cell, int bits) {
    double magic = 0x1p52 / (double)(1ULL << bits);
    return (vd)(cell | (vu)splat(magic)) - (magic - 0.5 / (double)(1ULL << bits));
}

/* The same in single precision, from the high 31 bits of each lane. */
INLINE vf float_uniform(vw bits) { return to_float((vw)((vuw)bits >> 1)) * 0x1p-31f + 0x1p-32f; }

/* The same in double precision, from 32 bits for each lane. in: bits [LANES] */
INLINE vd short_uniform(const int32_t *bits) {
    vd whole = {0};
    UNROLLED for (int i = 0; i < LANES; i++) whole[i] = bits[i];
    return whole * 0x1p-32 + (0.5 + 0x1p-33);
}

/* The cosine and sine of a uniform angle, from the low 24 bits: 22 for an angle within 45 degrees
 * of zero, and two for the quarter turn. */
INLINE void phasor(vu bits, vd *re, vd *im) {
    static const double sine[6] = {1., -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800};
    static const double cosine[6] = {1., -1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800};
    vd angle = uniform(bits & 0x3fffff, 22) * 1.5707963267948966 - 0.7853981633974483;
    vd square = angle * angle;
    vd s = angle * polynomial(sine, 6, square);
    vd c = (vd)((vu)polynomial(cosine, 6, square) ^ (bits << 41 & 1ULL << 63));
    mask swap = has_bit(bits, 23);
    *re = pick(swap, s, c);
    *im = pick(swap, c, s);
}

enum { MOST_NORMALS = 3 * CHUNK };

/* CN(0, 1) samples by Box and Muller's method: sqrt(-ln u) exp(2 pi i v), for uniform u and v.
 * Short loops overlap better than one long one.
 * out: re, im [count <= MOST_NORMALS, a multiple of STEP_DOUBLES; padded to whole vectors] */
static void complex_normals(Random *random, double *re, double *im, int count) {
    uint64_t bits[MOST_NORMALS] ALIGNED;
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

/* The last step of a logarithm: out = twos ln 2 + ln((1 + v) / (1 - v)), with v in out. It is a
 * loop of its own, because the processor overlaps the turns of short loops far better. */
INLINE void finish_logarithms(const float *twos, float *out, int count) {
    for (int i = 0; i < count; i += FLOATS)
        fstore(out + i, fload(twos + i) * 0.69314718f + log_ratio(fload(out + i)));
}

/* Exp(1) = -ln u = -e ln 2 + ln((1 + v) / (1 - v)), with u = 2^e m and v = (1 - m) / (1 + m).
 * Small values take v = w / (2 - w) from w = 1 - u, which a float holds far more finely than u. */
INLINE void exponentials(Random *random, float *out, int count) {
    float twos[CHUNK] ALIGNED;
    random_bits(random, out, count / STEP_FLOATS);
    for (int i = 0; i < count; i += FLOATS) {
        vw bits = wload(out + i), exponent;
        vf w = float_uniform(~bits), m = mantissa(float_uniform(bits), &exponent);
        fmask small = fless(w, fsplat(0.25f)); /* then the exponent is 0, and v is under 0.172 */
        fstore(twos + i, to_float(-exponent));
        fstore(out + i, fpick(small, w, 1.f - m) / fpick(small, 2.f - w, 1.f + m));
    }
    finish_logarithms(twos, out, count);
}

enum {
    PRODUCT_SHAPE = 32, /* above this, rejection is cheaper than a product of uniforms */
    PRODUCT_POWER = 120, /* the product starts at 2 to this power, to stay clear of underflow */
    FACTORS = 4          /* uniforms multiplied in one pass over the buffer */
};

/* product *= u_1 ... u_factors, where each STEP_FLOATS products take consecutive steps.
 * in, out: product [CHUNK] */
INLINE void multiply_uniforms(Stream *s, int factors, float *product, int count) {
#if VECTOR_BYTES == 64
    /* Two loops, because Intel cores close one of three ports while 512-bit work is under way. */
    int32_t bits[FACTORS][CHUNK] ALIGNED;
    for (int i = 0; i < count; i += STEP_FLOATS)
        UNROLLED for (int k = 0; k < factors; k++) step(s, bits[k] + i);
    if (count % FLOATS) for (int k = 0; k < factors; k++) memset(bits[k] + count, 0, STEP_BYTES);
    for (int i = 0; i < count; i += FLOATS) {
        vf p = fload(product + i);
        UNROLLED for (int k = 0; k < factors; k++) p *= float_uniform(wload(bits[k] + i));
        fstore(product + i, p);
    }
#else
    for (int i = 0; i < count; i += STEP_FLOATS) {
        vw bits[FACTORS][PARTS];
        UNROLLED for (int k = 0; k < factors; k++) step(s, bits[k]);
        UNROLLED for (int part = 0; part < PARTS; part++) {
            vf p = fload(product + i + part * FLOATS);
            UNROLLED for (int k = 0; k < factors; k++) p *= float_uniform(bits[k][part]);
            fstore(product + i + part * FLOATS, p);
        }
    }
#endif
}

/* Gamma(n) = -ln(u_1 u_2 ... u_n), a sum of n exponentials. */
INLINE void gamma_by_product(Random *random, int n, float *out, int count) {
    float twos[CHUNK] ALIGNED;
    Stream s = resume(random);
    for (int i = 0; i < count; i += FLOATS) fstore(out + i, fsplat(ldexpf(1.f, PRODUCT_POWER)));
    for (; n >= FACTORS; n -= FACTORS) multiply_uniforms(&s, FACTORS, out, count);
    for (; n; n--) multiply_uniforms(&s, 1, out, count);
    suspend(random, &s);
    for (int i = 0; i < count; i += FLOATS) {
        vw exponent;
        vf m = mantissa(fload(out + i), &exponent);
        fstore(twos + i, to_float(PRODUCT_POWER - exponent));
        fstore(out + i, (1.f - m) / (1.f + m));
    }
    finish_logarithms(twos, out, count);
}

/* Gamma(n) by Marsaglia and Tsang's rejection method. With d = n - 1/3, a standard normal x,
 * t = x / sqrt(9 d) and v = (1 + t)^3, accept d v if ln u < x^2 / 2 + d (1 - v + ln v).
 *
 * Most vectors pass without a logarithm, because ln u <= u - 1, and the right side is at least
 * -3 d t^4 / (4 min(1, 1 + t)). */
INLINE void gamma_by_rejection(Random *random, double n, float *out, int count) {
    const double margin = 1e-6; /* leaves close cases to the full test, however that rounds */
    double d = n - 1. / 3, c = 1. / sqrt(9. * d);
    double normal[CHUNK] ALIGNED, imaginary[CHUNK / 2] ALIGNED;
    float accepted[CHUNK + 2 * STEP_DOUBLES];
    uint64_t bits[CHUNK] ALIGNED;
    int have = 0;
    while (have < count) {
        int pairs = (count - have + 7) / 8 * STEP_DOUBLES;
        complex_normals(random, normal, imaginary, pairs);
        memcpy(normal + pairs, imaginary, pairs * sizeof *normal);
        random_bits(random, bits, 2 * pairs / STEP_DOUBLES);
        for (int i = 0; i < 2 * pairs; i += LANES) {
            vd x = load(normal + i) * 1.4142135623730951, u = uniform((vu)load(bits + i) >> 12, 52);
            vd t = c * x, root = vmax(1. + t, splat(1e-30)), v = root * root * root;
            vd room = (1. - margin - u) * vmin(root, splat(1.));
            if (!any(at_most(room, 0.75 * d * (t * t) * (t * t)))) {
                store_rounded(accepted + have, d * v);
                have += LANES;
                continue;
            }
            vd bound = 0.5 * x * x + d * (1. - v + vlog(v, 10));
            vd value = keep(less(vlog(u, 6), bound), d * v);
            for (int lane = 0; lane < LANES; lane++) {
                accepted[have] = (float)value[lane];
                have += value[lane] > 0.;
            }
        }
    }
    memcpy(out, accepted, count * sizeof *out);
}
