/* The incomplete gamma function and detection thresholds on arrays. gamma.pyx has the scalar code,
 * and prepares the Shape. */

enum { WAYS = 8, GROUP = LANES * WAYS }; /* independent vectors, to keep the multipliers busy */
#define EACH UNROLLED for (int w = 0; w < WAYS; w++)

#define SMALL_P 0.05      /* below this, P = 1 - Q would lose more than one digit */
#define LARGEST_X 1400.   /* beyond this, Q underflows for every shape up to DIRECT_SHAPE */
#define LARGEST_DEVIANCE 760. /* beyond this, exp(-deviance) underflows */

/* sum = c_0 + c_1 x + c_2 x^2 + ..., for WAYS vectors. */
INLINE void horner(const double *c, int terms, const vd *x, vd *sum) {
    EACH sum[w] = splat(c[terms - 1]);
    for (int k = terms - 2; k >= 0; k--) EACH sum[w] = sum[w] * x[w] + c[k];
}

/* Coefficients of the two direct sums. */
typedef struct {
    double poisson[DIRECT_SHAPE + 1]; /* 1 / k! */
    double lower[SERIES_TERMS + 1];   /* c_k = n^k / ((n + 1) ... (n + k)) */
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

/* P(n, x) = (x^n e^-x / n!) sum_k c_k (x / n)^k, wherever P is below SMALL_P.
 * in:      x, root = exp(-x / 2) [WAYS]
 * in, out: p [WAYS], which holds 1 - Q */
INLINE void lower_series(const Shape *shape, const Sums *sums, const vd *x, const vd *root, vd *p) {
    int n = (int)shape->n;
    vd y[WAYS], sum[WAYS], power[WAYS];
    mask small = {0};
    EACH small |= less(p[w], splat(SMALL_P));
    if (!any(small)) return;
    EACH y[w] = vmin(x[w] * (1. / n), splat(1.));
    horner(sums->lower, sums->lower_terms, y, sum);
    /* x^n, by repeated squaring */
    EACH power[w] = y[w] = vmin(x[w], splat(n));
    for (int bit = 30 - __builtin_clz(n); bit >= 0; bit--) {
        EACH power[w] *= power[w];
        if (n >> bit & 1) EACH power[w] *= y[w];
    }
    EACH p[w] = pick(less(p[w], splat(SMALL_P)),
                     power[w] * (sums->poisson[n] * sum[w] * root[w] * root[w]), p[w]);
}

/* Q(n, x) = e^-x sum_(k < n) x^k / k!
 * in: in [GROUP]; out: out [GROUP] */
INLINE void poisson_sum(const Shape *shape, const Sums *sums, int upper, const double *in,
                        double *out) {
    vd x[WAYS], root[WAYS], value[WAYS];
    EACH x[w] = vmin(vabs(load(in + LANES * w)), splat(LARGEST_X));
    /* exp(-x) is applied in two halves, because it underflows before Q does. */
    for (int w = 0; w < WAYS; w++) root[w] = vexp(-0.5 * x[w]);
    horner(sums->poisson, (int)shape->n, x, value);
    EACH value[w] = vmin(value[w] * root[w] * root[w], splat(1.));
    if (!upper) {
        EACH value[w] = 1. - value[w];
        lower_series(shape, sums, x, root, value);
    }
    EACH store(out + LANES * w,
               pick(at_most(splat(0.), load(in + LANES * w)), value[w], splat(NAN)));
}

/* x - n - n ln(x / n), for x / n between 1/4 and 4. The large terms cancel exactly. */
INLINE vd deviance(double n, vd x) {
    vu exponent = nearest_exponent(x * (1. / n));
    vd k = to_double(exponent, 0) - 1023., scaled = x * (vd)((2046 - exponent) << 52);
    vd d = scaled - n, v = d / (scaled + n);
    return ((x - n) - d - (n * LN2_HIGH) * k) +
           (d * v - n * (k * LN2_LOW + 2. * v * v * v * atanh_rest(v, 10)));
}

/* Temme's uniform expansion. With z^2 the deviance and eta = sign(x - n) z sqrt(2 / n), the tail on
 * x's side of n is erfc(z) / 2 + sign(x - n) exp(-z^2) correction(eta) / sqrt(2 pi n).
 * in: in [GROUP]; out: out [GROUP], with -1 where the expansion does not serve */
INLINE void temme(const Shape *shape, int upper, const double *in, double *out) {
    double n = shape->n;
    vd square[WAYS], z[WAYS], eta[WAYS], t[WAYS], correction[WAYS], erfcx[WAYS];
    for (int w = 0; w < WAYS; w++) {
        vd x = vmin(vmax(load(in + LANES * w), splat(0.25 * n)), splat(4. * n));
        square[w] = vmax(deviance(n, x), splat(0.));
        z[w] = vsqrt(square[w]);
        eta[w] = pick(less(x, splat(n)), -z[w], z[w]) * sqrt(2. / n);
        t[w] = (z[w] - 4.) / (z[w] + 4.);
    }
    horner(shape->temme, TEMME_TERMS, eta, correction);
    horner(ERFCX, ERFCX_TERMS, t, erfcx);
    for (int w = 0; w < WAYS; w++) {
        vd x = load(in + LANES * w), root = vexp(vmax(-0.5 * square[w], splat(-0.5 * LARGEST_X)));
        mask below = less(x, splat(n)), underflows = less(splat(LARGEST_DEVIANCE), square[w]);
        vd shift = shape->temme_scale * pick(below, -correction[w], correction[w]);
        vd tail = keep(~underflows, (erfcx[w] / (2. + 4. * z[w]) + shift) * root * root);
        mask served = (less(splat(TEMME_LOW * n), x) & less(x, splat(TEMME_HIGH * n))) |
                      (underflows & at_most(splat(0.), x));
        tail = pick(upper ? below : ~below, 1. - tail, tail);
        store(out + LANES * w, pick(served, tail, splat(-1.)));
    }
}

/* Q(n, x) if `upper` is set, and else P(n, x).
 * in:  x [count]
 * out: out [count], with -1 for a value that needs the scalar code */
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
        if (small) poisson_sum(shape, &sums, upper, from, to);
        else temme(shape, upper, from, to);
        if (left < GROUP) memcpy(out + at, result, left * sizeof *out);
    }
}

#if VECTOR_BYTES < 64 /* Its time goes into divisions, which AVX-512 does no quicker. */
/* The threshold of Lemma 3 between mean energies a <= b on n antennas: n a b ln(b / a) / (b - a).
 * Dividing the logarithm of the rounded ratio by that same ratio less one cancels the rounding, so
 * the levels may be as near as they like.
 * in:  a, b [count, padded to a multiple of four]
 * out: out [count, padded likewise], which must not overlap them */
static void threshold_array(double n, const double *a, const double *b, double *out,
                            ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += LANES)
        store(out + i, vmax(load(b + i) / load(a + i), splat(1. + 0x1p-52)));
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        vd ratio = load(out + i);
        store(out + i, n * load(b + i) * vlog(ratio, 10) / (ratio - 1.));
    }
}
#endif
