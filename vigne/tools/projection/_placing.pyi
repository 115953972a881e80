import numpy as np
from numpy.typing import NDArray

from vigne.runtime.ragged import RaggedArray

class Placer:
    def __init__(
        self,
        cells: RaggedArray,
        masses: NDArray[np.int32],
        sizes: NDArray[np.int64],
        token_cost: int,
        least_mass: int,
    ) -> None: ...
    def seeds(self, spans: RaggedArray) -> NDArray[np.int32]: ...
    def place(
        self, spans: RaggedArray, options: RaggedArray, priorities: NDArray[np.int32]
    ) -> NDArray[np.int32]: ...
