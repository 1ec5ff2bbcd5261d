/* The kernels for the compiler's baseline instruction set. */
#include "kernels.h"

#define LANES_NAME "portable"
#include "table.h"

const Kernels *portable_kernels(void) { return &TABLE; }
