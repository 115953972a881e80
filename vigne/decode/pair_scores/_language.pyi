import numpy as np
from numpy.typing import NDArray

class Language:
    def __init__(
        self,
        words: bytes,
        seen: NDArray[np.float64],
        unlinked: NDArray[np.float64],
        view: int,
        letters: int,
    ) -> None: ...
