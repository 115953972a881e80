from collections.abc import Sequence

from vigne.em._posteriors import Posteriors
from vigne.runtime._counter import Counter

COLUMNS: int

class ContextCounting:
    def __init__(
        self, posteriors: Posteriors, stride: int, counters: Sequence[Counter]
    ) -> None: ...
