"""The lattice kernels, compiled for AVX-512."""

include "posteriors.pxi"
