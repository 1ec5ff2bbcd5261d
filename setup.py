"""Build the compiled core: every .pyx file in _fast. The metadata is in pyproject.toml."""

import gc
import os
import re
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FAST = Path("src/ncfffd/_fast")
SIMD = FAST / "simd"
SHARED = "ncfffd._fast._cyutility"  # Cython's support code, compiled once for all modules
CHECKED = os.environ.get("NCFFFD_BOUNDS_CHECK") == "1"
# Neither Cython nor setuptools notices a change of directives, so each kind has its own folder.
BUILD = "build/checked" if CHECKED else "build/unchecked"
CORES = os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    # The rest leave out code that no kernel needs.
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
    "optimize.unpack_method_calls": False,
}
# Cython can inline parts of the interpreter. They are much of the C compiler's work, and the
# kernels' loops touch no Python object.
INLINED_INTERPRETER = (
    "CYTHON_FAST_THREAD_STATE",
    "CYTHON_UNPACK_METHODS",
    "CYTHON_USE_DICT_VERSIONS",
    "CYTHON_USE_PYLIST_INTERNALS",
    "CYTHON_USE_PYLONG_INTERNALS",
    "CYTHON_USE_UNICODE_INTERNALS",
)
# The glue in Cython's C: argument parsers, type slots, constructors, module set-up and helpers that
# are not inlined. GCC is told not to optimise it, which halves its work on a module. Every other
# function keeps -O3, so a loop that must be quick belongs anywhere but in __init__ itself.
GLUE = re.compile(
    r"^static (?!CYTHON_INLINE)"
    r"(?=[\w *]*\b(?:(?:__Pyx|__pyx_pw|__pyx_tp|__pyx_pymod)_\w+|__pyx_pf_\w+__init__)\()",
    re.MULTILINE,
)
GLUE_MACRO = """\
#if defined(__GNUC__) && !defined(__clang__)
#define NCFFFD_GLUE __attribute__((optimize("O0")))
#else
#define NCFFFD_GLUE
#endif
"""


def mark_glue(path: Path) -> None:
    """Mark the glue in a C file that Cython wrote. Its first line stays, for Cython reads it."""
    banner, code = path.read_text("utf-8").split("\n", 1)
    if not code.startswith(GLUE_MACRO):
        path.write_text(f"{banner}\n{GLUE_MACRO}{GLUE.sub('static NCFFFD_GLUE ', code)}", "utf-8")


def extension(name: str, sources: list[Path], headers: list[Path], *flags: str) -> Extension:
    return Extension(
        name,
        [str(path) for path in sources],
        include_dirs=[str(SIMD)],
        depends=[str(path) for path in headers],
        define_macros=[(macro, "0") for macro in INLINED_INTERPRETER],
        extra_compile_args=[*flags, "-g0", "-pipe", "-fno-math-errno", "-Wno-psabi"],
        libraries=["m"],
    )


def extensions() -> list[Extension]:
    """The modules, with the slowest to compile first, so that the others are built beside it."""
    cpu = FAST / "cpu.pyx"
    kernels = sorted(set(FAST.glob("*.pyx")) - {cpu})
    vector_code = [cpu, *sorted(SIMD.glob("*.c"))]
    return [
        # Python's own -fwrapv would cost the vector loops a sign extension at each index.
        extension("ncfffd._fast.cpu", vector_code, sorted(SIMD.glob("*.h")), "-O3", "-fno-wrapv"),
        # It only unpacks arguments, and at -O3 it takes as long to compile as four kernels.
        extension(SHARED, [], [], "-Og"),
        *(
            extension(f"ncfffd._fast.{source.stem}", [source], [SIMD / "kernels.h"], "-O3")
            for source in sorted(kernels, key=lambda path: -path.stat().st_size)
        ),
    ]


class BuildKernels(build_ext):
    """Run Cython when the modules are built, and not each time that pip asks for metadata."""

    def run(self) -> None:
        from Cython.Build import cythonize

        gc.disable()  # Cython's syntax trees live to the end, and collecting takes a sixth longer
        translated = cythonize(
            extensions(),
            build_dir=BUILD,
            include_path=["src"],
            nthreads=CORES,
            shared_utility_qualified_name=SHARED,
            compiler_directives=DIRECTIVES,
        )
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            module.sources = by_name[module.name].sources
            module.depends = by_name[module.name].depends
            if module.name != SHARED:
                mark_glue(Path(module.sources[0]))
        self.parallel = CORES  # an editable install drops this if it is given as an option
        super().run()


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"build": {"build_base": BUILD}},
    )
