import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows

def associated_cells(
    sources: Rows,
    targets: Rows,
    partners: Rows,
    dice: NDArray[np.float32],
    size: int,
    weakest: float,
) -> tuple[Rows, NDArray[np.float32]]: ...
