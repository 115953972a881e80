from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne._candidates import Candidates

FEATURES: tuple[str, ...]

class Scorer:
    def __init__(
        self,
        candidates: Candidates,
        log_fertilities: Sequence[NDArray[np.float32]],
        weights: NDArray[np.float64],
    ) -> None: ...
    def select(self, pair: int) -> list[tuple[int, int]]: ...
    def values(self, links: Sequence[int]) -> NDArray[np.float64]: ...
    def gains(self, links: Sequence[int], link: int) -> NDArray[np.float64]: ...
    def kept_gains(self, links: Sequence[int]) -> list[float]: ...
