import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Words

def affinities(
    sources: RaggedArray, targets: RaggedArray, source_words: Words, target_words: Words
) -> NDArray[np.float32]: ...
