/* Random draws: SFC64 bits, and from them the energy that a receiver collects. */

typedef struct { vu a, b, c, counter; } Stream;

INLINE vu next(Stream *s) {
    vu result = s->a + s->b + s->counter;
    s->counter += 1;
    s->a = s->b ^ (s->b >> 11);
    s->b = s->c + (s->c << 3);
    s->c = ((s->c << 24) | (s->c >> 40)) + result;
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

enum { PRODUCT_SHAPE = 24 }; /* above this, rejection is cheaper than a product of uniforms */

/* A sum of n exponentials is minus the logarithm of a product of n uniforms. */
INLINE void gamma_by_product(Stream *s, int n, double *out, int count) {
    for (int i = 0; i < count; i += 4) {
        vd product = n & 1 ? uniform(next(s) >> 12, 52) : splat(1.);
        for (int k = n / 2; k > 0; k--) {
            vu bits = next(s);
            product *= uniform(bits >> 32, 32) * uniform(bits & 0xffffffff, 32);
        }
        store(out + i, product);
    }
    for (int i = 0; i < count; i += 4) store(out + i, -vlog(load(out + i), 6));
}

/* Marsaglia and Tsang's rejection method. */
INLINE void gamma_by_rejection(Stream *s, double n, double *out, int count) {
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
    memcpy(out, accepted, count * sizeof *out);
}

/* On each antenna: two faded signals and noise, summed as complex numbers. */
INLINE void receive_iq(Stream *s, int64_t antennas, const double *first, const double *second,
                       double noise, double *out, int count) {
    enum { MOST = CHUNK / 4 };
    vd amplitude[2][MOST], re[3][MOST], im[3][MOST];
    double floor = sqrt(noise);
    int vectors = count / 4;
    for (int i = 0; i < vectors; i++) {
        amplitude[0][i] = vsqrt(load(first + 4 * i));
        amplitude[1][i] = vsqrt(load(second + 4 * i));
    }
    memset(out, 0, count * sizeof *out);
    for (int64_t antenna = 0; antenna < antennas; antenna++) {
        for (int path = 0; path < 3; path++) complex_normals(s, re[path], im[path], vectors);
        for (int i = 0; i < vectors; i++) {
            vd x = amplitude[0][i] * re[0][i] + amplitude[1][i] * re[1][i] + floor * re[2][i];
            vd y = amplitude[0][i] * im[0][i] + amplitude[1][i] * im[1][i] + floor * im[2][i];
            store(out + 4 * i, load(out + 4 * i) + x * x + y * y);
        }
    }
}

static void receive(Random *random, int iq, int64_t antennas, const double *first,
                    const double *second, double noise, double *out, int count) {
    Stream s;
    memcpy(&s, random, sizeof s);
    if (iq) {
        receive_iq(&s, antennas, first, second, noise, out, count);
    } else {
        if (antennas <= PRODUCT_SHAPE) gamma_by_product(&s, (int)antennas, out, count);
        else gamma_by_rejection(&s, (double)antennas, out, count);
        for (int i = 0; i < count; i += 4)
            store(out + i, load(out + i) * (load(first + i) + load(second + i) + noise));
    }
    memcpy(random, &s, sizeof s);
}
