from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

class PairCounts: ...

class Expectation:
    remembered: PairCounts
    jumps: NDArray[np.float32] | None
    diagonal: NDArray[np.float32] | None

def draw_pairs(
    sentences: Sequence[RaggedArray], chances: Sequence[NDArray[np.float32]], first_line: int
) -> NDArray[np.bool_]: ...
