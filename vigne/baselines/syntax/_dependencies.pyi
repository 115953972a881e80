from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.em._posteriors import Posteriors
from vigne.runtime._lookup import Lookup
from vigne.runtime.ragged import RaggedArray

def make_key(kind: int, first: int, second: int = 0) -> int: ...

class Anchors(FeatureGroup):
    def __init__(
        self, names: Sequence[str], links: RaggedArray, posteriors: Posteriors
    ) -> None: ...

class Dependencies(FeatureGroup):
    def __init__(
        self,
        names: Sequence[str],
        arcs: Sequence[RaggedArray],
        labelled: Lookup,
        posteriors: Posteriors,
        anchors: Anchors | None,
    ) -> None: ...
