"""Choose the AVX2 or the portable kernels, once, at import."""

import os


cdef extern from "kernels.h":
    const Kernels *portable_kernels()
    const Kernels *avx2_kernels()


cdef const Kernels *chosen = avx2_kernels()
if chosen == NULL or os.environ.get("NCFFFD_PORTABLE", "0") not in ("", "0"):
    chosen = portable_kernels()


cdef const Kernels *kernels() noexcept nogil:
    return chosen


def vector_path():
    """Return "avx2" or "portable"."""
    return chosen.name.decode()
