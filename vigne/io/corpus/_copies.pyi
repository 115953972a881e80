from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList

SKETCH_SIZE: int
BANDS: int

def word_keys(words: WordList, side: int) -> NDArray[np.uint64]: ...
def sketch_pairs(
    sentences: Sequence[RaggedArray],
    keys: Sequence[NDArray[np.uint64]],
    sketches: NDArray[np.uint8],
) -> None: ...
def copies_in_band(sketches: NDArray[np.uint8], band: int) -> NDArray[np.bool_]: ...
