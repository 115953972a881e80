from collections.abc import Sequence

from vigne.decode._groups import FeatureGroup
from vigne.em._posteriors import Posteriors
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Words

class WordPairs:
    def __init__(self, sources: Words, targets: Words) -> None: ...

class Candidates:
    def __init__(
        self,
        posteriors: Posteriors,
        floor: float,
        dictionary: WordPairs | None = None,
        hints: Sequence[RaggedArray] = (),
        groups: Sequence[FeatureGroup] = (),
        reach: int = 1,
    ) -> None: ...
