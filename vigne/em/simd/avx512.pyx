"""The posteriors kernels, compiled for AVX-512."""

include "posteriors.pxi"
