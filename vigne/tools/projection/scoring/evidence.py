"""What placing needs to know of a batch's links and tokens."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.io.links.matrices import Matrices
from vigne.model import LinearModel
from vigne.runtime.rows import Rows
from vigne.runtime.words import FIRST_STEM, WordList
from vigne.tools.projection.scoring.runs import Floats

DOUBTED = 0.25  # the share of its probability that counts of a link that is not quite one
LEAST_FOR_A_LABEL = 0.1


class Evidence(NamedTuple):
    """`matrices.chosen` marks the firm links."""

    matrices: Matrices
    support: Floats  # by cell, as LinkedBatch.support, or 0
    places: Sequence[Rows]
    ids: Sequence[NDArray[np.int32]]  # by side and token
    is_given: bool  # and not a model's
    association: Matrices  # as Association.matrices, or without cells

    @classmethod
    def of(cls, linked: LinkedBatch) -> Self:
        matrices, sentences = linked.matrices, linked.batch.sentences
        is_given = not isinstance(linked, DecodedBatch)
        if is_given:
            # A given link of "house." and "maison." joins all their tokens, but means like to like.
            source, target = (
                words.described["is_punctuation"][side.values[tokens]]
                for words, side, tokens in zip(
                    linked.words, sentences, matrices.tokens(sentences), strict=True
                )
            )
            shares = np.where(source == target, 1, DOUBTED).astype(np.float32)
            matrices = Matrices(matrices.cells, shares, source == target)
        support = linked.support()
        support = np.zeros(len(matrices.chosen), np.float32) if support is None else support
        ids = [side.values for side in sentences]
        none = Matrices.certain(Rows.blank(matrices.cells.size))
        return cls(matrices, support, linked.batch.places, ids, is_given, none)

    @property
    def sentences(self) -> list[Rows]:
        sides = zip(self.places, self.ids, strict=True)
        return [Rows(places.offsets // 3, ids) for places, ids in sides]

    @property
    def shares(self) -> Floats:
        """In full, the links that the search left out would draw a span over its neighbours."""
        is_whole = self.matrices.chosen | self.is_given
        return self.matrices.probabilities * np.where(is_whole, 1, DOUBTED).astype(np.float32)

    def between_words(self, is_punctuation: Sequence[NDArray[np.bool_]]) -> "Evidence":
        """With words for tokens. `is_punctuation` is by side and id.

        A word has the links of its tokens, but for any punctuation that is joined to it, and
        the id of the longest.
        """
        places, ids, counts = [], [], []
        for side, rows in enumerate(self.sentences):
            table = self.places[side].values.reshape(-1, 3)
            is_first = np.diff(table[:, 0], prepend=-1) != 0
            is_first[rows.offsets[:-1][rows.lengths > 0]] = True
            words, firsts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
            is_text = ~is_punctuation[side][rows.values]
            counts.append(is_text | (np.bincount(words, is_text) == 0)[words])
            longest = np.lexsort((is_text * (table[:, 1] - table[:, 2]), words))[firsts]
            ends = table[np.append(firsts, len(table))[1:] - 1, 2]
            merged = np.column_stack([table[firsts, :2], ends])
            places.append(Rows(3 * np.searchsorted(firsts, rows.offsets), merged.ravel()))
            ids.append(rows.values[longest])

        def of_words(matrices: Matrices) -> Matrices:
            sources, targets = matrices.tokens(self.sentences)
            return matrices.only(counts[0][sources] & counts[1][targets]).between_words(self.places)

        support = of_words(self.matrices._replace(probabilities=self.support)).probabilities
        matrices, association = of_words(self.matrices), of_words(self.association)
        return Evidence(matrices, support, places, ids, self.is_given, association)

    def partners(self) -> Rows:
        """For each target token, where its likeliest source token starts, or -1."""
        shares = self.shares
        matrices = self.matrices._replace(probabilities=shares).only(shares >= LEAST_FOR_A_LABEL)
        sides = [Rows(side.offsets // 3, side.values[1::3]) for side in self.places]
        sources, targets = matrices.tokens(sides)
        order = np.lexsort((-matrices.probabilities, targets))
        linked, firsts = np.unique(targets[order], return_index=True)
        starts = np.full(len(sides[1].values), -1, np.int32)
        starts[linked] = sides[0].values[sources[order][firsts]]
        return Rows(sides[1].offsets, starts)


def commonness(model: LinearModel | None, words: Sequence[WordList]) -> list[Floats]:
    """By side and id: 1 for the model's most frequent stem, 1/2 for its tenth, and towards 0.

    It falls faster in a vocabulary so small that its tenth word is a noun.
    """
    found = [np.zeros(len(side.described), np.float32) for side in words]
    for side, views in enumerate(model.statistics.stems if model else ()):
        if views:
            stems = max(views, key=lambda one: (one.view.whole_from > 0, one.view.letters))
            ranks = stems.ids(words[side].folded) - FIRST_STEM
            half = min(10, stems.size / 50)
            found[side] = np.where(ranks < 0, 0, half / (half + abs(ranks))).astype(np.float32)
    return found
