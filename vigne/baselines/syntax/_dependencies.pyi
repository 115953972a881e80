from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.em._lattice import Lattice
from vigne.runtime._lookup import Lookup
from vigne.runtime.rows import Rows

def key_of(kind: int, first: int, second: int = 0) -> int: ...

class Anchors(FeatureGroup):
    def __init__(self, names: Sequence[str], links: Rows, lattice: Lattice) -> None: ...

class Dependencies(FeatureGroup):
    def __init__(
        self,
        names: Sequence[str],
        arcs: Sequence[Rows],
        labelled: Lookup,
        lattice: Lattice,
        anchors: Anchors | None,
    ) -> None: ...
