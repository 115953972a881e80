from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.workers import Threads

class TranslationTable:
    def __init__(
        self,
        keys: NDArray[np.uint64],
        counts: NDArray[np.int64],
        sizes: Sequence[int],
        smoothing: float,
        pool: Threads | None = None,
    ) -> None: ...
    def count(self, source: int, target: int) -> float: ...
    def support(
        self, sources: NDArray[np.void], targets: NDArray[np.void], view: int
    ) -> NDArray[np.float32]: ...
