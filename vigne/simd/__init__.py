"""The loops over every cell of a sentence pair, compiled once per instruction set."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from vigne._lattice import Lattice
from vigne.errors import VigneError
from vigne.simd._cpu import instruction_sets

VARIANTS = ("avx2", "portable")  # the fastest first


def allowed_variants() -> list[str]:
    """All variants, or the one that VIGNE_SIMD forces."""
    forced = os.environ.get("VIGNE_SIMD")
    if forced and forced not in VARIANTS:
        raise VigneError(f"VIGNE_SIMD={forced}: no such kernels; choose {' or '.join(VARIANTS)}")
    return [forced] if forced else list(VARIANTS)


def variants() -> list[str]:
    """The allowed variants that this CPU runs."""
    usable = [variant for variant in allowed_variants() if _runs(variant)]
    if not usable:
        raise VigneError("this CPU cannot run the kernels that VIGNE_SIMD names; unset it")
    return usable


@cache
def lattice_type(variant: str) -> type[Lattice]:
    if not _runs(variant):
        raise VigneError(f"this CPU cannot run the {variant} kernels; set VIGNE_SIMD=portable")
    lattice: type[Lattice] = import_module(f"vigne.simd.{variant}").VectorLattice
    return lattice


@cache
def _runs(variant: str) -> bool:
    """A build for several architectures at once has only the portable kernels."""
    return variant in instruction_sets() and find_spec(f"vigne.simd.{variant}") is not None
