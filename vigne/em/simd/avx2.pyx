"""The lattice kernels, compiled for AVX2."""

include "posteriors.pxi"
