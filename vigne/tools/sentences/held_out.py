"""Translation tables that have not seen the sentences that they judge.

A table that was trained on a wrong pair has learnt its rare words as translations, and would
confirm it. So source sentences are dealt into folds, and each fold has the others' statistics.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.em.statistics import Sparse, Statistics
from vigne.em.training import train_statistics
from vigne.io.corpus.store import Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.corpus.text import Text
from vigne.runtime.errors import StrPath
from vigne.runtime.execution import Execution
from vigne.runtime.rows import RowFile, Rows
from vigne.runtime.words import WordList, Words
from vigne.tools.sentences.collection import Collection
from vigne.tools.sentences.groups import Floats, Groups

RUN = 12  # consecutive sentences in one fold
LONGEST_PAIR = 200  # tokens on a side


class HeldOut(NamedTuple):
    folds: list[Statistics]  # all with the same stems
    words: list[Words]  # by side and id
    shares: list[Floats]  # likewise: of the side's tokens


def fold_of(sentences: NDArray[np.integer], document: int, folds: int) -> NDArray[np.integer]:
    return np.asarray((sentences // RUN + document) % folds)


def relevant_part(statistics: Statistics, words: Sequence[WordList]) -> Statistics:
    """Without the counts of stems that `words` lack, since every fold copies the rest."""
    tables = []
    for table, *stems in zip(statistics.counts.translations, *statistics.stems, strict=True):
        sources, targets = (
            np.append(known.ids(some.folded), 0) for known, some in zip(stems, words, strict=True)
        )
        kept = np.isin(table.rows, sources) & np.isin(table.columns, targets)
        tables.append(Sparse(table.keys[kept], table.counts[kept]))
    return replace(statistics, counts=statistics.counts._replace(translations=tables))


def train_held_out(
    collection: Collection,
    sure: Sequence[Groups],
    folds: int,
    known: Statistics | None,
    execution: Execution,
    temp_dir: StrPath | None,
) -> HeldOut:
    """From each document's `sure` groups, on top of what is `known`."""
    corpus = _SureGroups(collection, sure, folds, temp_dir)
    try:
        found = [train_statistics(corpus.without(n), execution, known) for n in range(folds)]
    finally:
        corpus.close()
    shares = [(counts / (counts.sum() + 1)).astype(np.float32) for counts in corpus.frequencies]
    return HeldOut(found, list(map(WordList.describe, corpus.words, found[0].stems)), shares)


class _SureGroups(StoredCorpus):
    """A pair for each group, fold after fold, with the whole collection's vocabulary."""

    def __init__(
        self, collection: Collection, sure: Sequence[Groups], folds: int, temp_dir: StrPath | None
    ) -> None:
        self.words, self.frequencies = collection.words, collection.frequencies
        self._collection, self._sure, self._folds = collection, sure, folds
        super().__init__(Text([], [], temp_dir=temp_dir), Execution(1, inner=True))

    def _fill(self, text: Text, execution: Execution) -> None:
        self.store = Store([RowFile(self.new_path("ids")) for _ in range(2)], [], [])
        self._edges = [0]
        for fold in range(self._folds):
            pairs = [self._pairs(number, fold) for number in range(len(self._sure))]
            for side, file in enumerate(self.store.sides):
                file.append(Rows.join([sides[side] for sides in pairs]))
            self._edges.append(len(self))
        self.cells, self.chunks = self.store.cut_into_chunks()

    def _pairs(self, number: int, fold: int) -> list[Rows]:
        groups, document = self._sure[number], self._collection.documents[number]
        groups = groups[fold_of(groups[:, 0], number, self._folds) == fold]
        spans = np.array([side.tokens.offsets[groups[:, n::2]] for n, side in enumerate(document)])
        spans = spans[:, np.diff(spans).max(axis=(0, 2)) <= LONGEST_PAIR]
        return [
            _cut(side.tokens.values, *some.T) for side, some in zip(document, spans, strict=True)
        ]

    def without(self, fold: int) -> StoredCorpus:
        """Every fold's view has the same `cells`, and so the same schedule and stems."""
        start, stop = self._edges[fold : fold + 2]
        view = copy(self)
        view.chunks = self.within(range(start)).chunks + self.within(range(stop, len(self))).chunks
        return view


def _cut(values: NDArray[np.int32], starts: NDArray[np.int64], stops: NDArray[np.int64]) -> Rows:
    offsets = np.concatenate([[0], np.cumsum(stops - starts)])
    chosen = np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], stops - starts)
    return Rows(offsets, values[chosen])
