from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.em.statistics import Parameters
from vigne.runtime.rows import Rows
from vigne.runtime.words import Words

SHAPES: dict[str, int]

class Lattice:
    size: int
    def __init__(
        self,
        parameters: Parameters,
        words: Sequence[Words],
        sentences: Sequence[Rows],
        pins: Sequence[Rows] = (),
    ) -> None: ...
    def posteriors(self, pair: int, hmm: bool = True) -> NDArray[np.float32]: ...
