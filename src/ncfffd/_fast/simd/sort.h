/* Batcher's bitonic sorting network on floats. It has no branch that depends on the data.
 *
 * To merge two sorted runs, compare each value with its mirror image in the other run, and then
 * with the values a quarter, an eighth and so on of the merged run away. Every comparison puts the
 * lesser value first, so those with a place past the end of the array can be left out. */

/* Compare lanes i and i ^ flip. Of the two, the lane whose number has `bit` gets the greater. */
INLINE vf compare_lanes(vf v, int flip, int bit) {
    vf other = exchanged(v, flip);
    return fpick(wless((vw){0}, lane_numbers() & bit), fmax_of(v, other), fmin_of(v, other));
}

/* The last steps of a merge: compare at distances of first, first / 2, ..., 1 lanes. */
INLINE vf merge_lanes(vf v, int first) {
    UNROLLED for (int bit = 8; bit; bit /= 2)
        if (bit <= first) v = compare_lanes(v, bit, bit);
    return v;
}

/* in, out: v [vectors], sorted into rising order. */
static void sort_vectors(vf *v, int vectors) {
    UNROLLED for (int run = 1; run < FLOATS; run *= 2)
        for (int i = 0; i < vectors; i++)
            v[i] = merge_lanes(compare_lanes(v[i], 2 * run - 1, run), run / 2);
    for (int run = 1; run < vectors; run *= 2) {
        for (int i = run; i < vectors; i = (i + 1) | run) {
            int mirror = i ^ (2 * run - 1);
            vf a = v[mirror], b = exchanged(v[i], FLOATS - 1);
            v[mirror] = fmin_of(a, b);
            v[i] = exchanged(fmax_of(a, b), FLOATS - 1);
        }
        for (int step = run / 2; step; step /= 2)
            for (int i = step; i < vectors; i = (i + 1) | step) {
                vf a = v[i - step], b = v[i];
                v[i - step] = fmin_of(a, b);
                v[i] = fmax_of(a, b);
            }
        for (int i = 0; i < vectors; i++) v[i] = merge_lanes(v[i], FLOATS / 2);
    }
}
