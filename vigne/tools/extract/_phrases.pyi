from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.matrices import Matrices
from vigne.runtime._lookup import Lookup
from vigne.runtime.rows import Rows

LONGEST_PHRASE: int

class Alphabet:
    def __init__(self, words: Sequence[bytes], frequencies: NDArray[np.int64]) -> None: ...

class Extraction:
    @property
    def records(self) -> Rows: ...
    def __init__(
        self,
        sentences: Sequence[Rows],
        matrices: Matrices,
        alphabets: Sequence[Alphabet],
        counts: Lookup,
        totals: Sequence[NDArray[np.float64]],
        longest: int,
        least: float,
    ) -> None: ...
