"""Aligning text as it comes, without storing it: a pipe, an iterator, or a single pair."""

from collections.abc import Callable, Iterator, Sequence

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.decode.diagnostics import parse_and_hint_notes, reading_notes, word_notes
from vigne.io.corpus._storing import pack_lines
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.corpus.parallelism import check_start_in_step
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.survey import Survey, check_unsplit
from vigne.io.corpus.tokens import Block, Tokenizer
from vigne.io.formats.objects import Sentence, pair_as_lines
from vigne.io.links.alignment import SIDES
from vigne.model import LinearModel
from vigne.runtime._text import count_ids
from vigne.runtime.errors import Fault, Message, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.words import WordList
from vigne.runtime.workers import Result, sharing_on, side_pool, variants


def decode_stream(
    model: LinearModel,
    text: ParallelReader,
    finish: Callable[[LinkedBatch], Result],
    execution: Execution,
    stage: str,
    counts_words: bool,
) -> Iterator[Result]:
    """Yield finish(batch) for each chunk. The stream is judged by its first chunk."""

    def align(blocks: Sequence[Block]) -> tuple[Sequence[Block], Result]:
        with sharing_on(pool):
            batch = _decode_blocks(model, execution.pool.variant, blocks, text.tokenizer)
            return blocks, finish(batch)

    with side_pool(execution.pool) as pool, execution.progress(stage, None) as advance:
        for number, (blocks, result) in enumerate(text.read(align, execution.pool)):
            if number == 0:
                _check_start(model, text, blocks, counts_words)
            pairs = blocks[0].sentences.size
            advance(pairs)
            execution.count_pairs(pairs, 0, (len(block.sentences.values) for block in blocks))
            yield result
    execution.count_pairs(0, len(text.skipped | text.layout.skipped), (0, 0))
    warn(text.notes())


def decode_pair(
    model: LinearModel, pair: tuple[Sentence, Sentence], tokenize: bool | None, counts_words: bool
) -> LinkedBatch:
    """Return a batch of one pair, with as little work as can be."""
    tokenizer = model.keep(
        f"tokenizer {tokenize}",
        lambda _: Tokenizer.from_options({"tokenize": tokenize}, False).adopt(model.conventions),
    )
    lines = pair_as_lines(0, pair)
    try:
        blocks = [tokenizer.block(side, line) for side, line in enumerate(lines)]
    except Fault as fault:
        raise VigneError(Message("the {}: {}", SIDES[fault.side], fault.problem)) from None
    if counts_words and not all(line.isascii() for line in lines):
        surveys = [Survey.take(tokenizer.prepared(line)) for line in lines]
        tokenizer.refuse_unspaced([f"the {side}" for side in SIDES], surveys)
    return _decode_blocks(model, variants()[0], blocks, tokenizer)


def _decode_blocks(
    model: LinearModel, variant: str, blocks: Sequence[Block], tokenizer: Tokenizer
) -> LinkedBatch:
    vocabulary = model.describe([WordList(block.words) for block in blocks])
    return DecodedBatch(model, vocabulary, _make_batch(blocks, tokenizer), variant)


def _make_batch(blocks: Sequence[Block], tokenizer: Tokenizer) -> Batch:
    return Batch(
        [block.sentences for block in blocks],
        token_spans=[block.token_spans for block in blocks if block.token_spans],
        texts=[pack_lines(block.text) for block in blocks],
        tokenizer=tokenizer,
    )


def _check_start(
    model: LinearModel, text: ParallelReader, blocks: Sequence[Block], counts_words: bool
) -> None:
    """Raise or warn if the first chunk does not suit the model."""
    tokenizer = text.tokenizer
    surveys = [Survey.take(tokenizer.prepared(block.text)) for block in blocks]
    warn(check_unsplit(tokenizer, text.names, surveys))
    if counts_words:
        tokenizer.refuse_unspaced(text.names, surveys)
    words = [WordList(block.words) for block in blocks]
    counts = [count_ids(block.sentences.values, block.words.count(b"\n")) for block in blocks]
    warn(check_start_in_step(text.names[0], [block.sentences.lengths for block in blocks]))
    warn(parse_and_hint_notes(model.weights, Store([], [], [])))
    warn(reading_notes(model, text))
    warn(word_notes(model, words, counts, blocks[0].sentences.size, is_whole=False))
