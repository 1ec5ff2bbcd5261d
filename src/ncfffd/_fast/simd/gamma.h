/* The incomplete gamma function and detection thresholds on arrays. gamma.pyx has the method. */

enum { WAYS = 8, GROUP = 4 * WAYS }; /* independent vectors, to keep the multipliers busy */
#define EACH UNROLLED for (int w = 0; w < WAYS; w++)

INLINE void horner(const double *c, int terms, const vd *x, vd *sum) {
    EACH sum[w] = splat(c[terms - 1]);
    for (int k = terms - 2; k >= 0; k--) EACH sum[w] = sum[w] * x[w] + c[k];
}

/* Coefficients of the two direct sums. */
typedef struct {
    double poisson[DIRECT_SHAPE + 1]; /* 1 / k! */
    double lower[SERIES_TERMS + 1];   /* P's series, in powers of x / n */
    int lower_terms;
} Sums;

static void prepare_sums(const Shape *shape, Sums *sums) {
    double factorial = 1.;
    sums->poisson[0] = sums->lower[0] = 1.;
    for (int k = 1; k <= shape->n; k++) sums->poisson[k] = 1. / (factorial *= k);
    int k = 0;
    for (; k < SERIES_TERMS && sums->lower[k] > 1e-16; k++)
        sums->lower[k + 1] = sums->lower[k] * shape->rising[k];
    sums->lower_terms = k + 1;
}

/* Replace 1 - Q by P's own series wherever P is so small that the subtraction loses digits. */
INLINE void mend_lower(const Shape *shape, const Sums *sums, const vd *x, const vd *root, vd *p) {
    int n = (int)shape->n;
    vd y[WAYS], sum[WAYS], power[WAYS];
    vi small = {0};
    EACH small |= less(p[w], splat(0.05));
    if (!any(small)) return;
    EACH y[w] = vmin(x[w] * (1. / n), splat(1.));
    horner(sums->lower, sums->lower_terms, y, sum);
    EACH power[w] = y[w] = vmin(x[w], splat(n));
    for (int bit = 30 - __builtin_clz(n); bit >= 0; bit--) {
        EACH power[w] *= power[w];
        if (n >> bit & 1) EACH power[w] *= y[w];
    }
    EACH p[w] = pick(less(p[w], splat(0.05)),
                     power[w] * (sums->poisson[n] * sum[w] * root[w] * root[w]), p[w]);
}

INLINE void direct(const Shape *shape, const Sums *sums, int upper, const double *in, double *out) {
    vd x[WAYS], root[WAYS], value[WAYS];
    EACH x[w] = vmin(vabs(load(in + 4 * w)), splat(1400.));
    /* exp(-x) is applied in two halves, because it underflows before Q does. */
    for (int w = 0; w < WAYS; w++) root[w] = vexp(-0.5 * x[w]);
    horner(sums->poisson, (int)shape->n, x, value);
    EACH value[w] = vmin(value[w] * root[w] * root[w], splat(1.));
    if (!upper) {
        EACH value[w] = 1. - value[w];
        mend_lower(shape, sums, x, root, value);
    }
    EACH store(out + 4 * w, pick(at_most(splat(0.), load(in + 4 * w)), value[w], splat(NAN)));
}

/* x - n - n log(x / n), for x / n between 1/4 and 4. The large terms cancel exactly. */
INLINE vd deviance(double n, vd x) {
    vu exponent = nearest_exponent(x * (1. / n));
    vd k = to_double(exponent, 0) - 1023., scaled = x * (vd)((2046 - exponent) << 52);
    vd d = scaled - n, v = d / (scaled + n);
    return ((x - n) - d - (n * LN2_HIGH) * k) +
           (d * v - n * (k * LN2_LOW + 2. * v * v * v * atanh_rest(v, 10)));
}

INLINE void temme(const Shape *shape, int upper, const double *in, double *out) {
    double n = shape->n;
    vd fall[WAYS], z[WAYS], eta[WAYS], t[WAYS], correction[WAYS], erfcx[WAYS];
    for (int w = 0; w < WAYS; w++) {
        vd x = vmin(vmax(load(in + 4 * w), splat(0.25 * n)), splat(4. * n));
        fall[w] = vmax(deviance(n, x), splat(0.));
        z[w] = vsqrt(fall[w]);
        eta[w] = pick(less(x, splat(n)), -z[w], z[w]) * sqrt(2. / n);
        t[w] = (z[w] - 4.) / (z[w] + 4.);
    }
    horner(shape->temme, TEMME_TERMS, eta, correction);
    horner(ERFCX, ERFCX_TERMS, t, erfcx);
    for (int w = 0; w < WAYS; w++) {
        vd x = load(in + 4 * w), root = vexp(vmax(-0.5 * fall[w], splat(-700.)));
        vi below = less(x, splat(n));
        vd shift = shape->temme_scale * pick(below, -correction[w], correction[w]);
        vd tail = (erfcx[w] / (2. + 4. * z[w]) + shift) * root * root;
        vi served = (less(splat(TEMME_LOW * n), x) & less(x, splat(TEMME_HIGH * n))) |
                    (less(splat(760.), fall[w]) & at_most(splat(0.), x));
        tail = keep(at_most(fall[w], splat(760.)), tail);
        store(out + 4 * w, pick(served, pick(upper ? below : ~below, 1. - tail, tail), splat(-1.)));
    }
}

static void gamma_array(const Shape *shape, int upper, const double *x, double *out,
                        ptrdiff_t count) {
    Sums sums;
    double padded[GROUP], result[GROUP];
    int small = shape->n <= DIRECT_SHAPE;
    if (small) prepare_sums(shape, &sums);
    for (ptrdiff_t at = 0; at < count; at += GROUP) {
        ptrdiff_t left = count - at;
        const double *from = left < GROUP ? padded : x + at;
        double *to = left < GROUP ? result : out + at;
        if (left < GROUP)
            for (int i = 0; i < GROUP; i++) padded[i] = x[at + (i < left ? i : 0)];
        if (small) direct(shape, &sums, upper, from, to);
        else temme(shape, upper, from, to);
        if (left < GROUP) memcpy(out + at, result, left * sizeof *out);
    }
}

/* The arrays are padded to a multiple of four. Dividing the logarithm of the rounded ratio by
 * that same ratio less one cancels the rounding, so levels may be as near as they like. */
static void threshold_array(double n, const double *a, const double *b, double *out,
                            ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += 4) {
        vd high = load(b + i), ratio = vmax(high / load(a + i), splat(1. + 0x1p-52));
        store(out + i, n * high * vlog(ratio, 10) / (ratio - 1.));
    }
}
