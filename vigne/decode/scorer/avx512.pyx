"""The link scorer, compiled for AVX-512."""

include "kernel.pxi"
