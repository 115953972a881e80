"""How each word behaves in its own language, which tells whose link a function word shares.

An article never stands before a full stop, and a postposition never after one. The first goes with
the next word, and the second with the previous one, in any language. For each side, and each stem
of the last scheme, the counts are of how often it is

    seen, after a break, before a break     a break is punctuation or an end of the sentence
    aligned                                 in the sample on which the rest is counted
    with the next word, with the previous   both come from one word of the other side
    claimed                                 words of the other side come from it

and of each bigram.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vigne.em._context_counts import COLUMNS, count_batch_contexts
from vigne.em.schedule import sample_chunks
from vigne.em.simd import posteriors_type
from vigne.em.tallies import Tallies
from vigne.em.translation_model import SparseCounts, TranslationModel
from vigne.io.corpus.store import Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime._lookup import Lookup
from vigne.runtime.execution import Execution
from vigne.runtime.words import WordList, Words

# The most cells whose text is counted, and whose links are. A typical pair has 600.
TEXT_SAMPLE, LINK_SAMPLE = 60_000_000, 2_000_000
LEAST_BIGRAM = 2


@dataclass(frozen=True)
class _Counting:
    translation_model: TranslationModel
    words: Sequence[Words]
    store: Store
    stride: int
    variant: str

    def __call__(self, lines: range, tallies: Tallies) -> None:
        sentences = self.store.read(lines).sentences
        posteriors = posteriors_type(self.variant)(
            self.translation_model.parameters, self.words, sentences
        )
        count_batch_contexts(posteriors, self.stride, tallies.counters)


def count_contexts(
    translation_model: TranslationModel, corpus: StoredCorpus, execution: Execution
) -> list[SparseCounts]:
    """Count the corpus on top of any earlier counts. Returns each side's words, then bigrams."""
    one_in = 1 + corpus.cells // TEXT_SAMPLE
    stride, tallies = 1 + corpus.cells // one_in // LINK_SAMPLE, Tallies(4)
    tallies.merge(translation_model.context_counts)
    words = list(map(WordList.describe, corpus.words, translation_model.stems))
    workers = execution.workers(corpus.folder)
    counting = _Counting(
        translation_model, words, corpus.store.without_text(), stride, workers.variant
    )
    for _ in workers.add_up(counting, sample_chunks(corpus.chunks, one_in, 0), tallies):
        pass
    return tallies.counts([0, 0, LEAST_BIGRAM, LEAST_BIGRAM])


class ContextTables:
    """One side's context counts as the link scorer reads them.

    `rows` has for each stem: the log odds of a break before it and after it, against those of any
    word; how often it shares the next and the previous word's partner; how many words come from
    it; and 1 / (its count + 1). `bigrams` has the root of each one's count, less the 1 of the pair
    at hand.
    """

    def __init__(self, words: SparseCounts, bigrams: SparseCounts, stems: int) -> None:
        counts = np.zeros((stems, COLUMNS))
        counts[words.rows, words.columns] = words.counts / COUNT_UNIT
        seen, aligned = counts[:, :1], counts[:, 3:4]
        breaks, usual = _smooth_rates(counts[:, 1:3], seen, 3)
        links, _ = _smooth_rates(counts[:, 4:], aligned, 5)
        self.rows = np.hstack([np.log(breaks / usual + 0.03), links, 1 / (seen + 1)], dtype="f4")
        self.bigrams = Lookup(bigrams.keys, np.sqrt(bigrams.counts / COUNT_UNIT - 1, dtype="f4"))


def _smooth_rates(
    counts: NDArray[np.float64], totals: NDArray[np.float64], weight: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return each stem's rates, and the usual ones.

    A stem's are as if it had `weight` more occurrences at the usual rates.
    """
    usual = (counts.sum(axis=0) + 0.1) / (totals.sum() + 1)
    return (counts + weight * usual) / (totals + weight), usual
