"""Compiles the kernels. VIGNE_CHECKS=1 turns on bounds checks, for debugging."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

MSVC = sysconfig.get_platform().startswith("win")
X86 = sysconfig.get_platform().endswith(("x86_64", "amd64"))
CHECKS = bool(os.environ.get("VIGNE_CHECKS"))
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

# Without the definition, MSVC's std::mutex crashes on machines with an older C++ runtime.
MSVC_FLAGS = ["/O2", "/std:c++17", "/utf-8", "/D_DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR"]
FLAGS = MSVC_FLAGS if MSVC else ["-O3", "-g0", "-std=c++17", "-fno-math-errno", "-fno-wrapv"]
if CHECKS and not MSVC:
    FLAGS += ["-O1", "-g1", "-D_GLIBCXX_ASSERTIONS"]

# Only such modules may use instructions that some CPUs lack; vigne.runtime.workers picks at run
# time.
AVX2 = ["-mavx2", "-mfma", "-mpopcnt", "-mbmi"]
X86_FLAGS = {
    "avx2": ["/arch:AVX2"] if MSVC else AVX2,
    "avx512": ["/arch:AVX512"] if MSVC else [*AVX2, "-mavx512f", "-mavx512vl"],
}

MACROS = [("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI + [("VIGNE_X86_KERNELS", "1")] * X86

# Cython's support code, such as memory views, which would otherwise be compiled into every module.
SHARED = "vigne.runtime._cython"


def kernels() -> list[Extension]:
    abi = {"define_macros": MACROS, "py_limited_api": STABLE_ABI}
    shared = Extension(SHARED, [], extra_compile_args=[] if MSVC else ["-O2", "-g0"], **abi)
    extensions = [
        Extension(
            ".".join(path.with_suffix("").parts),
            [path.as_posix()],
            language="c++",
            include_dirs=["vigne/runtime"],
            depends=[header.as_posix() for header in Path("vigne").rglob("*.h")],
            extra_compile_args=FLAGS + X86_FLAGS.get(path.stem, []),
            **abi,
        )
        for path in sorted(Path("vigne").rglob("*.pyx"))
        if X86 or path.stem not in X86_FLAGS
    ]
    directives = {
        "language_level": 3,
        "boundscheck": CHECKS,
        "initializedcheck": CHECKS,
        "wraparound": False,
        "cdivision": True,
        "auto_pickle": False,
        "binding": False,
        "emit_code_comments": False,
    }
    return cythonize(
        [shared, *extensions],
        build_dir="build/cython",
        compiler_directives=directives,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count(),
    )


if __name__ == "__main__":  # and not in the processes that cythonize starts
    setup(
        ext_modules=kernels(),
        options={
            "build_ext": {"parallel": os.cpu_count()},
            "bdist_wheel": {"py_limited_api": "cp311" if STABLE_ABI else False},
        },
    )
