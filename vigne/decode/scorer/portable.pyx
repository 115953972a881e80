"""The link scorer, compiled for any CPU."""

include "kernel.pxi"
