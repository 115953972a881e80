from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.runtime._lookup import Lookup
from vigne.runtime.rows import Rows

class Deletion(FeatureGroup):
    def __init__(
        self,
        union: Rows,
        protected: Rows,
        sentences: Sequence[Rows],
        trees: Sequence[Rows],
        counts: Lookup,
    ) -> None: ...
