"""How often each two words are linked: what lexicons, lexical weights and glossaries start from."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import LinkedBatch
from vigne.em.translation_model import SparseCounts
from vigne.pipeline import LinkedCorpus
from vigne.runtime._counter import COUNT_UNIT, Counter
from vigne.tools.extract._word_counts import count_links, sum_by_word


class WordCounts(NamedTuple):
    """Expected numbers of links. Id 0 is the empty word, and the others are the corpus's plus 1.

    `pairs` count in units of 1 / COUNT_UNIT. `totals` has each side's sums by word, in links.
    """

    pairs: SparseCounts
    totals: Sequence[NDArray[np.float64]]

    @classmethod
    def from_counter(cls, counter: Counter, vocabulary_sizes: Iterable[int]) -> Self:
        pairs = SparseCounts(*counter.items(1))
        totals = sum_by_word(*pairs, [size + 1 for size in vocabulary_sizes])
        return cls(pairs, [total / COUNT_UNIT for total in totals])


def count_batch(aligned: LinkedBatch) -> SparseCounts:
    return SparseCounts(*count_links(aligned.batch.sentences, aligned.matrices))


def add_up(text: LinkedCorpus, batch_counts: Iterable[SparseCounts]) -> WordCounts:
    """Add up the counts of the batches of `text`, on all threads."""
    counter = Counter()
    for _ in text.execution.pool.map(lambda counts: counter.update(*counts), batch_counts):
        pass
    return WordCounts.from_counter(counter, map(len, text.corpus.frequencies))


def count_words(text: LinkedCorpus) -> WordCounts:
    return add_up(text, text.map(count_batch, "counting"))
