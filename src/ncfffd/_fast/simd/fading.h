/* The energy that an antenna array collects from two signals and noise.
 *
 * Energies are in single precision. Its 6e-8 is far under the spread of any received energy, which
 * is 1e-3 of the mean even on a million antennas. Every array here has CHUNK entries, of which the
 * first `count` are drawn, a multiple of STEP_FLOATS. */

enum { MOST_SOURCES = 3 }; /* the fading paths, and after them the white noise */

typedef struct { vd re, im; } Complex;

INLINE void fill(double *values, double value, int count) {
    for (int i = 0; i < count; i += LANES) store(values + i, splat(value));
}

INLINE void square_roots(double *values, int count) {
    for (int i = 0; i < count; i += LANES) store(values + i, vsqrt(load(values + i)));
}

/* A calibration error: multiply each symbol's powers by 10^(U/10), with U uniform on +-error_db.
 * in, out: power [rows] */
static void miscalibrate(Random *random, double error_db, double power[][CHUNK], int rows,
                         int count) {
    int32_t bits[CHUNK] ALIGNED;
    double largest = pow(10., error_db / 10), log_range = 2 * log(largest);
    random_bits(random, bits, count / STEP_FLOATS);
    for (int i = 0; i < count; i += LANES) {
        vd ratio = largest * vexp(-log_range * short_uniform(bits + i));
        for (int row = 0; row < rows; row++) store(power[row] + i, ratio * load(power[row] + i));
    }
}

/* Each symbol's true mean powers on one antenna, from the nominal ones.
 * in:  first, second
 * out: power [fading paths + 1], of each path and of the white noise */
static void true_powers(const Antennas *array, Random *random, const float *first,
                        const float *second, double power[][CHUNK], int count) {
    int paths = array->fading_paths;
    double *white = power[paths];
    for (int i = 0; i < count; i += LANES) {
        store(power[0] + i, load_widened(first + i));
        store(power[1] + i, load_widened(second + i));
    }
    fill(white, array->noise, count);
    if (array->gain_error_db) miscalibrate(random, array->gain_error_db, power, paths, count);
    if (array->noise_error_db) miscalibrate(random, array->noise_error_db, power + paths, 1, count);
    if (paths == 1)
        for (int i = 0; i < count; i += LANES)
            store(white + i, load(white + i) + load_widened(second + i));
}

/* Rician fading: the share K / (K + 1) of each path's power is a line of sight, whose phase is
 * uniform and common to the antennas.
 * in, out: power [paths], which keeps the scattered share
 * out:     sight [CHUNK / LANES], the sum of the paths' lines of sight */
static void lines_of_sight(Random *random, double k, double power[][CHUNK], int paths,
                           Complex *sight, int count) {
    uint64_t bits[CHUNK] ALIGNED;
    double scattered_share = 1 / (k + 1);
    memset(sight, 0, count / LANES * sizeof *sight);
    for (int path = 0; path < paths; path++) {
        random_bits(random, bits, count / STEP_DOUBLES);
        for (int i = 0; i < count; i += LANES) {
            vd c, s, scattered = load(power[path] + i) * scattered_share;
            vd amplitude = vsqrt(k * scattered);
            phasor((vu)load(bits + i), &c, &s);
            sight[i / LANES].re += amplitude * c;
            sight[i / LANES].im += amplitude * s;
            store(power[path] + i, scattered);
        }
    }
}

/* Eq. (1) and Eq. (4) sample by sample: the sum over the antennas of
 * |h_1 sqrt(first) + h_2 sqrt(second) + w sqrt(noise)|^2, with the gains h and w from CN(0, 1).
 *
 * What the paths scatter onto an antenna is rho times that on the one before, plus sqrt(1 - rho^2)
 * times new gains, which gives antennas m and n the correlation rho^|m - n|. */
INLINE void receive_samples(const Antennas *array, int paths, Random *random, const float *first,
                            const float *second, float *out, int count) {
    double amplitude[MOST_SOURCES][CHUNK] ALIGNED, energy[CHUNK] ALIGNED = {0};
    double re[MOST_NORMALS] ALIGNED, im[MOST_NORMALS] ALIGNED;
    double k = array->rician_k, rho = array->correlation, fresh = sqrt(1 - rho * rho);
    Complex sight[CHUNK / LANES], scattered[CHUNK / LANES];
    true_powers(array, random, first, second, amplitude, count);
    if (k) lines_of_sight(random, k, amplitude, paths, sight, count);
    for (int path = 0; path < paths; path++) square_roots(amplitude[path], count);
    if (array->noise_error_db || paths == 1) square_roots(amplitude[paths], count);
    else fill(amplitude[paths], sqrt(array->noise), count); /* the same for every symbol */

    /* Large arrays come with few symbols, and then several antennas' normals are drawn at once. */
    int each = (paths + 1) * count, drawn = 0, at = 0;
    for (int64_t antenna = 0; antenna < array->antennas; antenna++, at += each) {
        if (at == drawn) {
            int64_t left = array->antennas - antenna, room = MOST_NORMALS / each;
            at = 0, drawn = each * (int)(left < room ? left : room);
            complex_normals(random, re, im, drawn);
        }
        for (int i = 0, v = 0; i < count; i += LANES, v++) {
            vd x = load(amplitude[0] + i) * load(re + at + i);
            vd y = load(amplitude[0] + i) * load(im + at + i);
            if (paths == 2) {
                x += load(amplitude[1] + i) * load(re + at + count + i);
                y += load(amplitude[1] + i) * load(im + at + count + i);
            }
            if (rho && antenna) {
                x = rho * scattered[v].re + fresh * x;
                y = rho * scattered[v].im + fresh * y;
            }
            if (rho) scattered[v] = (Complex){x, y};
            if (k) x += sight[v].re, y += sight[v].im;
            x += load(amplitude[paths] + i) * load(re + at + paths * count + i);
            y += load(amplitude[paths] + i) * load(im + at + paths * count + i);
            store(energy + i, load(energy + i) + x * x + y * y);
        }
    }
    for (int i = 0; i < count; i += LANES) store_rounded(out + i, load(energy + i));
}

/* Along the eigenvectors of the correlation matrix the samples are independent, so the energy is
 * the sum of (fading power * eigenvalue + white power) Exp(1) over the eigenvalues. Where they are
 * all 1, that is one gamma variate.
 *
 * Processors that fuse multiplications with additions round differently from others. The work is in
 * double precision, so that this stays far below the last bit of the result. */
static void receive_modes(const Antennas *array, Random *random, const float *first,
                          const float *second, float *out, int count) {
    double power[MOST_SOURCES][CHUNK] ALIGNED, total[CHUNK] ALIGNED = {0};
    double *fading = power[0], *white = power[array->fading_paths];
    int32_t bits[CHUNK] ALIGNED;
    true_powers(array, random, first, second, power, count);
    if (array->fading_paths == 2)
        for (int i = 0; i < count; i += LANES)
            store(fading + i, load(fading + i) + load(power[1] + i));
    if (array->modes < array->antennas) {
        gamma_by_rejection(random, (double)array->antennas, out, count);
        for (int i = 0; i < count; i += LANES)
            store_rounded(out + i, (load(fading + i) + load(white + i)) * load_widened(out + i));
        return;
    }
    for (int mode = 0; mode < array->modes; mode++) {
        double eigenvalue = array->eigenvalues[mode];
        random_bits(random, bits, count / STEP_FLOATS);
        for (int i = 0; i < count; i += LANES) {
            vd mean = load(fading + i) * eigenvalue + load(white + i);
            store(total + i, load(total + i) - mean * vlog(short_uniform(bits + i), 4));
        }
    }
    for (int i = 0; i < count; i += LANES) store_rounded(out + i, load(total + i));
}

/* On the paper's channel the energy is (first + second + noise) Gamma(antennas). */
INLINE void receive_gamma(const Antennas *array, Random *random, const float *first,
                          const float *second, float *out, int count) {
    int64_t antennas = array->antennas;
    float noise = array->noise;
    if (antennas == 1) exponentials(random, out, count);
    else if (antennas <= PRODUCT_SHAPE) gamma_by_product(random, (int)antennas, out, count);
    else gamma_by_rejection(random, (double)antennas, out, count);
    for (int i = 0; i < count; i += FLOATS)
        fstore(out + i, fload(out + i) * (fload(first + i) + fload(second + i) + noise));
}

/* Received energies, summed over the antennas.
 * in:      array; first, second, the nominal mean powers of the two signals on each antenna
 * out:     out
 * in, out: random */
static void receive(const Antennas *array, Random *random, const float *first,
                    const float *second, float *out, int count) {
    if (array->draw == DRAW_GAMMA) receive_gamma(array, random, first, second, out, count);
    else if (array->draw == DRAW_MODES) receive_modes(array, random, first, second, out, count);
    else if (array->fading_paths == 1) receive_samples(array, 1, random, first, second, out, count);
    else receive_samples(array, 2, random, first, second, out, count);
}
