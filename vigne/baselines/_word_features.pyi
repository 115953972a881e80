from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.em._posteriors import Posteriors
from vigne.runtime._lookup import Lookup
from vigne.runtime.ragged import RaggedArray

def make_key(source: int, target: int) -> int: ...

class FrequentWords(FeatureGroup):
    def __init__(self, names: Sequence[str], indices: Lookup, posteriors: Posteriors) -> None: ...

class Cohesion(FeatureGroup):
    def __init__(
        self,
        names: Sequence[str],
        sentences: Sequence[RaggedArray],
        shares: Sequence[Lookup],
        posteriors: Posteriors,
    ) -> None: ...
