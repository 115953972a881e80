import numpy as np
from numpy.typing import NDArray

from vigne.runtime.rows import Rows

class Placer:
    def __init__(
        self,
        cells: Rows,
        masses: NDArray[np.int32],
        sizes: NDArray[np.int64],
        token_cost: int,
        least_mass: int,
    ) -> None: ...
    def seeds(self, spans: Rows) -> NDArray[np.int32]: ...
    def place(
        self, spans: Rows, options: Rows, priorities: NDArray[np.int32]
    ) -> NDArray[np.int32]: ...
