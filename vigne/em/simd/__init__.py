"""The loops over every cell of a sentence pair, compiled once per instruction set."""

from functools import cache
from importlib import import_module

from vigne.em._posteriors import Posteriors
from vigne.runtime._cpu import instruction_sets
from vigne.runtime.errors import VigneError


@cache
def posteriors_type(variant: str) -> type[Posteriors]:
    if variant not in instruction_sets():
        raise VigneError(f"this CPU cannot run the {variant} kernels; set VIGNE_SIMD=portable")
    posteriors: type[Posteriors] = import_module(f"vigne.em.simd.{variant}").VectorPosteriors
    return posteriors
