/* Neighbour search in double precision and the maximum norm, d = max(|x_j - x_i|, |y_j - y_i|):
 * QUERIES points i at once, against a run of candidates j. */

#define ALL_QUERIES UNROLLED for (int h = 0; h < QUERIES; h += LANES)

enum { REGISTER_SLOTS = 5 }; /* as many distances to a query as AVX2's registers hold */

/* The distance to the k-th nearest of the candidates so far. */
INLINE vd radius(const Queries *q, int h) {
    return load(q->nearest + (q->slots - 1) * QUERIES + h);
}

/* Insert without branches into the last `slots` slots: best_s = min(best_s, max(best_(s-1), d)). */
INLINE void insert_all(Queries *q, const double *x, const double *y, ptrdiff_t count, int slots) {
    double *rows = q->nearest + (q->slots - slots) * QUERIES;
    vd best[QUERIES / LANES][REGISTER_SLOTS];
    ALL_QUERIES UNROLLED for (int s = 0; s < slots; s++)
        best[h / LANES][s] = load(rows + s * QUERIES + h);
    for (ptrdiff_t j = 0; j < count; j++) ALL_QUERIES {
        vd d = max_norm(load(q->x + h) - x[j], load(q->y + h) - y[j]), *b = best[h / LANES];
        UNROLLED for (int s = slots - 1; s > 0; s--) b[s] = vmin(b[s], vmax(b[s - 1], d));
        b[0] = vmin(b[0], d);
    }
    ALL_QUERIES UNROLLED for (int s = 0; s < slots; s++)
        store(rows + s * QUERIES + h, best[h / LANES][s]);
}

/* Keep each query's k + 1 least distances.
 * in:      x, y [count], the candidates
 * in, out: q->nearest */
static void nearest(Queries *q, const double *x, const double *y, ptrdiff_t count) {
    /* Once every query has met itself, the first slot is final. */
    mask unmet = {0};
    ALL_QUERIES unmet |= less(splat(0.), load(q->nearest + h));
    switch (q->slots - !any(unmet)) {
    case 1: insert_all(q, x, y, count, 1); return;
    case 2: insert_all(q, x, y, count, 2); return;
    case 3: insert_all(q, x, y, count, 3); return;
    case 4: insert_all(q, x, y, count, 4); return;
    case REGISTER_SLOTS: insert_all(q, x, y, count, REGISTER_SLOTS); return;
    }
    for (ptrdiff_t j = 0; j < count; j++) ALL_QUERIES {
        vd d = max_norm(load(q->x + h) - x[j], load(q->y + h) - y[j]);
        if (!any(less(d, radius(q, h)))) continue;
        for (int s = 0; s < q->slots; s++) {
            double *slot = q->nearest + s * QUERIES + h;
            vd held = load(slot);
            store(slot, vmin(held, d));
            d = vmax(held, d);
        }
    }
}

/* For the second KSG estimator: extent_x = max |x_j - x_i| over d <= radius, and extent_y likewise.
 * in:      x, y [count], the candidates
 * in, out: q->extent_x, q->extent_y */
static void extents(Queries *q, const double *x, const double *y, ptrdiff_t count) {
    ALL_QUERIES {
        vd along_x = load(q->extent_x + h), along_y = load(q->extent_y + h), limit = radius(q, h);
        for (ptrdiff_t j = 0; j < count; j++) {
            vd dx = vabs(load(q->x + h) - x[j]), dy = vabs(load(q->y + h) - y[j]);
            mask inside = at_most(vmax(dx, dy), limit);
            along_x = vmax(along_x, keep(inside, dx));
            along_y = vmax(along_y, keep(inside, dy));
        }
        store(q->extent_x + h, along_x);
        store(q->extent_y + h, along_y);
    }
}

/* Whether any query's ball meets a box. A ball of radius zero meets nothing, or a pile of equal
 * points would be searched once for each of them.
 * in: box [4], the least and greatest x and then the least and greatest y */
static int touches(const Queries *q, const double *box) {
    mask hit = {0};
    ALL_QUERIES {
        vd x = load(q->x + h), y = load(q->y + h), limit = radius(q, h);
        vd gap = vmax(vmax(box[0] - x, x - box[1]), vmax(box[2] - y, y - box[3]));
        hit |= at_most(gap, limit) & less(splat(0.), limit);
    }
    return any(hit);
}

/* n_inner = #{j : |v_j - centre| < inner} and n_outer = #{j : |v_j - centre| <= outer}.
 * in:  centre, inner, outer [QUERIES]; values [count]
 * out: n_inner, n_outer [QUERIES] */
static void within(const double *centre, const double *inner, const double *outer,
                   const double *values, ptrdiff_t count, int64_t *n_inner, int64_t *n_outer) {
    vi near[QUERIES / LANES] = {{0}}, far[QUERIES / LANES] = {{0}};
    for (ptrdiff_t j = 0; j < count; j++) ALL_QUERIES {
        vd d = vabs(load(centre + h) - values[j]);
        near[h / LANES] = add_one(less(d, load(inner + h)), near[h / LANES]);
        far[h / LANES] = add_one(at_most(d, load(outer + h)), far[h / LANES]);
    }
    memcpy(n_inner, near, sizeof near);
    memcpy(n_outer, far, sizeof far);
}
