/* The energy that a receiver collects from two signals under Rayleigh fading, and noise.
 *
 * Energies are in single precision. Its 6e-8 is far under the spread of any received energy, which
 * is 1e-3 of the mean even on a million antennas. */

/* Eq. (1) and Eq. (4) sample by sample: the sum over the antennas of
 * |h_1 sqrt(first) + h_2 sqrt(second) + w sqrt(noise)|^2, with h_1, h_2 and w from CN(0, 1). */
INLINE void receive_iq(Random *random, int64_t antennas, const float *first, const float *second,
                       double noise, float *out, int count) {
    double re[3][CHUNK] ALIGNED, im[3][CHUNK] ALIGNED, noise_amplitude = sqrt(noise);
    vd amplitude[2][CHUNK / LANES], total[CHUNK / LANES];
    for (int i = 0; i < count; i += LANES) {
        amplitude[0][i / LANES] = vsqrt(load_widened(first + i));
        amplitude[1][i / LANES] = vsqrt(load_widened(second + i));
        total[i / LANES] = splat(0.);
    }
    for (int64_t antenna = 0; antenna < antennas; antenna++) {
        for (int path = 0; path < 3; path++) complex_normals(random, re[path], im[path], count);
        for (int i = 0; i < count; i += LANES) {
            vd a = amplitude[0][i / LANES], b = amplitude[1][i / LANES];
            vd x = a * load(re[0] + i) + b * load(re[1] + i) + noise_amplitude * load(re[2] + i);
            vd y = a * load(im[0] + i) + b * load(im[1] + i) + noise_amplitude * load(im[2] + i);
            total[i / LANES] += x * x + y * y;
        }
    }
    for (int i = 0; i < count; i += LANES) store_rounded(out + i, total[i / LANES]);
}

/* Received energies: from complex samples if `iq` is set, and else from their law,
 * (first + second + noise) Gamma(antennas).
 * in:      first, second [CHUNK], the mean powers of the two signals on each antenna
 * out:     out [CHUNK], of which the first `count` are drawn, a multiple of STEP_FLOATS
 * in, out: random */
static void receive(Random *random, int iq, int64_t antennas, const float *first,
                    const float *second, float noise, float *out, int count) {
    if (iq) {
        receive_iq(random, antennas, first, second, noise, out, count);
        return;
    }
    if (antennas == 1) exponentials(random, out, count);
    else if (antennas <= PRODUCT_SHAPE) gamma_by_product(random, (int)antennas, out, count);
    else gamma_by_rejection(random, (double)antennas, out, count);
    for (int i = 0; i < count; i += FLOATS)
        fstore(out + i, fload(out + i) * (fload(first + i) + fload(second + i) + noise));
}
