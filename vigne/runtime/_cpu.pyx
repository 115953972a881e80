"""What this CPU can run."""


cdef extern from "cpu.h":
    bint runs_avx2()
    bint runs_avx512()


def instruction_sets():
    """The names of the kernel variants that run here, the fastest first."""
    return ["avx512"] * runs_avx512() + ["avx2"] * runs_avx2() + ["portable"]
