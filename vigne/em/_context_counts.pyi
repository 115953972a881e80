from collections.abc import Sequence

from vigne.em._posteriors import Posteriors
from vigne.runtime._counter import Counter

COLUMNS: int

def count_batch_contexts(
    posteriors: Posteriors, stride: int, counters: Sequence[Counter]
) -> None: ...
