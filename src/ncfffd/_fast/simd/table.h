/* The table of kernels. The including file defines PATH_NAME, and VECTOR_BYTES as 64 for AVX-512,
 * 32 for AVX2 or 16 for the portable code. */
#include "vmath.h"

#include "vfloat.h"

#include "gamma.h"
#include "neighbours.h"
#include "random.h"
#include "sort.h"

#include "fading.h"
#include "short_frames.h"

#include "link.h"

static const Kernels TABLE = {
    .name = PATH_NAME,
    .gamma = gamma_array,
#if VECTOR_BYTES < 64
    .thresholds = threshold_array,
#endif
    .receive = receive,
    .simulate = simulate,
    .standardise = standardise,
    .marginal_counts = marginal_counts,
    .nearest = nearest,
    .extents = extents,
    .touches = touches,
    .within = within,
};
