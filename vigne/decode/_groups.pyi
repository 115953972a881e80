from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows

class FeatureGroup:
    @property
    def names(self) -> tuple[str, ...]: ...

class Listed(FeatureGroup):
    def __init__(self, names: Sequence[str], cells: Rows, table: NDArray[np.float32]) -> None: ...
