import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray
from vigne.tools.compat.diagonal import Settings

def best_links(
    partners: RaggedArray,
    probabilities: NDArray[np.float64],
    given: RaggedArray,
    generated: RaggedArray,
    settings: Settings,
) -> tuple[RaggedArray, NDArray[np.float64]]: ...
