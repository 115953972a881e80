from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

LONGEST: int

class Runs: ...

class UnitTrie:
    def __init__(self, costs: Mapping[str, int] | None = None) -> None: ...
    def costs(self) -> dict[str, int]: ...

def refine_units(
    units: UnitTrie, runs: Runs, least_count: int, least_association: float
) -> UnitTrie: ...
def split_words(
    words: bytes, units: UnitTrie | None, has_placeholders: bool, most: int
) -> tuple[bytes, RaggedArray]: ...
def find_runs(text: bytes, most: int) -> Runs: ...
def place_tokens(
    text: bytes,
    sentences: RaggedArray,
    words: bytes,
    tokens: RaggedArray,
    spans: RaggedArray,
    most: int,
) -> tuple[RaggedArray, RaggedArray, list[int]]: ...
def measure_words(words: bytes) -> RaggedArray: ...
def count_signs(text: bytes) -> NDArray[np.int32]: ...
