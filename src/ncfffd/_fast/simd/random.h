/* Random draws: SFC64 bits, and from them the energy that a receiver collects. */

typedef struct { vu a, b, c, counter; } Stream;

INLINE Stream resume(const Random *r) {
    return (Stream){(vu)load(r->a), (vu)load(r->b), (vu)load(r->c), (vu)load(r->counter)};
}

INLINE void suspend(Random *r, Stream s) {
    store(r->a, (vd)s.a);
    store(r->b, (vd)s.b);
    store(r->c, (vd)s.c);
    store(r->counter, (vd)s.counter);
}

INLINE vu rotate_24(vu x) {
#ifdef LANES_AVX2
    const uint64_t low = 0x0403020100070605, high = 0x0c0b0a09080f0e0d;
    return (vu)_mm256_shuffle_epi8((__m256i)x, (__m256i)(vu){low, high, low, high});
#else
    return (x << 24) | (x >> 40);
#endif
}

INLINE vu next(Stream *s) {
    vu result = s->a + s->b + s->counter;
    s->counter += 1;
    s->a = s->b ^ (s->b >> 11);
    s->b = s->c + (s->c << 3);
    s->c = rotate_24(s->c) + result;
    return result;
}

/* The midpoint of one of 2^bits equal cells of (0, 1), so never 0 or 1. */
INLINE vd uniform(vu cell, int bits) {
    double magic = 0x1p52 / (double)(1ULL << bits);
    return (vd)(cell | (vu)splat(magic)) - (magic - 0.5 / (double)(1ULL << bits));
}

/* The cosine and sine of a uniform angle, from the low 24 bits: 22 for an angle within 45 degrees
 * of zero, and two for the quarter turn. */
INLINE void phasor(vu bits, vd *re, vd *im) {
    static const double sine[6] = {1., -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800};
    static const double cosine[6] = {1., -1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800};
    vd angle = (uniform(bits & 0x3fffff, 22) - 0.5) * 1.5707963267948966, square = angle * angle;
    vd s = angle * polynomial(sine, 6, square);
    vd c = (vd)((vu)polynomial(cosine, 6, square) ^ (bits >> 22 << 63));
    vi swap = -(vi)(bits >> 23 & 1);
    *re = pick(swap, s, c);
    *im = pick(swap, c, s);
}

/* Box and Muller: count complex Gaussian samples of unit power. Short loops overlap better than
 * one long one. */
INLINE void complex_normals(Stream *s, vd *re, vd *im, int vectors) {
    vu bits[CHUNK / 4];
    for (int i = 0; i < vectors; i++) bits[i] = next(s);
    for (int i = 0; i < vectors; i++) re[i] = -vlog(uniform(bits[i] >> 24, 40), 6);
    for (int i = 0; i < vectors; i++) {
        vd c, n, radius = vsqrt(re[i]);
        phasor(bits[i], &c, &n);
        re[i] = radius * c;
        im[i] = radius * n;
    }
}

enum { PRODUCT_SHAPE = 32 }; /* above this, rejection is cheaper than a product of uniforms */

/* Eight uniforms from one draw: the midpoints of 2^31 equal cells, rounded. */
INLINE vf uniforms(vw cell) { return to_float(cell) * 0x1p-31f + 0x1p-32f; }
INLINE vw cells(Stream *s) { return (vw)((vuw)next(s) >> 1); }

/* Small values are taken from 1 - u, which single precision holds far more finely than u. */
INLINE void exponentials(Stream *s, float *out, int count) {
    for (int i = 0; i < count; i += 8) fstore(out + i, (vf)cells(s));
    for (int i = 0; i < count; i += 8) {
        vw cell = (vw)fload(out + i);
        vf rest = uniforms(cell ^ 0x7fffffff);
        vw small = fless(rest, fsplat(0.25f));
        fstore(out + i, fkeep(small, log_ratio(rest / (2.f - rest))) +
                            fkeep(~small, log_under(0, uniforms(cell))));
    }
}

INLINE void multiply_uniforms(Stream *s, int factors, float *out, int count) {
    for (int i = 0; i < count; i += 8) {
        vf product = fload(out + i);
        UNROLLED for (int k = 0; k < factors; k++) product *= uniforms(cells(s));
        fstore(out + i, product);
    }
}

/* A sum of n exponentials is minus the logarithm of a product of n uniforms. The product starts
 * high, to stay clear of underflow. */
INLINE void gamma_by_product(Stream *s, int n, float *out, int count) {
    for (int i = 0; i < count; i += 8) fstore(out + i, fsplat(0x1p120f));
    for (; n >= 4; n -= 4) multiply_uniforms(s, 4, out, count);
    for (; n; n--) multiply_uniforms(s, 1, out, count);
    for (int i = 0; i < count; i += 8) fstore(out + i, log_under(120, fload(out + i)));
}

/* Marsaglia and Tsang's rejection method. */
INLINE void gamma_by_rejection(Stream *s, double n, float *out, int count) {
    double d = n - 1. / 3, c = 1. / sqrt(9. * d), accepted[CHUNK + 16];
    vd normal[CHUNK / 4 + 2], value[CHUNK / 4 + 2];
    int have = 0;
    while (have < count) {
        int vectors = (count - have + 7) / 8;
        complex_normals(s, normal, normal + vectors, vectors);
        for (int i = 0; i < 2 * vectors; i++) {
            vd x = normal[i] * 1.4142135623730951, root = vmax(1. + c * x, splat(1e-30));
            vd v = root * root * root, bound = 0.5 * x * x + d * (1. - v + vlog(v, 10));
            value[i] = keep(less(vlog(uniform(next(s) >> 12, 52), 6), bound), d * v);
        }
        for (int i = 0; i < 8 * vectors; i++) {
            accepted[have] = value[i / 4][i % 4];
            have += accepted[have] > 0.;
        }
    }
    for (int i = 0; i < count; i++) out[i] = (float)accepted[i];
}

/* On each antenna: two faded signals and noise, summed as complex numbers. */
INLINE void receive_iq(Stream *s, int64_t antennas, const float *first, const float *second,
                       double noise, float *out, int count) {
    enum { MOST = CHUNK / 4 };
    vd amplitude[2][MOST], re[3][MOST], im[3][MOST], total[MOST];
    double floor = sqrt(noise);
    int vectors = count / 4;
    for (int i = 0; i < vectors; i++) {
        const float *a = first + 4 * i, *b = second + 4 * i;
        amplitude[0][i] = vsqrt((vd){a[0], a[1], a[2], a[3]});
        amplitude[1][i] = vsqrt((vd){b[0], b[1], b[2], b[3]});
        total[i] = splat(0.);
    }
    for (int64_t antenna = 0; antenna < antennas; antenna++) {
        for (int path = 0; path < 3; path++) complex_normals(s, re[path], im[path], vectors);
        for (int i = 0; i < vectors; i++) {
            vd x = amplitude[0][i] * re[0][i] + amplitude[1][i] * re[1][i] + floor * re[2][i];
            vd y = amplitude[0][i] * im[0][i] + amplitude[1][i] * im[1][i] + floor * im[2][i];
            total[i] += x * x + y * y;
        }
    }
    for (int i = 0; i < count; i++) out[i] = (float)total[i / 4][i % 4];
}

static void receive(Random *random, int iq, int64_t antennas, const float *first,
                    const float *second, float noise, float *out, int count) {
    Stream s = resume(random);
    if (iq) {
        receive_iq(&s, antennas, first, second, noise, out, count);
    } else {
        if (antennas == 1) exponentials(&s, out, count);
        else if (antennas <= PRODUCT_SHAPE) gamma_by_product(&s, (int)antennas, out, count);
        else gamma_by_rejection(&s, (double)antennas, out, count);
        for (int i = 0; i < count; i += 8)
            fstore(out + i, fload(out + i) * (fload(first + i) + fload(second + i) + noise));
    }
    suspend(random, s);
}
