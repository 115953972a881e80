"""Aligning a corpus or a stream of text batch by batch, in the order of its lines."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic

from vigne.corpus import Corpus
from vigne.linear_model import LinearModel
from vigne.progress import Progress
from vigne.store import Aligned, Batch, Store
from vigne.text import Text
from vigne.tokens import Block
from vigne.words import WordList, Words
from vigne.workers import Result, Threads, Workers


@dataclass(frozen=True)
class _Decoding(Generic[Result]):
    model: LinearModel
    words: Sequence[WordList]
    described: Sequence[Words]
    store: Store
    variant: str
    finish: Callable[[Aligned], Result]

    def __call__(self, lines: range) -> Result:
        batch = self.store.read(lines)
        links = self.model.search(self.described, batch, self.variant).align()
        return self.finish(Aligned(self.words, batch, links))


def decode(
    model: LinearModel,
    corpus: Corpus,
    finish: Callable[[Aligned], Result],
    workers: Workers,
    progress: Progress,
) -> Iterator[Result]:
    """finish(a chunk, aligned) for each chunk. That runs on the workers too."""
    words = corpus._words
    job = _Decoding(model, words, model.describe(words), corpus._store, workers.variant, finish)
    with progress("aligning", len(corpus._chunks)) as advance:
        for result in workers.map(job, corpus._chunks):
            advance(1)
            yield result


def decode_stream(
    model: LinearModel,
    text: Text,
    finish: Callable[[Aligned], Result],
    pool: Threads,
    progress: Progress,
) -> Iterator[Result]:
    """The same for each passage of a text as it comes, with no temporary file."""
    align = partial(decode_blocks, model, pool.variant)
    with progress("aligning", None) as advance:
        done = 0
        for result in text.read(lambda blocks: finish(align(blocks)), pool, paired=True):
            advance(text.lines[0] - done)
            done = text.lines[0]
            yield result


def decode_blocks(model: LinearModel, variant: str, blocks: Sequence[Block]) -> Aligned:
    words = [WordList(block.words) for block in blocks]
    places = [block.places for block in blocks if block.places]
    batch = Batch([block.sentences for block in blocks], (), places)
    return Aligned(words, batch, model.search(model.describe(words), batch, variant).align())
