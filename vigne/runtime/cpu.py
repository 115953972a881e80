"""Which variants of the vector kernels may run here."""

import os

from vigne.runtime._cpu import instruction_sets
from vigne.runtime.errors import VigneError

VARIANTS = ("avx512", "avx2", "portable")  # the fastest first


def allowed_variants() -> list[str]:
    """All variants, or the one that VIGNE_SIMD forces."""
    forced = os.environ.get("VIGNE_SIMD")
    if forced and forced not in VARIANTS:
        raise VigneError(f"VIGNE_SIMD={forced}: no such kernels; choose from {', '.join(VARIANTS)}")
    return [forced] if forced else list(VARIANTS)


def variants() -> list[str]:
    """The allowed variants that this CPU runs."""
    usable = [variant for variant in allowed_variants() if variant in instruction_sets()]
    if not usable:
        raise VigneError("this CPU cannot run the kernels that VIGNE_SIMD names; unset it")
    return usable
