import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows

def format_weighted(
    links: Rows, probabilities: NDArray[np.float32], scores: NDArray[np.float64]
) -> bytes: ...
