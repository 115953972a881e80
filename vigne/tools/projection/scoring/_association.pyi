import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

def associated_cells(
    sources: RaggedArray,
    targets: RaggedArray,
    partners: RaggedArray,
    dice: NDArray[np.float32],
    size: int,
    weakest: float,
) -> tuple[RaggedArray, NDArray[np.float32]]: ...
