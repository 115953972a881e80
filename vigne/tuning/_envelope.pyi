import numpy as np
from numpy.typing import NDArray

def upper_envelopes(
    offsets: NDArray[np.int64], heights: NDArray[np.float64], slopes: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
