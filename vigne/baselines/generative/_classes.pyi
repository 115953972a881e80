from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

def exchange(
    classes: NDArray[np.int32],
    size: int,
    first_word: int,
    neighbours: Sequence[RaggedArray],
    counts: Sequence[NDArray[np.int64]],
) -> int: ...
