import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows
from vigne.tools.compat.diagonal import Settings

def best_links(
    partners: Rows,
    probabilities: NDArray[np.float64],
    given: Rows,
    generated: Rows,
    settings: Settings,
) -> tuple[Rows, NDArray[np.float64]]: ...
