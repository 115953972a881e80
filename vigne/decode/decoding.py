"""Aligning a stored corpus chunk by chunk, in the order of its lines."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Generic

from vigne.decode.batches import DecodedBatch, LinkedBatch, ListedBatch
from vigne.io.corpus.chance import translated_share
from vigne.io.corpus.store import Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.link_rows import sorted_links
from vigne.model import BatchVocabulary, LinearModel
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RowFile
from vigne.runtime.side_pool import sharing_on, side_pool
from vigne.runtime.words import WordList
from vigne.runtime.workers import Result

# The jobs of a chunk are classes, so that they can be sent to a cluster's workers.


@dataclass(frozen=True)
class _Decoding:
    model: LinearModel
    vocabulary: BatchVocabulary
    store: Store
    variant: str

    def __call__(self, lines: range) -> LinkedBatch:
        return DecodedBatch(self.model, self.vocabulary, self.store.read(lines), self.variant)


@dataclass(frozen=True)
class _Reading:
    links: RowFile
    words: Sequence[WordList]
    store: Store
    translated_share: float

    def __call__(self, lines: range) -> LinkedBatch:
        links = sorted_links(self.links.read(lines))
        return LinkedBatch(self.words, self.store.read(lines), links, self.translated_share)


@dataclass(frozen=True)
class _Listing:
    link: Callable[[range], LinkedBatch]
    words: Sequence[WordList]
    store: Store

    def __call__(self, lines: range) -> LinkedBatch:
        return ListedBatch(self.link(lines), self.words, self.store.read(lines))


@dataclass(frozen=True)
class _Finishing(Generic[Result]):
    link: Callable[[range], LinkedBatch]
    finish: Callable[[LinkedBatch], Result]
    side_pool: Executor | None

    def __call__(self, lines: range) -> Result:
        with sharing_on(self.side_pool):
            return self.finish(self.link(lines))


def decode_stored(
    model: LinearModel | RowFile,
    corpus: StoredCorpus,
    finish: Callable[[LinkedBatch], Result],
    execution: Execution,
    stage: str,
    listed: StoredCorpus | None = None,
) -> Iterator[Result]:
    """Yield finish(batch) for each chunk, from the workers. Stored links may stand for a model.

    With `listed`, which is `corpus.as_listed`, the batches are in its tokens.
    """
    job: Callable[[range], LinkedBatch]
    workers = execution.workers(corpus.folder)
    with side_pool(workers) as pool, execution.progress(stage, len(corpus.chunks)) as advance:
        if isinstance(model, RowFile):
            job = _Reading(model, corpus.words, corpus.store, translated_share(corpus))
        else:
            vocabulary = model.describe(corpus.words)
            job = _Decoding(model, vocabulary, corpus.store, workers.variant)
        if listed is not None and listed is not corpus:
            job = _Listing(job, listed.words, listed.store)
        for result in workers.map(_Finishing(job, finish, pool), corpus.chunks):
            advance(1)
            yield result
