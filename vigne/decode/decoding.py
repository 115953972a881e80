"""Aligning a corpus or a stream of text batch by batch, in the order of its lines."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic

from vigne.decode.batches import DecodedBatch, LinkedBatch, ListedBatch
from vigne.decode.suitability import (
    corpus_notes,
    cut_for,
    hints_of,
    parse_and_hint_notes,
    reading_notes,
    word_notes,
)
from vigne.features import in_use
from vigne.io.corpus._storing import pack_lines
from vigne.io.corpus.diagnosis import looks_shifted
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.stored import StoredCorpus, stored
from vigne.io.corpus.survey import Survey, describe_unsplit, refuse_unspaced
from vigne.io.corpus.text import Text
from vigne.io.corpus.tokens import Block, Tokenizer
from vigne.io.links.link_rows import sorted_links
from vigne.model import BatchVocabulary, LinearModel
from vigne.runtime._text import count_ids
from vigne.runtime.errors import warn
from vigne.runtime.execution import Execution
from vigne.runtime.rows import RowFile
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

    def __call__(self, lines: range) -> LinkedBatch:
        return LinkedBatch(self.words, self.store.read(lines), sorted_links(self.links.read(lines)))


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


def decode(
    model: LinearModel,
    text: Text | StoredCorpus,
    finish: Callable[[LinkedBatch], Result],
    execution: Execution,
    stage: str = "aligning",
    counts_words: bool = False,
) -> Iterator[Result]:
    """finish(batch) for each batch of a user's text, with a warning of whatever does not fit.

    Text from a pipe or from Python may be endless, so it is answered as it comes if nothing needs
    it whole. Files are stored first, so that a fault in one shows before any output.
    """
    if isinstance(text, Text) and (text.is_live or not text.files):
        has_more = text.hints or text.pins is not None or text.parses.by_side
        if execution.is_local and not has_more:
            in_use(model.weights.features, 0)
            cut_for(model, text, execution)
            yield from _decode_stream(model, text, finish, execution, stage, counts_words)
            return
    with stored_for(model, text, execution) as corpus:
        if counts_words:
            check_spaces(corpus, corpus.surveys)
        yield from decode_stored(model, corpus, finish, execution, stage)


def check_spaces(text: Text | StoredCorpus, surveys: Sequence[Survey]) -> None:
    """Refuse links that count the spaces of unspaced text, unless the user wants just those."""
    if text.tokenizer.splits_words or text.tokenizer.is_unsplit_by_default:
        refuse_unspaced(text.names, surveys)


@contextmanager
def stored_for(
    model: LinearModel, text: Text | StoredCorpus, execution: Execution
) -> Iterator[StoredCorpus]:
    """As `stored`, but cut for the model, and with a warning of whatever does not fit it."""
    in_use(model.weights.features, hints_of(text))
    with stored(cut_for(model, text, execution), execution) as corpus:
        corpus.warn_once(corpus_notes(model, corpus))
        yield corpus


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
            job = _Reading(model, corpus.words, corpus.store)
        else:
            vocabulary = model.describe(corpus.words)
            job = _Decoding(model, vocabulary, corpus.store, workers.variant)
        if listed is not None and listed is not corpus:
            job = _Listing(job, listed.words, listed.store)
        for result in workers.map(_Finishing(job, finish, pool), corpus.chunks):
            advance(1)
            yield result


def decode_blocks(
    model: LinearModel, variant: str, blocks: Sequence[Block], tokenizer: Tokenizer | None = None
) -> LinkedBatch:
    """With the blocks' `tokenizer`, the batch has any text that they have kept."""
    vocabulary, batch = model.describe([WordList(b.words) for b in blocks]), _batch_of(blocks)
    if tokenizer:
        texts = [pack_lines(block.text) for block in blocks]
        batch = batch._replace(texts=texts, tokenizer=tokenizer)
    return DecodedBatch(model, vocabulary, batch, variant)


def _batch_of(blocks: Sequence[Block]) -> Batch:
    places = [block.places for block in blocks if block.places]
    return Batch([block.sentences for block in blocks], places=places)


def _decode_stream(
    model: LinearModel,
    text: Text,
    finish: Callable[[LinkedBatch], Result],
    execution: Execution,
    stage: str,
    counts_words: bool,
) -> Iterator[Result]:
    def align(blocks: Sequence[Block]) -> tuple[Sequence[Block], Result]:
        with sharing_on(pool):
            batch = decode_blocks(model, execution.pool.variant, blocks, text.tokenizer)
            return blocks, finish(batch)

    with side_pool(execution.pool) as pool, execution.progress(stage, None) as advance:
        for number, (blocks, result) in enumerate(text.read(align, execution.pool, paired=True)):
            if not number:
                surveys = [Survey.take(text.tokenizer.prepared(block.text)) for block in blocks]
                if counts_words:
                    check_spaces(text, surveys)
                if text.tokenizer.is_unsplit_by_default:
                    warn(describe_unsplit(text.names, surveys))
                warn(_start_notes(model, text, blocks))
            advance(blocks[0].sentences.size)
            execution.count_pairs(
                blocks[0].sentences.size, 0, (b.sentences.lengths.sum() for b in blocks)
            )
            yield result
    execution.count_pairs(0, len(text.skipped | text.layout.skipped), (0, 0))
    warn(text.notes())


def _start_notes(model: LinearModel, text: Text, blocks: Sequence[Block]) -> Iterator[str]:
    """A stream is judged by its first chunk."""
    words, batch = [WordList(block.words) for block in blocks], _batch_of(blocks)
    counts = [count_ids(block.sentences.values, block.words.count(b"\n")) for block in blocks]
    yield from looks_shifted(text, blocks[0].sentences.size, batch.part)
    yield from parse_and_hint_notes(model.weights, Store([], [], []))
    yield from reading_notes(model, text)
    yield from word_notes(model, words, counts, is_whole=False)
