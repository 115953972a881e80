from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.em._lattice import Lattice
from vigne.runtime._lookup import Lookup
from vigne.runtime.rows import Rows

def key_of(source: int, target: int) -> int: ...

class FrequentWords(FeatureGroup):
    def __init__(self, names: Sequence[str], indices: Lookup, lattice: Lattice) -> None: ...

class Cohesion(FeatureGroup):
    def __init__(
        self,
        names: Sequence[str],
        sentences: Sequence[Rows],
        shares: Sequence[Lookup],
        lattice: Lattice,
    ) -> None: ...
