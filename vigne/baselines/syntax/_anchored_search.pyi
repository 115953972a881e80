from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vigne._core import Search
from vigne._gain import LinkGains
from vigne.baselines.syntax._dependencies import Anchors

class AnchoredSearch(Search):
    def __init__(
        self,
        link_gains: LinkGains,
        anchors: Anchors,
        jumps: NDArray[np.float32],
        order: float,
        join: Callable[[list[int], list[int]], list[int]],
    ) -> None: ...
