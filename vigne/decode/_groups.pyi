from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

class FeatureGroup:
    @property
    def names(self) -> tuple[str, ...]: ...

class PrecomputedFeatures(FeatureGroup):
    def __init__(
        self, names: Sequence[str], cells: RaggedArray, table: NDArray[np.float32]
    ) -> None: ...
