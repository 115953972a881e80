from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.em._posteriors import Posteriors
from vigne.em.schedule import Step
from vigne.runtime._counter import Counter
from vigne.runtime.ragged import RaggedArray

class PairCounts: ...

class Expectation:
    remembered: PairCounts
    jumps: NDArray[np.float32]
    diagonal: NDArray[np.float32]
    def __init__(
        self,
        posteriors: Posteriors,
        step: Step,
        own: PairCounts | None,
        counters: Sequence[Counter],
    ) -> None: ...

def draw_pairs(
    sentences: Sequence[RaggedArray], chances: Sequence[NDArray[np.float32]], first_line: int
) -> NDArray[np.bool_]: ...
