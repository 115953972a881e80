"""Which words occur together, wherever they stand: a second opinion beside the links.

Trained on a few hundred pairs, a model trusts the order of words too much. If `today` always
ends the source and a question particle the target, it links the two; their counts know better.
"""

from collections.abc import Sequence

import numpy as np

from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import StemScheme, rank_stems
from vigne.tools.projection.scoring._association import associated_cells
from vigne.tools.projection.scoring.arrays import Indices, expand_ranges

STEMS = StemScheme(5)
MOST_CELLS = 4_000_000  # that are counted, from the start of the corpus
MOST_CELLS_OF_A_PAIR = 100_000
WEAKEST = 0.05


class Association:
    """Dice's coefficient of two stems, over the pairs that have them."""

    def __init__(self, corpus: StoredCorpus) -> None:
        self._stems = [
            rank_stems(words.folded, counts, STEMS).ids(words.folded).astype(np.int32)
            for words, counts in zip(corpus.words, corpus.frequencies, strict=True)
        ]
        self._size = size = 1 + max(int(stems.max(initial=0)) for stems in self._stems)
        stem_counts, keys, cell_count = np.zeros((2, size)), [np.zeros(0, np.int64)], 0
        for chunk in corpus.chunks:
            sentences = self._stemmed(corpus.store.read(chunk).sentences)
            source, target = map(self._without_repeats, sentences)
            keys.append(self._cell_keys(_without_long_pairs(source, target), target))
            stem_counts += [np.bincount(side.values, minlength=size) for side in (source, target)]
            if (cell_count := cell_count + len(keys[-1])) > MOST_CELLS:
                break
        distinct_keys, together = np.unique(np.concatenate(keys), return_counts=True)
        sources, targets = np.divmod(distinct_keys, size)
        dice = 2 * together / (stem_counts[0, sources] + stem_counts[1, targets] + 1)
        is_kept = dice >= WEAKEST  # a cell's value is never more than its coefficient
        offsets = np.searchsorted(sources[is_kept], np.arange(size + 1))
        self._partners = RaggedArray(offsets, targets[is_kept].astype(np.int32))
        self._dice = dice[is_kept].astype(np.float32)

    def matrices(self, sentences: Sequence[RaggedArray]) -> LinkProbabilities:
        """Return the associated tokens of some pairs, valued as by `associated_cells`."""
        source, target = self._stemmed(sentences)
        source = _without_long_pairs(source, target)
        cells, values = associated_cells(
            source, target, self._partners, self._dice, self._size, WEAKEST
        )
        return LinkProbabilities(cells, values, np.ones(len(values), bool))

    def _stemmed(self, sentences: Sequence[RaggedArray]) -> list[RaggedArray]:
        sides = zip(sentences, self._stems, strict=True)
        return [RaggedArray(side.offsets, stems[side.values]) for side, stems in sides]

    def _without_repeats(self, sentences: RaggedArray) -> RaggedArray:
        keys = np.sort(sentences.row_numbers() * self._size + sentences.values)
        keys = keys[np.diff(keys, prepend=-1) != 0]
        offsets = np.searchsorted(keys, np.arange(sentences.size + 1) * self._size)
        return RaggedArray(offsets, (keys % self._size).astype(np.int32))

    def _cell_keys(self, source: RaggedArray, target: RaggedArray) -> Indices:
        """Return a number for each source stem with each target stem of its pair."""
        pairs = source.row_numbers()
        sources, targets = expand_ranges(target.offsets[pairs], target.lengths[pairs])
        return (source.values.astype(np.int64) * self._size)[sources] + target.values[targets]


def _without_long_pairs(source: RaggedArray, target: RaggedArray) -> RaggedArray:
    return source.emptied(source.lengths * target.lengths > MOST_CELLS_OF_A_PAIR)
