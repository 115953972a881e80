import numpy as np
from numpy.typing import NDArray

COUNT_UNIT: int
SHARD_COUNT: int

class Counter:
    size: int
    def expect(self, keys: int) -> None: ...
    def update(
        self, keys: NDArray[np.uint64], counts: NDArray[np.int64], weight: float = 1
    ) -> None: ...
    def items(
        self, least: int = 0, shards: range = ...
    ) -> tuple[NDArray[np.uint64], NDArray[np.int64]]: ...
