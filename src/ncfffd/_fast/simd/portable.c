/* The kernels for the compiler's baseline instruction set: SSE2 on x86-64, and NEON on aarch64. */
#include "kernels.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define PATH_NAME "portable"
#define VECTOR_BYTES 16
#include "table.h"

const Kernels *portable_kernels(void) { return &TABLE; }
