import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows
from vigne.runtime.words import Words

def affinities(
    sources: Rows, targets: Rows, source_words: Words, target_words: Words
) -> NDArray[np.float32]: ...
