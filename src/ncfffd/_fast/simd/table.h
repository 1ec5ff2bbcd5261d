/* The kernel table. The including file defines LANES_NAME, and LANES_AVX2 for that path. */
#include "vmath.h"

#include "vfloat.h"

#include "gamma.h"
#include "neighbours.h"
#include "random.h"

#include "link.h"

static const Kernels TABLE = {LANES_NAME, gamma_array, threshold_array, receive, simulate,
                              nearest,    reach,       touches,         within};
