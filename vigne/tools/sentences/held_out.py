"""Translation tables that have not seen the sentences that they judge.

A table that was trained on a wrong pair has learnt its rare words as translations, and would
confirm it. So source sentences are dealt into folds, and each fold is judged by statistics that
were trained on the others. Copies of a sentence share a fold, and copies of a pair count once.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.em.schedule import SMALL_CORPUS, Schedule, Step
from vigne.em.translation_model import SparseCounts, TranslationModel
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.corpus.store import Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime.errors import StrPath
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.runtime.words import WHOLE_WORDS, StemScheme, WordList, Words
from vigne.tools.sentences.collection import Collection, Document
from vigne.tools.sentences.groups import Floats, Groups
from vigne.training import train_translation_model

# Neighbours share their rare words, and often their mistakes, so a fold takes a run of them.
LONGEST_RUN = 12
RUNS_PER_FOLD = 2  # at least, so that the runs of a short text are shorter

LONGEST_PAIR = 100  # tokens on a side; of a longer pair, only the beginning is trained on

# Pairing sentences needs less exact tables than linking words does: two views of the four,
# fewer passes and sparser counts align the dev documents as well.
VIEWS = StemScheme(4), WHOLE_WORDS
LEAST_COUNT = 0.02

# A short text makes all its words look frequent. But a number, or a word long enough to be a name,
# is seldom shared by chance, so its share is taken of a text with this many more tokens.
UNSEEN_TOKENS = 500
NAME_BIGRAMS = 5  # which a word of four letters has


class HeldOut(NamedTuple):
    """What is needed to judge each sentence by the rest of the collection."""

    models: list[TranslationModel]  # by fold; all have the same stems
    folds: list[NDArray[np.int32]]  # by document and source sentence
    words: list[Words]  # by side and id
    shares: list[Floats]  # by side and id: the word's share of the side's tokens


def drop_unused_counts(
    translation_model: TranslationModel, words: Sequence[WordList]
) -> TranslationModel:
    """Keep only the counts of stems that `words` have, since every fold copies them."""
    tables = []
    for table, *stems in zip(
        translation_model.counts.translations, *translation_model.stems, strict=True
    ):
        sources, targets = (
            np.concatenate([known.ids(side.folded), [0]])
            for known, side in zip(stems, words, strict=True)
        )
        kept = np.isin(table.rows, sources) & np.isin(table.columns, targets)
        tables.append(SparseCounts(table.keys[kept], table.counts[kept]))
    return replace(translation_model, counts=translation_model.counts._replace(translations=tables))


def train_held_out(
    collection: Collection,
    pairs: Sequence[Groups],
    fold_count: int,
    known: TranslationModel | None,
    execution: Execution,
    temp_dir: StrPath | None,
) -> HeldOut:
    """Train each fold's statistics on the documents' `pairs`, on top of what is `known`."""
    folds = deal_into_folds(collection, fold_count)
    corpus = _FoldedCorpus(collection, pairs, folds, fold_count, temp_dir)
    try:
        models = [
            train_translation_model(rest, execution, known, schedule=_plan_training(rest))
            for rest in map(corpus.without, range(fold_count))
        ]
    finally:
        corpus.close()
    words = list(map(WordList.describe, collection.words, models[0].stems))
    return HeldOut(models, folds, words, [_word_shares(collection, side) for side in (0, 1)])


def deal_into_folds(collection: Collection, fold_count: int) -> list[NDArray[np.int32]]:
    """Return the fold of each source sentence, by document."""
    sizes = [len(source.texts) for source, _ in collection.documents]
    fingerprints = [
        collection.fingerprint(number, 0, np.c_[0:size, 1 : size + 1], with_numbers=False)
        for number, size in enumerate(sizes)
    ]
    _, firsts, copies = np.unique(
        np.concatenate(fingerprints), return_index=True, return_inverse=True
    )
    run = np.clip(len(firsts) // (RUNS_PER_FOLD * fold_count), 1, LONGEST_RUN)
    ranks = np.argsort(np.argsort(firsts))  # of the distinct sentences, in the order of the text
    return np.split((ranks[copies] // run % fold_count).astype(np.int32), np.cumsum(sizes)[:-1])


def _word_shares(collection: Collection, side: int) -> Floats:
    counts, words = collection.frequencies[side], collection.words[side].described
    is_long = (words["bigram_count"] >= NAME_BIGRAMS) & (words["is_punctuation"] == 0)
    unseen = np.where(is_long | collection.are_numbers[side], UNSEEN_TOKENS, 1)
    return np.asarray(counts / (counts.sum() + unseen), np.float32)


def _plan_training(corpus: StoredCorpus) -> Schedule | None:
    """Return None for a large corpus, whose usual schedule is light already."""
    if corpus.cells > SMALL_CORPUS:
        return None
    hmm = Step("hmm", corpus.chunks, LEAST_COUNT, details=True, discount=0.9, remember=True)
    steps = [
        Step("model1", corpus.chunks, LEAST_COUNT, softness=1),
        hmm._replace(model="model2", details=False),
        hmm,
        hmm._replace(remember=False),
    ]
    return Schedule(VIEWS, steps)


class _FoldedCorpus(StoredCorpus):
    """The pairs of all documents, fold after fold, with the whole collection's vocabulary."""

    def __init__(
        self,
        collection: Collection,
        pairs: Sequence[Groups],
        folds: Sequence[NDArray[np.int32]],
        fold_count: int,
        temp_dir: StrPath | None,
    ) -> None:
        self.words, self.frequencies = collection.words, collection.frequencies
        self._fold_count = fold_count
        self._documents = list(zip(collection.documents, pairs, folds, strict=True))
        super().__init__(ParallelReader([], [], temp_dir=temp_dir), Execution(1, inner=True))

    def _fill(self, text: ParallelReader, execution: Execution) -> None:
        self.store = Store([RowFile(self.new_path("ids")) for _ in range(2)], [], [])
        pair_folds, sources, targets = zip(
            *(_extract_pairs(*document) for document in self._documents), strict=True
        )
        folds, sides = (
            np.concatenate(pair_folds),
            [RaggedArray.join(sources), RaggedArray.join(targets)],
        )
        self._fold_edges = [0]
        for fold in range(self._fold_count):
            for file, sentences in zip(self.store.sides, sides, strict=True):
                file.append(sentences.only(folds == fold))
            self._fold_edges.append(len(self))
        self.cells, self.chunks = self.store.cut_into_chunks()

    def without(self, fold: int) -> StoredCorpus:
        """Return a view of the other folds. All views have the same `cells`, and so the same
        schedule and stems."""
        start, stop = self._fold_edges[fold : fold + 2]
        view = copy(self)
        view.chunks = self.within(range(start)).chunks + self.within(range(stop, len(self))).chunks
        return view


def _extract_pairs(
    document: Document, groups: Groups, folds: NDArray[np.int32]
) -> tuple[NDArray[np.int32], RaggedArray, RaggedArray]:
    """Return the groups' folds and each side's tokens. A group that lies in two folds would be
    seen by the statistics of one of them, so it is left out."""
    fold_changes = np.cumsum(np.diff(folds, prepend=0) != 0)
    groups = groups[fold_changes[groups[:, 0]] == fold_changes[groups[:, 2] - 1]]
    spans = np.array([side.tokens.offsets[groups[:, n::2]] for n, side in enumerate(document)])
    starts, lengths = spans[..., 0], spans[..., 1] - spans[..., 0]
    lengths = -(-lengths * LONGEST_PAIR // np.maximum(lengths.max(axis=0), LONGEST_PAIR))
    source, target = map(_gather, (side.tokens.values for side in document), starts, lengths)
    return folds[groups[:, 0]], source, target


def _gather(
    values: NDArray[np.int32], starts: NDArray[np.int64], lengths: NDArray[np.int64]
) -> RaggedArray:
    offsets = np.pad(np.cumsum(lengths), (1, 0))
    return RaggedArray(
        offsets, values[np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], lengths)]
    )
