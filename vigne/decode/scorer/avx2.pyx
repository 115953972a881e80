"""The link scorer, compiled for AVX2."""

include "kernel.pxi"
