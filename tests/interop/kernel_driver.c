/* Run one portable kernel for test_aarch64.py. The first argument names it, the others are its
 * numbers, and its arrays come and go as raw bytes on stdin and stdout. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

static char **arguments;
static double number(void) { return atof(*arguments++); }

static void *take(size_t count, size_t size) {
    void *array = calloc(count + TABLE_PADDING, size);
    if (fread(array, size, count, stdin) != count) exit(3);
    return array;
}

static void give(const void *array, size_t count, size_t size) {
    fwrite(array, size, count, stdout);
}

static void run_gamma(const Kernels *kernels) {
    int upper = number(), count = number();
    Shape *shape = take(1, sizeof *shape);
    double *x = take(count, sizeof *x), out[count];
    kernels->gamma(shape, upper, x, out, count);
    give(out, count, sizeof *out);
}

static void run_thresholds(const Kernels *kernels) {
    int n = number(), count = number();
    double *a = take(count, sizeof *a), *b = take(count, sizeof *b), out[count];
    kernels->thresholds(n, a, b, out, count);
    give(out, count, sizeof *out);
}

static void run_marginal_counts(const Kernels *kernels) {
    int size = number(), k = number();
    double scaled[2][size];
    int32_t counts[2][size];
    Column columns[2] = {{.values = scaled[0]}, {.values = scaled[1]}};
    for (int axis = 0; axis < 2; axis++)
        if (!kernels->standardise(take(size, sizeof(double)), size, 1, columns + axis)) exit(4);
    kernels->marginal_counts(columns, size, k, counts[0], counts[1]);
    give(counts, 2 * size, sizeof(int32_t));
}

/* For the first QUERIES points: the radii, the extents, the two counts along x, and whether their
 * balls meet each of two boxes. */
static void run_neighbours(const Kernels *kernels) {
    int size = number(), k = number();
    double *x = take(size, sizeof *x), *y = take(size, sizeof *y), *boxes = take(8, sizeof *boxes);
    double nearest[(k + 1) * QUERIES], *radius = nearest + k * QUERIES, out[3][QUERIES] = {{0}};
    int64_t counts[2][QUERIES];
    Queries queries = {.nearest = nearest, .slots = k + 1};
    for (int i = 0; i < (k + 1) * QUERIES; i++) nearest[i] = INFINITY;
    memcpy(queries.x, x, sizeof queries.x);
    memcpy(queries.y, y, sizeof queries.y);
    kernels->nearest(&queries, x, y, QUERIES);
    kernels->nearest(&queries, x + QUERIES, y + QUERIES, size - QUERIES);
    kernels->extents(&queries, x, y, size);
    kernels->within(x, radius, radius, x, size, counts[0], counts[1]);
    for (int i = 0; i < QUERIES; i++) out[0][i] = counts[0][i], out[1][i] = counts[1][i];
    for (int i = 0; i < 2; i++) out[2][i] = kernels->touches(&queries, boxes + 4 * i) != 0;
    give(radius, QUERIES, sizeof *radius);
    give(queries.extent_x, QUERIES, sizeof(double));
    give(queries.extent_y, QUERIES, sizeof(double));
    give(out, 3 * QUERIES, sizeof(double));
}

static Antennas antennas(void) {
    Antennas array;
    array.draw = number(), array.antennas = number(), array.noise = number();
    array.fading_paths = number(), array.noise_error_db = number(), array.gain_error_db = number();
    array.correlation = number(), array.rician_k = number(), array.modes = number();
    double *eigenvalues = calloc(array.modes, sizeof *eigenvalues);
    for (int i = 0; i < array.modes; i++) eigenvalues[i] = number();
    array.eigenvalues = eigenvalues;
    return array;
}

static void run_receive(const Kernels *kernels) {
    Antennas array = antennas();
    int chunks = number();
    float first[CHUNK], second[CHUNK], out[CHUNK], a = number(), b = number();
    Random *random = take(1, sizeof *random);
    for (int i = 0; i < CHUNK; i++) first[i] = a, second[i] = b;
    while (chunks--) {
        kernels->receive(&array, random, first, second, out, CHUNK);
        give(out, CHUNK, sizeof *out);
    }
}

/* The counts by pair sent and interval, for 2M - 1 thresholds, and then Charlie's errors. */
static void run_simulate(const Kernels *kernels) {
    int count = number();
    Channel link = {.key = 1};
    link.charlie = antennas(), link.bob = antennas();
    link.log2_m = number(), link.self_interference = number(), link.to_charlie = number();
    link.to_bob = number(), link.relay_threshold = number(), link.delay = number();
    int pairs = 2 << link.log2_m;
    link.n_thresholds = pairs - 1;
    Random *random = take(1, sizeof *random);
    link.energy = take(pairs, sizeof(float));
    link.thresholds = take(pairs - 1, sizeof(float));
    Tally tally = {calloc(pairs * pairs, sizeof(int64_t)), link.log2_m + 1, .copies = 1};
    kernels->simulate(&link, random, 0, count, &tally);
    give(tally.cells, pairs * pairs, sizeof(int64_t));
    give(&tally.relay_errors, 1, sizeof(int64_t));
}

int main(int count, char **words) {
    static const struct { const char *name; void (*run)(const Kernels *); } jobs[] = {
        {"gamma", run_gamma},           {"thresholds", run_thresholds},
        {"neighbours", run_neighbours}, {"marginal_counts", run_marginal_counts},
        {"receive", run_receive},       {"simulate", run_simulate}};
    if (count < 2 || avx2_kernels() || avx512_kernels()) return 2;
    arguments = words + 2;
    for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++)
        if (!strcmp(words[1], jobs[i].name)) return jobs[i].run(portable_kernels()), 0;
    return 2;
}
