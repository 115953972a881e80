from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime._lookup import Lookup
from vigne.runtime.ragged import RaggedArray

LONGEST_PHRASE: int

class Alphabet:
    def __init__(self, words: bytes, frequencies: NDArray[np.int64]) -> None: ...
    @property
    def ranks(self) -> memoryview: ...

class PhraseFinder:
    def __init__(
        self,
        matrices: LinkProbabilities,
        alphabets: Sequence[Alphabet],
        max_length: int,
        min_count: float,
    ) -> None: ...

class PhraseExtractor(PhraseFinder):
    def extract(
        self,
        sentences: Sequence[RaggedArray],
        word_counts: Lookup,
        totals: Sequence[NDArray[np.float64]],
    ) -> RaggedArray: ...
