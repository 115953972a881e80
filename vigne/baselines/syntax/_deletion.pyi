from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.runtime._lookup import Lookup
from vigne.runtime.ragged import RaggedArray

class Deletion(FeatureGroup):
    def __init__(
        self,
        union: RaggedArray,
        protected: RaggedArray,
        sentences: Sequence[RaggedArray],
        trees: Sequence[RaggedArray],
        counts: Lookup,
    ) -> None: ...
