from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.em._lattice import Lattice
from vigne.runtime.rows import Rows
from vigne.runtime.words import Words

class WordPairs:
    def __init__(self, sources: Words, targets: Words) -> None: ...

class Candidates:
    def __init__(
        self,
        lattice: Lattice,
        floor: float,
        dictionary: WordPairs | None = None,
        hints: Sequence[Rows] = (),
        groups: Sequence[FeatureGroup] = (),
        reach: int = 1,
    ) -> None: ...
