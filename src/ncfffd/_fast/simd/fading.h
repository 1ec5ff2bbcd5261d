/* The energy that an antenna array collects from two signals and noise.
 *
 * Energies are in single precision. Its 6e-8 is far under the spread of any received energy, which
 * is 1e-3 of the mean even on a million antennas. Every array here has CHUNK entries, of which the
 * first `count` are drawn, a multiple of STEP_FLOATS. */

enum { NOISE = 2, SOURCES = 3 }; /* what reaches an antenna: the two signals, and then the noise */

/* A calibration error: the power ratio 10^(U/10), with U uniform on +-error_db.
 * out: ratio */
INLINE void calibration_errors(Random *random, double error_db, double *ratio, int count) {
    if (!error_db) {
        for (int i = 0; i < count; i += LANES) store(ratio + i, splat(1.));
        return;
    }
    double largest = pow(10., error_db / 10), log_range = 2 * log(largest);
    uniforms(random, ratio, count);
    for (int i = 0; i < count; i += LANES)
        store(ratio + i, largest * vexp(-log_range * load(ratio + i)));
}

/* Each symbol's true mean powers on one antenna, from the nominal ones.
 * in:  first, second
 * out: power [SOURCES] */
static void true_powers(const Antennas *array, Random *random, const float *first,
                        const float *second, double power[][CHUNK], int count) {
    double gain[CHUNK] ALIGNED;
    calibration_errors(random, array->noise_error_db, power[NOISE], count);
    calibration_errors(random, array->gain_error_db, gain, count);
    for (int i = 0; i < count; i += LANES) {
        store(power[0] + i, load_widened(first + i) * load(gain + i));
        store(power[1] + i, load_widened(second + i) * load(gain + i));
        store(power[NOISE] + i, load(power[NOISE] + i) * (double)array->noise);
    }
}

/* Rician fading: move the share K / (K + 1) of a path's power into a line of sight, whose phase is
 * uniform and common to the antennas.
 * in, out: power, which keeps the scattered share; re, im, to which the line of sight is added */
INLINE void add_line_of_sight(Random *random, double k, double *power, double *re, double *im,
                              int count) {
    uint64_t bits[CHUNK] ALIGNED;
    double scattered_share = 1 / (k + 1);
    random_bits(random, bits, count / STEP_DOUBLES);
    for (int i = 0; i < count; i += LANES) {
        vd c, s, scattered = load(power + i) * scattered_share, amplitude = vsqrt(k * scattered);
        phasor((vu)load(bits + i), &c, &s);
        store(re + i, load(re + i) + amplitude * c);
        store(im + i, load(im + i) + amplitude * s);
        store(power + i, scattered);
    }
}

/* The gains of the next antenna, h = rho h + sqrt(1 - rho^2) w with w from CN(0, 1). Antennas m and
 * n then have the correlation rho^|m - n|.
 * in, out: re, im */
INLINE void correlated_gains(Random *random, double rho, double *re, double *im, int count) {
    double w_re[CHUNK] ALIGNED, w_im[CHUNK] ALIGNED, fresh = sqrt(1 - rho * rho);
    complex_normals(random, w_re, w_im, count);
    for (int i = 0; i < count; i += LANES) {
        store(re + i, rho * load(re + i) + fresh * load(w_re + i));
        store(im + i, rho * load(im + i) + fresh * load(w_im + i));
    }
}

/* Eq. (1) and Eq. (4) sample by sample: the sum over the antennas of
 * |h_1 sqrt(first) + h_2 sqrt(second) + w sqrt(noise)|^2, with the gains h and w from CN(0, 1). */
static void receive_samples(const Antennas *array, Random *random, const float *first,
                            const float *second, float *out, int count) {
    double power[SOURCES][CHUNK] ALIGNED, re[SOURCES][CHUNK] ALIGNED, im[SOURCES][CHUNK] ALIGNED;
    double sight_re[CHUNK] ALIGNED = {0}, sight_im[CHUNK] ALIGNED = {0}, total[CHUNK] ALIGNED = {0};
    vd amplitude[SOURCES][CHUNK / LANES];
    true_powers(array, random, first, second, power, count);
    for (int source = 0; source < SOURCES; source++) {
        if (array->rician_k && source < array->fading_paths)
            add_line_of_sight(random, array->rician_k, power[source], sight_re, sight_im, count);
        for (int i = 0; i < count; i += LANES)
            amplitude[source][i / LANES] = vsqrt(load(power[source] + i));
    }
    for (int64_t antenna = 0; antenna < array->antennas; antenna++) {
        for (int source = 0; source < SOURCES; source++) {
            if (antenna && array->correlation && source < array->fading_paths)
                correlated_gains(random, array->correlation, re[source], im[source], count);
            else complex_normals(random, re[source], im[source], count);
        }
        for (int i = 0; i < count; i += LANES) {
            vd x = load(sight_re + i), y = load(sight_im + i);
            UNROLLED for (int source = 0; source < SOURCES; source++) {
                x += amplitude[source][i / LANES] * load(re[source] + i);
                y += amplitude[source][i / LANES] * load(im[source] + i);
            }
            store(total + i, load(total + i) + x * x + y * y);
        }
    }
    for (int i = 0; i < count; i += LANES) store_rounded(out + i, load(total + i));
}

/* Along the eigenvectors of the correlation matrix the samples are independent, so the energy is
 * the sum of (fading power * eigenvalue + white power) Gamma(multiplicity) over its eigenvalues. */
static void receive_modes(const Antennas *array, Random *random, const float *first,
                          const float *second, float *out, int count) {
    double power[SOURCES][CHUNK] ALIGNED, total[CHUNK] ALIGNED = {0};
    float draws[CHUNK] ALIGNED;
    true_powers(array, random, first, second, power, count);
    double *fading = power[0], *white = power[NOISE];
    double *like_second = array->fading_paths == 2 ? fading : white;
    for (int i = 0; i < count; i += LANES)
        store(like_second + i, load(like_second + i) + load(power[1] + i));
    for (int mode = 0; mode < array->modes; mode++) {
        gammas_in_double(random, array->antennas / array->modes, draws, count);
        for (int i = 0; i < count; i += LANES) {
            vd mean = load(fading + i) * array->eigenvalues[mode] + load(white + i);
            store(total + i, load(total + i) + mean * load_widened(draws + i));
        }
    }
    for (int i = 0; i < count; i += LANES) store_rounded(out + i, load(total + i));
}

/* On the paper's channel the energy is (first + second + noise) Gamma(antennas). */
INLINE void receive_gamma(const Antennas *array, Random *random, const float *first,
                          const float *second, float *out, int count) {
    float noise = array->noise;
    gammas(random, array->antennas, out, count);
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
    else receive_samples(array, random, first, second, out, count);
}
