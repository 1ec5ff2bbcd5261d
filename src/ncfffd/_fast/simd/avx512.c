/* The kernels for AVX-512. Only the code between the pragmas may use those instructions. */
#include "kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>
#include <math.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push( \
    __attribute__((target("avx512f,avx512dq,avx512bw,avx512vl,fma,popcnt"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq,avx512bw,avx512vl,fma,popcnt")
#endif

#define PATH_NAME "avx512"
#define VECTOR_BYTES 64
#include "table.h"

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const Kernels *avx512_kernels(void) {
    int able = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    static Kernels table;
    if (!able || !avx2_kernels()) return NULL;
    table = TABLE;
    table.thresholds = avx2_kernels()->thresholds;
    return &table;
}
#else
const Kernels *avx512_kernels(void) { return NULL; }
#endif
