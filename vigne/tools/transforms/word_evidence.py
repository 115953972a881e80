"""How much a run of units looks like a word.

Links miss function words and most rare ones, so any two adjacent letters are a candidate too.
"""

from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.store import Store
from vigne.runtime.ragged import RaggedArray
from vigne.tools.transforms._paths import best_path
from vigne.tools.transforms._runs import Trie
from vigne.tools.transforms.packed import Packed, Run
from vigne.tools.transforms.units import may_join
from vigne.tools.transforms.word_list import GAIN_UNIT


class Evidence(NamedTuple):
    """A gain is a weighted sum of these, less the log frequencies of the run's units."""

    constant: float
    log_frequency: float
    further_units: float  # after the second, times the share that is not linked
    linked_share: float  # of its occurrences, with one added


# From training/fit_segment.py, for the word F1 of kftt's dev lines at three sizes of corpus.
WEIGHTS = Evidence(-7.0, 0.6, -26.0, 3.5)


class WordCandidates:
    """Runs of the units of a side, with their evidence."""

    def __init__(self, packed: Packed, side: int) -> None:
        corpus = packed.original
        self._packed, self._side, self._workers = (
            packed,
            side,
            packed.execution.workers(corpus.folder),
        )
        linked: Counter[Run] = Counter()
        for entry in packed.learnt:
            linked[entry.run] += entry.linked
        self._trie = Trie(RaggedArray.from_lists(linked))
        joinable = np.array(list(map(may_join, corpus.words[side].as_list[:-1])), bool)
        job = partial(_neighbours, corpus.store, side, joinable)
        for chunk_counts in self._workers.map(job, corpus.chunks):
            self._trie.add(chunk_counts)
        self.runs = runs = self._trie.entries(np.arange(len(self._trie), dtype=np.int64))
        counts, frequencies = self._counts(None), corpus.frequencies[side]
        total = frequencies.sum()
        self._apart = np.bincount(runs.row_numbers(), np.log(frequencies[runs.values] / total))
        shares = np.pad(np.fromiter(linked.values(), float), (0, runs.size - len(linked)))
        shares = np.minimum(shares / (counts + 1), 1)
        further = (runs.lengths - 2) * (1 - shares)
        self.evidence = np.stack([np.ones(runs.size), np.log(counts / total), further, shares], 1)

    def words(self, weights: Evidence = WEIGHTS) -> dict[str, float]:
        """List the words on a best path, with their gains, the most used first."""
        gains = np.rint((self.evidence @ weights - self._apart) * GAIN_UNIT).astype(np.int64)
        uses = self._counts(gains)
        order = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)].astype(np.int64)
        runs = self._trie.entries(order).lists()
        return {
            self._packed.spelt(self._side, tuple(run), ""): gain / GAIN_UNIT
            for run, gain in zip(runs, gains[order].tolist(), strict=True)
        }

    def _counts(self, gains: NDArray[np.int64] | None) -> NDArray[np.int64]:
        """Return how often each run occurs: anywhere, or with gains on a best path."""
        corpus, counts = self._packed.original, np.zeros(self.runs.size, np.int64)
        job = partial(_found, corpus.store, self._side, self._trie, self.runs.lengths, gains)
        for runs in self._workers.map(job, corpus.chunks):
            np.add.at(counts, runs, 1)
        return counts


def _neighbours(store: Store, side: int, joinable: NDArray[np.bool_], lines: range) -> RaggedArray:
    sentences = store.read(lines).sentences[side]
    units, rows = sentences.values, sentences.row_numbers()
    firsts = np.flatnonzero(joinable[units[:-1]] & joinable[units[1:]] & (rows[:-1] == rows[1:]))
    both = np.column_stack([units[firsts], units[firsts + 1]])
    return RaggedArray(np.arange(0, both.size + 1, 2, dtype=np.int64), both.ravel())


def _found(
    store: Store,
    side: int,
    trie: Trie,
    lengths: NDArray[np.int64],
    gains: NDArray[np.int64] | None,
    lines: range,
) -> NDArray[np.int32]:
    sentences = store.read(lines).sentences[side]
    starts, runs = trie.search(sentences)
    if gains is None:
        return runs
    return runs[best_path(starts, lengths[runs], gains[runs], len(sentences.values))]
