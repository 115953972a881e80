"""The posteriors kernels, compiled for AVX2."""

include "posteriors.pxi"
