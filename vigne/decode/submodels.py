"""Tables beyond the default statistics, which a model has only if its features need them.

They are all about whole, case-folded words, and number those by one vocabulary per side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.features import GENERATIVE
from vigne.runtime._lookup import Lookup
from vigne.runtime.ragged import RaggedArray

Arrays = Mapping[str, NDArray[Any]]

SUBMODEL_TYPES = {
    **dict.fromkeys(GENERATIVE, "vigne.baselines.generative:Generative"),
    "bigrams": "vigne.baselines.cohesion:Bigrams",
    "llr": "vigne.baselines.association:Likelihoods",
    "clp": "vigne.baselines.association:LinkChances",
    "deletion": "vigne.baselines.syntax.deletion:Lexical",
}


@dataclass(frozen=True, eq=False)
class Submodel:
    """Flat arrays of uint64, int32 or float32, which are all that a model file keeps of it.

    A subclass builds what its kernels read from them, in properties made with `once`. One that is
    listed in SUBMODEL_TYPES has a class method train(name, training), where `training` is a
    vigne.baselines.submodel_training.Training.
    """

    name: str
    arrays: Arrays

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.name, self.arrays)

    def check(self, sizes: Sequence[int]) -> None:
        """Raise ValueError or LookupError unless kernels can trust arrays that came from a file.

        Its floats are known to be finite. `sizes` are the vocabularies'.
        """
        raise NotImplementedError

    def array(self, name: str, kind: type, size: int | None = None) -> NDArray[Any]:
        array = self.arrays[name]
        if array.dtype != kind or size not in (None, len(array)):
            raise ValueError(f"{self.name}.{name} is malformed")
        return array

    def lookup(self, name: str) -> Lookup:
        """Return the table that `sparse_arrays` made."""
        keys = self.array(f"{name}.keys", np.uint64)
        return Lookup(keys, self.array(f"{name}.values", np.float32, len(keys)))


def sparse_arrays(name: str, keys: NDArray[np.uint64], values: NDArray[Any]) -> Arrays:
    return {f"{name}.keys": keys, f"{name}.values": values.astype(np.float32)}


def submodel_type(name: str) -> Any:
    module, _, kind = SUBMODEL_TYPES[name].partition(":")
    return getattr(import_module(module), kind)


def renumbered(
    sentences: Sequence[RaggedArray], ids: Sequence[NDArray[np.int32]]
) -> list[RaggedArray]:
    return [
        RaggedArray(side.offsets, new[side.values])
        for side, new in zip(sentences, ids, strict=True)
    ]
