"""Choose among the AVX-512, AVX2 and portable kernels at import.

The widest that the processor has is taken, unless NCFFFD_VECTOR_PATH names another.
NCFFFD_PORTABLE=1 is an alias of NCFFFD_VECTOR_PATH=portable.
"""

import os
import warnings


cdef extern from "kernels.h":
    const Kernels *portable_kernels()
    const Kernels *avx2_kernels()
    const Kernels *avx512_kernels()


cdef const Kernels *tables[3]  # widest first, with NULL for those that the processor cannot run
tables[0], tables[1], tables[2] = avx512_kernels(), avx2_kernels(), portable_kernels()
cdef const Kernels *chosen


cdef const Kernels *kernels() noexcept nogil:
    return chosen


def vector_path():
    """The path in use: "avx512", "avx2" or "portable"."""
    return chosen.name.decode()


def vector_paths():
    """The paths that this processor can run, widest first."""
    cdef int i
    return [tables[i].name.decode() for i in range(3) if tables[i] != NULL]


def use_vector_path(name):
    """Change to one of `vector_paths`. Tests and benchmarks compare the paths in this way."""
    global chosen
    cdef int i
    for i in range(3):
        if tables[i] != NULL and tables[i].name.decode() == name:
            chosen = tables[i]
            return
    raise ValueError(f"must be one of {', '.join(vector_paths())} on this processor; got {name!r}")


def _path_asked_for():
    if os.environ.get("NCFFFD_PORTABLE", "") not in ("", "0"):
        return "portable"
    return os.environ.get("NCFFFD_VECTOR_PATH", "").strip().lower()


use_vector_path(vector_paths()[0])
try:
    use_vector_path(_path_asked_for() or vector_path())
except ValueError as error:
    warnings.warn(f"NCFFFD_VECTOR_PATH {error}. Using {vector_path()}.", RuntimeWarning)
