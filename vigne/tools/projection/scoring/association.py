"""Which words occur together, wherever they stand: a second opinion beside the links.

Trained on a few hundred pairs, a model trusts the order of words too much. If `today` always
ends the source and a question particle the target, it links the two; their counts know better.
"""

from collections.abc import Sequence

import numpy as np

from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.matrices import Matrices
from vigne.runtime.rows import Rows
from vigne.runtime.words import View, rank_stems
from vigne.tools.projection.scoring.runs import Indices, greatest, ranges

STEMS = View(5)
MOST_CELLS = 4_000_000  # that are counted, from the start of the corpus
MOST_CELLS_OF_A_PAIR = 100_000
WEAKEST = 0.05


class Association:
    """Dice's coefficient of two stems, over the pairs that have them."""

    def __init__(self, corpus: StoredCorpus) -> None:
        self._stems = [
            rank_stems(words.folded, counts, STEMS).ids(words.folded).astype(np.int64)
            for words, counts in zip(corpus.words, corpus.frequencies, strict=True)
        ]
        self._size = 1 + max(int(stems.max(initial=0)) for stems in self._stems)
        self._counts = np.zeros((2, self._size))
        keys, cells = [np.array([self._size**2])], 0  # one that is greater than any
        for chunk in corpus.chunks:
            sides = list(map(self._distinct, corpus.store.read(chunk).sentences, self._stems))
            sources, targets = _all_cells(sides)
            keys.append(sides[0].values[sources] * self._size + sides[1].values[targets])
            self._counts += [np.bincount(side.values, minlength=self._size) for side in sides]
            if (cells := cells + len(sources)) > MOST_CELLS:
                break
        self._keys, self._together = np.unique(np.concatenate(keys), return_counts=True)

    def matrices(self, sentences: Sequence[Rows]) -> Matrices:
        """A cell's coefficient, times its shares of the greatest in its row and in its column."""
        tokens = _all_cells(sentences)
        source, target = (self._stems[n][sentences[n].values[tokens[n]]] for n in (0, 1))
        keys = source * self._size + target
        found = np.searchsorted(self._keys, keys)
        together = self._together[found] * (self._keys[found] == keys)
        dice = 2 * together / (self._counts[0, source] + self._counts[1, target] + 1)
        values = dice.astype(np.float32)
        for side, indices in zip(sentences, tokens, strict=True):
            values *= dice / (greatest(indices, dice, len(side.values))[indices] + 1e-9)
        kept = np.flatnonzero(values >= WEAKEST)
        pairs = sentences[0].row_numbers()[tokens[0][kept]]
        cells = np.column_stack([tokens[n][kept] - sentences[n].offsets[pairs] for n in (0, 1)])
        offsets = 2 * np.searchsorted(pairs, np.arange(sentences[0].size + 1))
        rows = Rows(offsets, cells.astype(np.int32).ravel())
        return Matrices(rows, values[kept], np.ones(len(kept), bool))

    def _distinct(self, sentences: Rows, stems: Indices) -> Rows:
        keys = np.unique(sentences.row_numbers() * self._size + stems[sentences.values])
        offsets = np.searchsorted(keys, np.arange(sentences.size + 1) * self._size)
        return Rows(offsets, keys % self._size)


def _all_cells(sentences: Sequence[Rows]) -> tuple[Indices, Indices]:
    """The source and target token of each, counted through the batch."""
    source, target = sentences
    widths = target.lengths * (source.lengths * target.lengths <= MOST_CELLS_OF_A_PAIR)
    pairs = source.row_numbers()
    return ranges(target.offsets[pairs], widths[pairs])
