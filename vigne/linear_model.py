"""All that it takes to align a pair, and the search that it sets up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vigne._candidates import Candidates
from vigne._core import Search
from vigne._gain import Scorer
from vigne.caching import once
from vigne.features import Weights, as_vector, in_use
from vigne.formats.dictionary import Dictionary
from vigne.models.statistics import Statistics
from vigne.simd import lattice_type
from vigne.store import Batch
from vigne.words import WordList, Words


@dataclass(frozen=True)
class LinearModel:
    """It never changes, and aligns each pair on its own."""

    statistics: Statistics
    weights: Weights
    dictionary: Dictionary | None = None

    def describe(self, words: Sequence[WordList]) -> list[Words]:
        """Each side's words as the kernels take them."""
        return list(map(WordList.describe, words, self.statistics.stems))

    def search(self, words: Sequence[Words], batch: Batch, variant: str) -> Search:
        """The kernels for a batch whose sentences are indices into `words`."""
        lattice = lattice_type(variant)(self.statistics.parameters, words, batch.sentences)
        pairs = self.dictionary.pairs if self.dictionary else None
        candidates = Candidates(lattice, self.weights.floor, pairs, batch.hints)
        weights = self._vector(len(batch.hints)) if batch.hints else self._plain_vector
        scorer = Scorer(candidates, self.statistics.log_fertilities, weights)
        return Search(scorer, self.weights.beam, self.weights.threshold)

    def _vector(self, hints: int) -> NDArray[np.float64]:
        return as_vector(in_use(self.weights, hints))

    @once
    def _plain_vector(self) -> NDArray[np.float64]:
        return self._vector(0)
