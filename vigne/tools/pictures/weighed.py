"""What pictures keep of an aligned batch: enough to rank its pairs, and to draw any of them."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.decode.pair_scores import pair_scores
from vigne.io.corpus.store import Batch
from vigne.io.links.alignment import Gold, Link, links_of
from vigne.io.links.matrices import Matrices
from vigne.runtime.rows import Rows
from vigne.runtime.words import WordList
from vigne.tools.pictures.pair import Pair, Sentence, cells_of


class WeighedBatch(NamedTuple):
    """With `by_words`, its matrices are between words and not tokens."""

    batch: Batch
    by_words: bool
    matrices: Matrices
    scores: NDArray[np.float64]
    doubts: NDArray[np.float64]

    @classmethod
    def of(cls, aligned: LinkedBatch, has_gold: bool) -> Self:
        """Tokens say more, above all in Chinese; but gold and given links know only words."""
        by_words = has_gold or not isinstance(aligned, DecodedBatch)
        matrices = aligned.matrices.between_words(aligned.batch.places if by_words else ())
        return cls(aligned.batch, by_words, matrices, pair_scores(aligned), link_doubts(matrices))

    def links(self, row: int) -> list[Link]:
        cells, _, chosen = self._matrix(row)
        return list(compress(cells, chosen))

    def pair(
        self, words: Sequence[WordList], row: int, line: int, gold: Gold | None, partial: bool
    ) -> Pair:
        alone = LinkedBatch(words, self.batch.part(range(row, row + 1)), Rows.blank(1))
        positions, probabilities, _ = self._matrix(row)
        by_cell = dict(zip(positions, probabilities, strict=True))
        cells = cells_of(by_cell, self.links(row), gold, partial)
        source, target = (self._sentence(alone, side) for side in (0, 1))
        score, doubt = float(self.scores[row]), float(self.doubts[row])
        return Pair(source, target, cells, line, score, doubt, gold is not None)

    def _matrix(self, row: int) -> tuple[list[Link], list[float], list[bool]]:
        cells, probabilities, chosen = self.matrices
        own = slice(*cells.offsets[row : row + 2] // 2)
        positions = links_of(cells.part(range(row, row + 1)).values.tolist())
        return positions, probabilities[own].tolist(), chosen[own].tolist()

    def _sentence(self, alone: LinkedBatch, side: int) -> Sentence:
        tokens = [token.decode() for token in next(alone.spelt())[side]]
        if not alone.batch.places:
            return Sentence.of_words(tokens)
        words = alone.batch.places[side].values[::3].tolist()
        return Sentence.of_tokens(alone.lines(side)[0].decode(), tokens, words, self.by_words)


def link_doubts(matrices: Matrices) -> NDArray[np.float64]:
    """Each pair's expected AER, were the probabilities right: the links expected to be wrong or
    missed, over those made and those expected."""
    probabilities, chosen = matrices.probabilities, matrices.chosen
    errors, links = (
        np.bincount(matrices.pairs, by_cell, matrices.cells.size)
        for by_cell in (np.abs(chosen - probabilities), chosen + probabilities)
    )
    return errors / (links + 1)
