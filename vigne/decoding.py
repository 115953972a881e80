"""Aligning a corpus chunk by chunk, on threads or a cluster, in the order of its lines."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from vigne.corpus import Batch, Corpus, Store
from vigne.linear_model import LinearModel
from vigne.progress import Progress
from vigne.rows import Rows
from vigne.words import Words
from vigne.workers import Workers

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Decoding(Generic[Result]):
    model: LinearModel
    words: Sequence[Words]
    store: Store
    variant: str
    finish: Callable[[Batch, Rows], Result]

    def __call__(self, lines: range) -> Result:
        batch = self.store.read(lines)
        return self.finish(batch, self.model.search(self.words, batch, self.variant).align())


def decode(
    model: LinearModel,
    corpus: Corpus,
    finish: Callable[[Batch, Rows], Result],
    workers: Workers,
    progress: Progress,
) -> Iterator[Result]:
    """finish(batch, its links) for each chunk. That runs on the workers too."""
    words = model.describe(corpus._words)
    job = _Decoding(model, words, corpus._store, workers.variant, finish)
    with progress("aligning", len(corpus._chunks)) as advance:
        for result in workers.map(job, corpus._chunks):
            advance(1)
            yield result
