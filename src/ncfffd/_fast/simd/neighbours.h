/* Neighbour search in the maximum norm: QUERIES points at once against a run of candidates. */

#define BOTH UNROLLED for (int h = 0; h < QUERIES; h += 4)

INLINE vd radius(const Queries *q, int h) {
    return load(q->nearest + (q->slots - 1) * QUERIES + h);
}

/* Insertion without branches. With a constant number of slots, they all stay in registers. */
INLINE void insert_all(Queries *q, const double *x, const double *y, ptrdiff_t count, int slots) {
    double *rows = q->nearest + (q->slots - slots) * QUERIES;
    vd best[QUERIES / 4][5];
    BOTH UNROLLED for (int s = 0; s < slots; s++) best[h / 4][s] = load(rows + s * QUERIES + h);
    for (ptrdiff_t j = 0; j < count; j++) BOTH {
        vd d = vmax(vabs(load(q->x + h) - x[j]), vabs(load(q->y + h) - y[j])), *b = best[h / 4];
        UNROLLED for (int s = slots - 1; s > 0; s--) b[s] = vmin(b[s], vmax(b[s - 1], d));
        b[0] = vmin(b[0], d);
    }
    BOTH UNROLLED for (int s = 0; s < slots; s++) store(rows + s * QUERIES + h, best[h / 4][s]);
}

static void nearest(Queries *q, const double *x, const double *y, ptrdiff_t count) {
    /* Once every query has met itself, the first slot is final. */
    vi unmet = {0};
    BOTH unmet |= less(splat(0.), load(q->nearest + h));
    switch (q->slots - !any(unmet)) {
    case 1: insert_all(q, x, y, count, 1); return;
    case 2: insert_all(q, x, y, count, 2); return;
    case 3: insert_all(q, x, y, count, 3); return;
    case 4: insert_all(q, x, y, count, 4); return;
    case 5: insert_all(q, x, y, count, 5); return;
    }
    for (ptrdiff_t j = 0; j < count; j++) BOTH {
        vd d = vmax(vabs(load(q->x + h) - x[j]), vabs(load(q->y + h) - y[j]));
        if (!any(less(d, radius(q, h)))) continue;
        for (int s = 0; s < q->slots; s++) {
            double *slot = q->nearest + s * QUERIES + h;
            vd held = load(slot);
            store(slot, vmin(held, d));
            d = vmax(held, d);
        }
    }
}

/* Grow each query's reach along both axes to cover the candidates within its radius. */
static void reach(Queries *q, const double *x, const double *y, ptrdiff_t count) {
    BOTH {
        vd along_x = load(q->reach_x + h), along_y = load(q->reach_y + h), limit = radius(q, h);
        for (ptrdiff_t j = 0; j < count; j++) {
            vd dx = vabs(load(q->x + h) - x[j]), dy = vabs(load(q->y + h) - y[j]);
            vi inside = at_most(vmax(dx, dy), limit);
            along_x = vmax(along_x, keep(inside, dx));
            along_y = vmax(along_y, keep(inside, dy));
        }
        store(q->reach_x + h, along_x);
        store(q->reach_y + h, along_y);
    }
}

/* Whether any query's ball meets the box (x low, x high, y low, y high). A ball of radius zero
 * meets nothing, or a pile of equal points would be searched once for each of them. */
static int touches(const Queries *q, const double *box) {
    vi hit = {0};
    BOTH {
        vd x = load(q->x + h), y = load(q->y + h), limit = radius(q, h);
        vd gap = vmax(vmax(box[0] - x, x - box[1]), vmax(box[2] - y, y - box[3]));
        hit |= at_most(gap, limit) & less(splat(0.), limit);
    }
    return any(hit);
}

static void within(const double *centre, const double *inner, const double *outer,
                   const double *values, ptrdiff_t count, int64_t *n_inner, int64_t *n_outer) {
    vi near[QUERIES / 4] = {{0}}, far[QUERIES / 4] = {{0}};
    for (ptrdiff_t j = 0; j < count; j++) BOTH {
        vd d = vabs(load(centre + h) - values[j]);
        near[h / 4] -= less(d, load(inner + h));
        far[h / 4] -= at_most(d, load(outer + h));
    }
    memcpy(n_inner, near, sizeof near);
    memcpy(n_outer, far, sizeof far);
}
