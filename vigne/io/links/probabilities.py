"""Weighted alignment matrices (Liu, Xia, Xiao and Liu 2009): a probability for every link."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.io.links._token_spans import merge_cells, select_cells
from vigne.runtime.ragged import RaggedArray

SMALLEST = 0.01  # a lower probability is cut to 0


class LinkProbabilities(NamedTuple):
    """A sparse matrix per pair: rows of sorted links, and the other fields by link."""

    cells: RaggedArray
    probabilities: NDArray[np.float32]
    chosen: NDArray[np.bool_]  # whether it is in the pair's alignment

    @classmethod
    def certain(cls, links: RaggedArray) -> Self:
        size = len(links.values) // 2
        return cls(links, np.ones(size, np.float32), np.ones(size, bool))

    @property
    def pairs(self) -> NDArray[np.intp]:
        """The pair of each cell."""
        return np.repeat(np.arange(self.cells.size), self.cells.lengths // 2)

    def only(self, wanted: NDArray[np.bool_]) -> "LinkProbabilities":
        return LinkProbabilities(*select_cells(self.cells, self.probabilities, self.chosen, wanted))

    def links(self) -> RaggedArray:
        return self.only(self.chosen).cells

    def without_small(self) -> "LinkProbabilities":
        return self.only(self.chosen | (self.probabilities >= SMALLEST))

    def between_words(self, token_spans: Sequence[RaggedArray]) -> "LinkProbabilities":
        """Merge tokens into words.

        Two words are as likely to be linked as their likeliest tokens.
        """
        if not token_spans or not len(self.chosen):
            return self
        return LinkProbabilities(
            *merge_cells(self.cells, token_spans, self.probabilities, self.chosen)
        )

    def tokens(self, sentences: Sequence[RaggedArray]) -> list[NDArray[np.int64]]:
        """Return for each side where in its `values` each cell's token is."""
        pairs = self.pairs
        return [side.offsets[pairs] + self.cells.values[n::2] for n, side in enumerate(sentences)]

    def unlinked(self, sentences: Sequence[RaggedArray]) -> list[NDArray[np.float64]]:
        """Return for each side the probability that each token has no link."""
        logs = np.log(np.maximum(1 - self.probabilities, 1e-30))
        return [
            np.exp(np.bincount(tokens, logs, len(side.values)))
            for tokens, side in zip(self.tokens(sentences), sentences, strict=True)
        ]


def to_probabilities(gains: NDArray[Any], scale: float, shift: float) -> NDArray[Any]:
    """Return the logistic function of the calibrated gains. A forbidden link gets 0."""
    odds = np.where(gains > -np.inf, scale * np.clip(gains, -1e30, 1e30) + shift, -np.inf)
    return np.asarray((1 + np.tanh(odds / 2)) / 2)
