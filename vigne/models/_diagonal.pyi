import numpy as np
from numpy.typing import NDArray

from vigne.models.diagonal import Settings
from vigne.rows import Rows

def best_links(
    partners: Rows,
    probabilities: NDArray[np.float64],
    given: Rows,
    generated: Rows,
    settings: Settings,
) -> tuple[Rows, NDArray[np.float64]]: ...
