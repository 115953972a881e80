import numpy as np
from numpy.typing import NDArray

def first_come(
    starts: NDArray[np.int64], lengths: NDArray[np.int64], size: int
) -> NDArray[np.bool_]: ...
def best_path(
    starts: NDArray[np.int64], lengths: NDArray[np.int64], gains: NDArray[np.int64], size: int
) -> NDArray[np.bool_]: ...
