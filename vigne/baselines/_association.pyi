from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.runtime._counter import Counter
from vigne.runtime._lookup import Lookup
from vigne.runtime.ragged import RaggedArray

def count_cooccurrences(
    sentences: Sequence[RaggedArray], counter: Counter, share: int, shares: int
) -> None: ...

class Ratios(FeatureGroup):
    def __init__(
        self, sentences: Sequence[RaggedArray], ratios: Lookup, scale: float = 1
    ) -> None: ...

class BackwardJumps(FeatureGroup): ...

class Clusters(FeatureGroup):
    def __init__(
        self,
        sentences: Sequence[RaggedArray],
        scores: Lookup | None,
        prefixes: Lookup | None,
        least: float,
    ) -> None: ...
    def count_linked(
        self, links: RaggedArray, counter: Counter, prefix_counter: Counter
    ) -> None: ...
    def count_present(self, counter: Counter) -> None: ...
