from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.em.translation_model import Parameters
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Words

SHAPES: dict[str, int]

class Posteriors:
    size: int
    def __init__(
        self,
        parameters: Parameters,
        words: Sequence[Words],
        sentences: Sequence[RaggedArray],
        pins: Sequence[RaggedArray] = (),
    ) -> None: ...
    def compute(self, pair: int, hmm: bool = True) -> NDArray[np.float32]: ...
