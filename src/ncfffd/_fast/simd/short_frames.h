/* The counts of the first KSG estimator for a short frame, proved in single precision.
 *
 * For point i, let r_i be the distance to its k-th neighbour in the maximum norm. The estimator
 * needs n_x = #{j : |x_j - x_i| < r_i}, and n_y likewise. Single precision gives twice the lanes,
 * and knows every distance to within some margin. The k-th neighbour lies on the boundary of one of
 * the two strips. If no other point is within the margin of a boundary, rounding has moved no point
 * across one, and the counts are exact. Otherwise the caller counts in double precision. */

/* Rounding moves a radius by at most 2 and a comparison by at most 3 times 2^-24 (c + r), where c
 * is the point's greater coordinate. The sixth covers terms of second order. */
#define SINGLE_MARGIN (6 * 0x1p-24f)
/* Of the greatest coordinate: wider than ROUNDING in ksg.pyx, so that its ties stay unsettled. */
#define DOUBLE_MARGIN 8e-15
#define FAR_AWAY 1e30f /* pads the arrays, whose points lie in the unit square */

enum {
    QUERY_VECTORS = 2, /* a pair is searched together, to cover the latency of a minimum */
    QUERY_FLOATS = QUERY_VECTORS * FLOATS,
    WINDOW = FLOATS < 8 ? 8 : FLOATS, /* sorted values that a search compares at its last step */
    STRIDE = WINDOW - 1,              /* windows overlap, to show two values on a boundary */
    FRAME_FLOATS = SHORT_FRAME + QUERY_FLOATS
};
#define EACH_QUERY UNROLLED for (int q = 0; q < QUERY_VECTORS; q++)

/* Copy a column, divided by its standard deviation if `scale` is set.
 * in:  values [size]
 * out: column, whose values [size] the caller provides
 * Returns 0 if the column is constant or not finite. */
static int standardise(const double *values, ptrdiff_t size, int scale, Column *column) {
    /* mean = sum(v_i / size), taken about v_0, which also pads the last vector */
    double origin = values[0], share = 1. / size, low = origin, high = origin, mean = 0., unit = 1.;
    vd lows = splat(origin), highs = lows, sums = {0};
    for (ptrdiff_t i = 0; i < size; i += LANES) {
        vd v = load_some(values + i, size - i, origin);
        lows = vmin(lows, v);
        highs = vmax(highs, v);
        sums += (v - origin) * share;
    }
    for (int i = 0; i < LANES; i++) {
        low = lows[i] < low ? lows[i] : low;
        high = highs[i] > high ? highs[i] : high;
        mean += sums[i];
    }
    double range = high - low, lift = 1.;
    mean += origin;
    if (!(0. < range && range < INFINITY && fabs(mean) < INFINITY)) return 0;
    if (scale) {
        /* variance = sum((v_i - mean)^2) / size, in units of the range. An extreme range is first
         * multiplied by a power of two, so that its reciprocal is a normal number. */
        lift = range < 0x1p-900 ? 0x1p200 : range > 0x1p900 ? 0x1p-200 : 1.;
        double per_range = 1. / (range * lift), squares = 0.;
        sums = splat(0.);
        for (ptrdiff_t i = 0; i < size; i += LANES) {
            vd d = (load_some(values + i, size - i, mean) - mean) * lift * per_range;
            sums += d * d;
        }
        for (int i = 0; i < LANES; i++) squares += sums[i];
        unit = per_range / sqrt(squares * share);
    }
    for (ptrdiff_t i = 0; i < size; i += LANES)
        store_some(column->values + i, size - i, load_some(values + i, size - i, 0.) * lift * unit);
    column->low = low * lift * unit;
    column->high = high * lift * unit;
    return 1;
}

/* Put d into the rising list best [slots], and drop the greatest. */
INLINE void insert_distance(vf *best, int slots, vf d) {
    UNROLLED for (int s = slots - 1; s > 0; s--)
        best[s] = fmin_of(best[s], fmax_of(best[s - 1], d));
    best[0] = fmin_of(best[0], d);
}

/* r_i = the k-th least of max(|x_j - x_i|, |y_j - y_i|) over j other than i.
 * in:  x, y [size, padded]; slots, a constant of at least k
 * out: radius [size, padded] */
INLINE void kth_distances(const float *x, const float *y, int size, int k, int slots,
                          float *radius) {
    for (int first = 0; first < size; first += QUERY_FLOATS) {
        vf qx[QUERY_VECTORS], qy[QUERY_VECTORS], best[QUERY_VECTORS][SHORT_FRAME_K];
        EACH_QUERY {
            qx[q] = fload(x + first + q * FLOATS);
            qy[q] = fload(y + first + q * FLOATS);
            /* Spare slots come first and hold zeros, so the last slot is always the k-th. */
            UNROLLED for (int s = 0; s < slots; s++)
                best[q][s] = fsplat(s < slots - k ? 0.f : FAR_AWAY);
        }
        /* The other lanes of each query's own vector, then the other vector, then all the rest. */
        UNROLLED for (int flip = 1; flip < FLOATS; flip++) EACH_QUERY {
            vf d = fmax_norm(qx[q] - exchanged(qx[q], flip), qy[q] - exchanged(qy[q], flip));
            insert_distance(best[q], slots, d);
        }
        for (int j = first; j < first + FLOATS; j++) EACH_QUERY {
            int other = j + (1 - q) * FLOATS;
            insert_distance(best[q], slots, fmax_norm(qx[q] - x[other], qy[q] - y[other]));
        }
        for (int part = 0; part < 2; part++) {
            int start = part ? first + QUERY_FLOATS : 0, stop = part ? size : first;
            _Pragma("GCC unroll 2") for (int j = start; j < stop; j++) EACH_QUERY
                insert_distance(best[q], slots, fmax_norm(qx[q] - x[j], qy[q] - y[j]));
        }
        EACH_QUERY fstore(radius + first + q * FLOATS, best[q][slots - 1]);
    }
}

/* For each of FLOATS limits, the start of the window in which the sorted values pass it. */
INLINE vw window_starts(const float *sorted, int size, vf limit) {
    vw windows = {0};
    for (int last = STRIDE - 1; last < size; last += STRIDE)
        windows = add_where(fless(fsplat(sorted[last]), limit), windows, 1);
    return windows * STRIDE;
}

INLINE int count_below(const float *window, float limit) {
    int count = 0;
    UNROLLED for (int i = 0; i < WINDOW; i += FLOATS)
        count += how_many(fless(fload(window + i), fsplat(limit)));
    return count;
}

/* inside_i = #{j : |v_j - v_i| < inner_i}
 * boundary_i += #{j : inner_i <= |v_j - v_i| < outer_i}, which may be cut short at 2.
 * in:      values, inner, outer [size, padded]
 * out:     inside [size]
 * in, out: boundary [size] */
INLINE void count_strips(const float *values, const float *inner, const float *outer, int size,
                         int32_t *restrict inside, int32_t *restrict boundary) {
    float sorted[FRAME_FLOATS] ALIGNED, limits[4][FRAME_FLOATS] ALIGNED;
    int32_t left[FRAME_FLOATS] ALIGNED, right[FRAME_FLOATS] ALIGNED;
    int vectors = (size + FLOATS - 1) / FLOATS;
    for (int i = 0; i < vectors * FLOATS; i += FLOATS) fstore(sorted + i, fload(values + i));
    for (int i = 0; i < WINDOW; i += FLOATS)
        fstore(sorted + vectors * FLOATS + i, fsplat(FAR_AWAY));
    sort_vectors((vf *)sorted, vectors);
    for (int i = 0; i < size; i += FLOATS) {
        vf v = fload(values + i), near = fload(inner + i), far = fload(outer + i);
        fstore(limits[0] + i, v - far);
        fstore(limits[1] + i, v - near);
        fstore(limits[2] + i, v + near);
        fstore(limits[3] + i, v + far);
        wstore(left + i, window_starts(sorted, size, v - far));
        wstore(right + i, window_starts(sorted, size, v + near));
    }
    for (int i = 0; i < size; i++) {
        const float *low = sorted + left[i], *high = sorted + right[i];
        int within = count_below(high, limits[2][i]) - count_below(low, limits[1][i]);
        inside[i] = right[i] - left[i] + within;
        boundary[i] += count_below(high, limits[3][i]) - count_below(low, limits[0][i]) - within;
    }
}

/* The number of points in each point's two strips, itself included.
 * in:  columns [2], of size <= SHORT_FRAME; k <= SHORT_FRAME_K
 * out: n_x, n_y [size]. n_x is 0 for a point that single precision cannot settle. */
static void marginal_counts(const Column *columns, int size, int k, int32_t *n_x, int32_t *n_y) {
    float points[2][FRAME_FLOATS] ALIGNED, inner[FRAME_FLOATS] ALIGNED, outer[FRAME_FLOATS] ALIGNED;
    const float *x = points[0], *y = points[1];
    int32_t boundary[FRAME_FLOATS] ALIGNED;
    double side = 0x1p-900, greatest = 0.; /* the reciprocal of this least side is finite */
    for (int axis = 0; axis < 2; axis++) {
        double low = columns[axis].low, high = columns[axis].high;
        side = high - low > side ? high - low : side;
        greatest = high > greatest ? high : greatest;
        greatest = -low > greatest ? -low : greatest;
    }
    /* Move the points into the unit square, where floats are finest round the least energies. */
    double shrink = 1. / side;
    for (int axis = 0; axis < 2; axis++) {
        const double *values = columns[axis].values, low = columns[axis].low;
        for (int i = 0; i < size; i += LANES)
            store_rounded(points[axis] + i, (load_some(values + i, size - i, low) - low) * shrink);
        EACH_QUERY fstore(points[axis] + size + q * FLOATS, fsplat(FAR_AWAY));
    }

    if (k <= 2) kth_distances(x, y, size, k, 2, outer);
    else if (k <= 4) kth_distances(x, y, size, k, 4, outer);
    else kth_distances(x, y, size, k, SHORT_FRAME_K, outer);

    /* The last term exceeds the rounding of a float that is too small to be normal. */
    float least_margin = (float)fmin(DOUBLE_MARGIN * (greatest * shrink), 1.) + 0x1p-120f;
    for (int i = 0; i < size; i += FLOATS) {
        vf radius = fload(outer + i);
        vf margin = SINGLE_MARGIN * (fmax_of(fload(x + i), fload(y + i)) + radius) + least_margin;
        fstore(inner + i, fmax_of(radius - margin, fsplat(0.f)));
        fstore(outer + i, radius + margin);
        /* A point that is near its own boundary is never settled. */
        wstore(boundary + i, add_where(fless(radius, 2.f * margin), (vw){0}, 2));
    }
    _Pragma("GCC unroll 1") for (int axis = 0; axis < 2; axis++)
        count_strips(points[axis], inner, outer, size, axis ? n_y : n_x, boundary);
    for (int i = 0; i < size; i++) n_x[i] = boundary[i] == 1 ? n_x[i] : 0;
}
