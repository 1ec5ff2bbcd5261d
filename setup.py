"""Build the compiled core: every .pyx file in _fast. The metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

FAST = Path("src/ncfffd/_fast")
SIMD = FAST / "simd"
CHECKED = os.environ.get("NCFFFD_BOUNDS_CHECK") == "1"
# Neither Cython nor setuptools notices a change of directives, so each kind has its own folder.
BUILD = "build/checked" if CHECKED else "build/unchecked"
CORES = os.cpu_count() or 1

# -g0 keeps debug symbols out of the wheel. -Wno-psabi silences a note on passing vectors by value.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-Wno-psabi"]


def extension(source: Path) -> Extension:
    sources, headers, flags = [source], [SIMD / "kernels.h"], FLAGS
    if source.stem == "cpu":  # the module that holds the vector code
        sources, headers = [source, *sorted(SIMD.glob("*.c"))], sorted(SIMD.glob("*.h"))
        # Python's own -fwrapv would cost the vector loops a sign extension at each index.
        flags = [*FLAGS, "-fno-wrapv"]
    return Extension(
        f"ncfffd._fast.{source.stem}",
        [str(path) for path in sources],
        include_dirs=[str(SIMD)],
        depends=[str(path) for path in headers],
        extra_compile_args=flags,
        libraries=["m"],
    )


# Cython's memoryview support, compiled once for all modules.
shared = Extension("ncfffd._fast._cyutility", [], extra_compile_args=["-g0"])

if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            [shared, *map(extension, sorted(FAST.glob("*.pyx")))],
            build_dir=BUILD,
            include_path=["src"],
            nthreads=CORES,
            shared_utility_qualified_name=shared.name,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
            },
        ),
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": CORES}},
    )
