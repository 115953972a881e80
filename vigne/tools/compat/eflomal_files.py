"""eflomal's files: each direction's links, its score for each pair, and priors."""

import base64
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner, get_model
from vigne.decode.batches import LinkedBatch
from vigne.decode.pair_scores import pair_scores
from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.compression import read_bytes
from vigne.io.formats.lines import read_lines
from vigne.io.links.probabilities import SMALLEST
from vigne.model_file import read_model, write_model
from vigne.options import ReadOptions
from vigne.pipeline import Job
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.tools.compat.in_place import open_in_place
from vigne.training import check_trainable, train_further

# The side whose words each get at most one link.
FORWARD, REVERSE = 1, 0
READING: ReadOptions = {"unicode_spaces": True, "skip_long": True}
SUREST = 1e-6  # A pair's score is kept so far from 0 and 1, so that its log odds are finite.

EFLOMALS_PRIORS = ("LEX\t", "FERF\t", "FERR\t", "HMMF\t", "HMMR\t")  # how their lines start
PRIORS_HEADER = "# A vigne model in Base64, in place of eflomal's priors."
BYTES_PER_LINE = 3 * 1024  # A multiple of 3 needs no padding.

Printer = Callable[[LinkedBatch], bytes]


def read_thread_count() -> int | None:
    """Return OMP_NUM_THREADS, which is how eflomal is told, if that is a usable number."""
    threads = os.environ.get("OMP_NUM_THREADS", "")
    return int(threads) or None if threads.isdecimal() else None


def choose_reading(aligner: Aligner | None) -> ReadOptions:
    """Return eflomal's way to read, which splits no word, unless a given model splits its text."""
    return READING if aligner is not None else READING | {"tokenize": False}


def write_outputs(
    job: Job, outputs: Sequence[tuple[StrPath, Printer]], is_prior: bool = False
) -> None:
    """Fill each file with what its printer makes of the links, in one pass of the search.

    If the job's model `is_prior`, it first learns from the text too, as eflomal does with priors.
    """
    with ExitStack() as stack:
        writers = [stack.enter_context(open_in_place(path)) for path, _ in outputs]
        if is_prior:
            corpus = stack.enter_context(job.read())
            check_trainable(model := job.train(corpus))
            model = train_further(model, corpus, job.execution) if len(corpus) else model
            job = Job(corpus, Aligner(model), None, {}, job.execution)
        for texts in job.map(lambda batch: [printer(batch) for _, printer in outputs], "aligning"):
            for write, text in zip(writers, texts, strict=True):
                write(text)


def print_links(side: int, aligned: LinkedBatch) -> bytes:
    """Return a line of links for each pair, in the direction FORWARD or REVERSE."""
    return format_links(one_link_per_word(aligned, side))


def print_surprisal(side: int, aligned: LinkedBatch) -> bytes:
    """Return a line for each pair with the `surprisal` of one side."""
    return b"".join(b"%g\n" % score for score in surprisal(aligned, side))


def print_log_odds(aligned: LinkedBatch) -> bytes:
    """Return a line for each pair with the log odds that it is no translation."""
    scores = np.clip(pair_scores(aligned), SUREST, 1 - SUREST)
    return b"".join(b"%g\n" % odds for odds in np.log((1 - scores) / scores))


def one_link_per_word(aligned: LinkedBatch, side: int) -> RaggedArray:
    """Return the likeliest link of each linked word of that side, in the order of those words."""
    links = aligned.matrices.only(aligned.matrices.chosen).between_words(aligned.batch.token_spans)
    first_words = np.cumsum(np.concatenate([[0], aligned.word_counts()[side]]))
    words = first_words[links.pairs] + links.cells.values[side::2]
    order = np.lexsort((-links.probabilities, words))
    kept = order[np.diff(words[order], prepend=-1) > 0]
    offsets = 2 * np.searchsorted(words[kept], first_words)
    return RaggedArray(offsets, links.cells.values.reshape(-1, 2)[kept].ravel())


def surprisal(aligned: LinkedBatch, side: int) -> NDArray[np.float64]:
    """Return each pair's mean of -ln P(the other side accounts for a word) over that side's words.

    A link counts as far as the statistics support it, as position alone links unknown words.
    A pair with an empty side, or one that was skipped, has the worst score.
    """
    matrices, sentences = aligned.matrices, aligned.batch.sentences
    if (support := aligned.support()) is not None:
        matrices = matrices._replace(probabilities=matrices.probabilities * support)
    linked = np.maximum(1 - matrices.unlinked(sentences)[side], SMALLEST)
    words = sentences[side]
    means = np.bincount(words.row_numbers(), -np.log(linked), words.size) / np.maximum(
        words.lengths, 1
    )
    return np.where(sentences[0].lengths * sentences[1].lengths > 0, means, -np.log(SMALLEST))


def format_priors(aligner: Aligner) -> Iterator[str]:
    """Yield a model as lines of text, since eflomal's callers open their priors as text."""
    pieces: list[bytes | memoryview] = []
    write_model(pieces.append, get_model(aligner))
    data = b"".join(pieces)
    yield PRIORS_HEADER + "\n"
    for start in range(0, len(data), BYTES_PER_LINE):
        yield base64.b64encode(data[start : start + BYTES_PER_LINE]).decode() + "\n"


def parse_priors(lines: Iterable[str], name: StrPath) -> Aligner:
    """Return the model in the lines of `format_priors`."""
    lines = iter(lines)
    remedy = "run `vigne train SRC TRG -o MODEL` on their text, and give that model's path"
    first = next(lines, "").removeprefix("\ufeff")
    if first.startswith(EFLOMALS_PRIORS):
        raise VigneError(f"{name}: these are eflomal's priors, which vigne does not read; {remedy}")
    if first.rstrip() != PRIORS_HEADER:
        raise VigneError(f"{name}: these are not priors that vigne wrote; {remedy}")
    try:
        data = b"".join(base64.b64decode(line.strip(), validate=True) for line in lines)
    except ValueError:
        raise VigneError(f"{name}: the priors are damaged; {remedy}") from None
    return Aligner(read_model(name, data))


def load_priors(path: StrPath) -> Aligner:
    """Open a model file, or one that was written as priors."""
    try:
        return Aligner.load(path)
    except VigneError:
        start = next(read_bytes(path), b"")[:100].decode("utf-8-sig", "replace")
        if not start.startswith((PRIORS_HEADER, *EFLOMALS_PRIORS)):
            raise
    return parse_priors(read_lines(path), path)
