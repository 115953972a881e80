from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.runtime._counter import Counter
from vigne.runtime._lookup import Lookup
from vigne.runtime.rows import Rows

def count_cooccurrences(
    sentences: Sequence[Rows], counter: Counter, share: int, shares: int
) -> None: ...

class Ratios(FeatureGroup):
    def __init__(self, sentences: Sequence[Rows], ratios: Lookup, scale: float = 1) -> None: ...

class BackwardJumps(FeatureGroup): ...

class Clusters(FeatureGroup):
    def __init__(
        self,
        sentences: Sequence[Rows],
        scores: Lookup | None,
        prefixes: Lookup | None,
        least: float,
    ) -> None: ...
    def count_linked(self, links: Rows, counter: Counter, prefix_counter: Counter) -> None: ...
    def count_present(self, counter: Counter) -> None: ...
