from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.tools.sentences.groups import Band

def heaviest_chain(
    columns: NDArray[np.int32], weights: NDArray[np.float32], width: int
) -> NDArray[np.int32]: ...
def rough_path(
    band: Band,
    bonuses: NDArray[np.float32],
    roots: Sequence[NDArray[np.float32]],
    priors: NDArray[np.float32],
    gap: tuple[float, float],
) -> tuple[float, NDArray[np.int32]]: ...
