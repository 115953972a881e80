from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.em._lattice import Lattice
from vigne.em.schedule import Step
from vigne.runtime._counter import Counter
from vigne.runtime.rows import Rows

class Shares: ...

class Expectation:
    remembered: Shares
    jumps: NDArray[np.float32]
    diagonal: NDArray[np.float32]
    def __init__(
        self, lattice: Lattice, step: Step, own: Shares | None, counters: Sequence[Counter]
    ) -> None: ...

def drawn(
    sentences: Sequence[Rows], chances: Sequence[NDArray[np.float32]], first_line: int
) -> NDArray[np.bool_]: ...
