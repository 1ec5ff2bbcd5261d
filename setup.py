"""Build the compiled core. The metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

FAST = Path("src/ncfffd/_fast")
SIMD = FAST / "simd"
SHARED = "ncfffd._fast._cyutility"
CHECKED = os.environ.get("NCFFFD_BOUNDS_CHECK") == "1"
# Neither Cython nor setuptools notices a change of directives, so each kind has its own folder.
BUILD = "build/checked" if CHECKED else "build/unchecked"


def extension(name: str, sources: list[Path]) -> Extension:
    return Extension(
        name,
        [str(path) for path in sources],
        include_dirs=[str(SIMD)],
        depends=sorted(str(path) for path in SIMD.glob("*.h")),
        extra_compile_args=["-O3", "-g0", "-fno-math-errno", "-Wno-psabi"],
        libraries=["m"],
    )


modules = [extension(SHARED, [])]
for source in sorted(FAST.glob("*.pyx")):
    vector_code = sorted(SIMD.glob("*.c")) if source.stem == "cpu" else []
    modules.append(extension(f"ncfffd._fast.{source.stem}", [source, *vector_code]))

setup(
    ext_modules=cythonize(
        modules,
        build_dir=BUILD,
        include_path=["src"],
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
)
